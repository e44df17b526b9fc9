"""How much is known about an answer."""

from enum import StrEnum


class Status(StrEnum):
    """``OPTIMAL`` is proven best; ``FEASIBLE`` is verified, but not proven best.

    A unit in DEA may have no target: ``INFEASIBLE`` if that is proven, and ``UNKNOWN`` if none was found in time.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
