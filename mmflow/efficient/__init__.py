"""Optimisation over the efficient set of a multiobjective linear program."""

from typing import Any

from mmflow.efficient.distance import Distance
from mmflow.efficient.dominance import NoEfficientPointError
from mmflow.efficient.molp import MOLP
from mmflow.efficient.results import EfficiencyReport, EfficientResult, NadirResult

__all__ = [
    "MOLP",
    "Distance",
    "EfficiencyReport",
    "EfficientResult",
    "NadirResult",
    "NoEfficientPointError",
    "read_vlp",
]


def __getattr__(name: str) -> Any:
    if name == "read_vlp":  # The reader imports this package, so it is loaded on first use.
        from mmflow.io.vlp import read_vlp

        return read_vlp
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
