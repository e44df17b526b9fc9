"""Optimisation over the efficient set of a multiobjective linear program."""

from typing import Any

from mmflow.efficient.distance import Distance
from mmflow.efficient.dominance import NoEfficientPointError
from mmflow.efficient.molp import MOLP
from mmflow.efficient.results import EfficiencyReport, EfficientResult, NadirResult, VertexList

__all__ = [
    "MOLP",
    "Distance",
    "EfficiencyReport",
    "EfficientResult",
    "NadirResult",
    "NoEfficientPointError",
    "VertexList",
    "read_molp",
    "read_vlp",
]


def __getattr__(name: str) -> Any:
    if name in ("read_molp", "read_vlp"):  # The readers import this package, so they are loaded on first use.
        from mmflow.io import programs

        return getattr(programs, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
