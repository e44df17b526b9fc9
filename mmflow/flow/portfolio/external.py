"""Give a model to CBC, CP-SAT or HiGHS, in a worker. Only cuts and bounds are taken from them."""

import logging
import math
import queue
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from mmflow.flow.blocking import least_flow_of_cut, make_maximal
from mmflow.flow.models import chosen_cut, formulate
from mmflow.flow.portfolio.incumbent import Bound, Incumbent
from mmflow.flow.presolve.rounding import Rounding
from mmflow.runtime.clock import Deadline
from mmflow.runtime.interrupts import checkpoint
from mmflow.runtime.workers import pool
from mmflow.solvers import Solver
from mmflow.solvers.dispatch import solve_here
from mmflow.solvers.model import Options, Outcome, Solution

TRUSTED_CAPACITY = {"cbc": 10**5, "highs": 10**5, "cpsat": 2**31}
"""The largest whole capacity at which a solver's tolerances or overflow checks still tell one unit from none."""
_MARGIN = 0.1  # How far a floating-point bound may be too high.
_EXACT_IN_FLOAT = 2**52
_POLL = 0.01
_log = logging.getLogger(__name__)


def solve_model(
    incumbent: Incumbent,
    name: str,
    solver: Solver,
    deadline: Deadline,
    seed: int,
    *,
    improving: bool,
    settings: Mapping[str, Any] | None = None,
) -> Outcome | None:
    """Solve the model ``name`` until the solver ends or this thread is cancelled, and return how it ended.

    That is ``None`` if its worker failed. With ``improving`` it seeks only flows below the best one. Each flow is
    recomputed exactly from its cut.
    """
    # The lifted model needs no whole numbers, so for a solver in floating point it only takes a larger unit.
    scaled = name == "lifted" and solver != "cpsat"
    rounding = Rounding.by_largest(incumbent.problem, _EXACT_IN_FLOAT if scaled else TRUSTED_CAPACITY[solver])
    unit = Rounding.by_largest(rounding.problem, TRUSTED_CAPACITY[solver]).unit
    problem, best, method = rounding.problem, incumbent.best, f"{name} on {solver}"
    model, settings, started = formulate(name, problem, solver, unit), dict(settings or {}), time.monotonic()
    cutoff = (best.value - 0.5) / unit if improving and rounding.unit == 1 else math.inf
    if solver == "cpsat" and (name == "lifted" or problem.mostly_unit):
        settings["linearization_level"] = 2  # By default CP-SAT leaves rows of Booleans out of its LP.
    start = None
    if name == "bigm":
        start = np.zeros(len(model.cost))
        start[model.blocks["alpha"]] = make_maximal(problem, rounding.forward(best.x)) < problem.capacities

    def take(solution: Solution) -> None:
        if solution.x is not None:
            x = least_flow_of_cut(rounding.exact, chosen_cut(problem, model, solution.x))
            incumbent.offer(x, method, ties=start is None and not improving)
        if math.isfinite(solution.bound):
            incumbent.prove(Bound(rounding.bound(math.ceil((solution.bound - _MARGIN) * unit)), method))

    events: queue.SimpleQueue[pool.Event] = queue.SimpleQueue()
    job = pool.Job(
        solver, events, solve_here, solver, model, Options(deadline, 0.0, 0.5, cutoff, seed, settings, start)
    )
    try:
        while (event := pool.next_event(events, time.monotonic() + _POLL)) is None or event.kind == "message":
            if event is not None:
                take(event.payload)
            checkpoint()
    finally:
        job.abandon()
        _log.info("%s ran for %.2f s", method, time.monotonic() - started)
    solution = event.payload
    if event.kind == "done" and solution.outcome is Outcome.INFEASIBLE and cutoff < math.inf:
        solution = Solution(Outcome.OPTIMAL, bound=cutoff)
    if event.kind == "error":
        incumbent.faults.append(str(solution))
    elif solution.outcome in (Outcome.OPTIMAL, Outcome.STOPPED):
        take(solution)
    else:
        incumbent.faults.append(f"The method '{method}' ended as {solution.outcome}. {solution.message}".strip())
    return solution.outcome if event.kind == "done" else None
