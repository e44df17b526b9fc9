"""How much is known about an answer."""

from enum import StrEnum


class Status(StrEnum):
    """``OPTIMAL`` is proven best; ``FEASIBLE`` is verified, but not proven best."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
