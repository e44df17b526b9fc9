"""The options of one solve."""

import warnings
from dataclasses import dataclass, field
from typing import Any

from mmflow.arguments import check_choice, check_count, check_nonnegative
from mmflow.flow.live import Report
from mmflow.flow.portfolio.tuning import Tuning
from mmflow.runtime.clock import Deadline
from mmflow.solvers import SOLVERS, Solver

METHODS = ("auto", "bigm", "cut", "lifted", "learning", "search")
DEFAULT_SOLVER: dict[str, Solver] = {"bigm": "cbc", "cut": "cpsat", "lifted": "highs"}
"""The methods that give one model to one solver."""
_TUNING = Tuning()


@dataclass(frozen=True)
class SolveOptions:
    """As the arguments of `minimum_maximal_flow`, once checked.

    There are two further methods: ``"bounds"`` makes no search, and ``"start"`` a short one without clause learning.
    """

    method: str = "auto"
    solver: Solver | None = None
    clock: Deadline = field(default_factory=Deadline)
    gap: float = 0.0
    cores: int = 1
    seed: int = 0
    report: Report | None = None
    proof: Any = None
    tuning: Tuning = _TUNING


def check_search_options(method: Any, solver: Any, gap: Any, seed: Any) -> tuple[float, int]:
    """Refuse unusable options, and return the gap and the seed as plain numbers."""
    check_choice("method", method, METHODS)
    check_choice("solver", solver, (None, *SOLVERS))
    return check_nonnegative("gap", gap), check_count("seed", seed, 0)


def warn_if_solver_unused(method: str, solver: Any) -> None:
    """Warn the caller's caller that a method takes no solver."""
    if solver is not None and method in ("learning", "search"):
        warnings.warn(f"The method {method!r} uses no solver, so solver={solver!r} has no effect.", stacklevel=3)
