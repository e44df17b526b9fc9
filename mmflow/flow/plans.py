"""Which members run for a problem, and in which order.

A *lane* is the sequence of members for one core. It is a generator, so that a later choice can use what is known by
then. Budgets are in steps of work and never in seconds, so that a single lane repeats exactly.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from mmflow.flow.kernels.engines import was_compiled
from mmflow.flow.members import Exploration, Formulation, bound_by_levels, explore, relax, solve_model
from mmflow.flow.problem import SINK
from mmflow.flow.standing import Standing
from mmflow.runtime.workers.pool import Kind
from mmflow.solvers.dispatch import Solver


class Member(NamedTuple):
    """``function(channel, standing, seed, deadline, task)``, for a worker of this kind."""

    kind: Kind
    function: Callable[..., None]
    task: Any


Lane = Iterator[Member]
DEFAULT_SOLVER: dict[str, Solver] = {"bigm": "cbc", "cut": "cpsat", "lifted": "highs"}
LEVELS_HERE = 20_000
"""Up to this many arcs, the level bound is computed in the calling process."""
_LONG_NETWORK = 48
_COLD_START_ARCS = 2000
_OPENING_ARCS = 100
_LARGE_ARCS = 50_000  # Beyond this, relaxations and neighbourhoods take too much time and memory to lay out.
_HEAD_START = 2_000_000
_STEPS_A_SECOND = 1e8  # Roughly, and only to weigh our work against CP-SAT's deterministic seconds.
_TIGHT_RELAXATION = 0.2


def opening(standing: Standing, method: str, solver: Solver | None) -> Exploration | None:
    """Return the work for the calling process. It settles most small problems, so that no worker need start."""
    if standing.problem.size > _OPENING_ARCS or (method == "auto" and solver is not None):
        return None
    return Exploration({"revisit" if method == "search" else "descend": 1}, work=60_000)


def lanes(standing: Standing, method: str, solver: Solver | None, cores: int, patient: bool) -> list[Lane]:
    """Return a lane per core. The race ends with the first lane."""
    if method == "learning":
        return [learning_lane()]
    if method == "search":
        stall = min(math.inf if patient else 1e9, 1e5 + 300.0 * standing.problem.size**2)
        return [iter([_exploring(_heuristics(standing), work=stall, renewing=True)]) for _ in range(cores)]
    if solver is not None:
        leading = [model_lane("cut" if solver == "cpsat" else "lifted", solver, improving=True)]
    elif standing.problem.size > _LARGE_ARCS and _is_long(standing):
        leading = [_alternating(standing, {"band": 1, "ascend": 0.5}, seconds=10)]  # The rest would only cost memory.
    elif cores == 1:
        leading = [_everything(standing)]
    else:
        leading = [_proving(standing), _supporting(standing)]
    return leading + [iter([_exploring(_heuristics(standing))]) for _ in range(cores - len(leading))]


def model_lane(model: str, solver: Solver, *, improving: bool) -> Lane:
    """One formulation on one solver."""
    yield Member(solver, solve_model, Formulation(model, solver, improving))


def learning_lane() -> Lane:
    """Clause learning alone."""
    yield _exploring({"descend": 1})


def _exploring(shares: dict[str, float], **budget: Any) -> Member:
    return Member("numba", explore, Exploration(shares, **budget))


def _heuristics(standing: Standing, share: float = 1.0) -> dict[str, float]:
    if standing.problem.size > _LARGE_ARCS:
        return {"band" if _is_long(standing) else "anneal": share}
    return {**({"band": 2 * share} if _is_long(standing) else {}), "anneal": share, "revisit": share}


def _is_long(standing: Standing) -> bool:
    return bool(standing.problem.distances[SINK] >= _LONG_NETWORK)


def _proving(standing: Standing) -> Lane:
    share = 0.07 if standing.problem.size <= _LARGE_ARCS else 1  # A large network needs a good flow before a proof.
    yield _exploring({"descend": 1, **_heuristics(standing, share)}, head_start=10 * _HEAD_START)


def _supporting(standing: Standing) -> Lane:
    if standing.problem.size <= _COLD_START_ARCS and not was_compiled():
        # CP-SAT proves many networks before the first lane has compiled.
        yield Member("cpsat", solve_model, Formulation("cut", "cpsat", settings={"max_deterministic_time": 4}))
    yield from _alternating(standing, {**_heuristics(standing), "ascend": 1.2}, seconds=10)


def _everything(standing: Standing) -> Lane:
    shares = {"descend": 1, **_heuristics(standing, 0.25), "ascend": 0.4}
    return _alternating(standing, shares, seconds=2, head_start=_HEAD_START)


def _alternating(standing: Standing, shares: dict[str, float], seconds: float, head_start: int = 0) -> Lane:
    """Explore briefly, solve the relaxation, and then explore for good or in turns with CP-SAT."""
    size = standing.problem.size
    if size > LEVELS_HERE:
        yield Member("numba", bound_by_levels, None)
    yield _exploring(shares, work=min(3e4 * size * (1 + bool(head_start)), _STEPS_A_SECOND), head_start=head_start)
    if size <= _LARGE_ARCS:
        yield Member("highs", relax, min(3000, 60_000_000 // size))
    model = "cut" if standing.problem.mostly_unit else "lifted"  # On unit arcs, CP-SAT's own cuts do the lifting.
    while _has_tight_relaxation(standing):
        settings = {"max_deterministic_time": seconds}
        yield Member("cpsat", solve_model, Formulation(model, "cpsat", settings=settings))
        yield _exploring(shares, work=seconds * _STEPS_A_SECOND)
        seconds *= 4
    yield _exploring(shares)


def _has_tight_relaxation(standing: Standing) -> bool:
    """Clauses count poorly. Where the linear relaxation is close, a solver that uses it proves sooner."""
    return standing.prover != "learning" and standing.value - standing.bound <= _TIGHT_RELAXATION * abs(standing.value)
