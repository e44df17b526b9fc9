"""The members of the race. Each runs in a worker, sends `News`, and receives the others' news."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from mmflow.errors import SolverError
from mmflow.flow.blocking import least_flow_of_cut
from mmflow.flow.bounds import level_bound
from mmflow.flow.coarse import Coarse
from mmflow.flow.kernels import engines
from mmflow.flow.models import chosen_cut, formulate, lifted_model
from mmflow.flow.standing import Found, Proved, Standing
from mmflow.flow.tactics import RELAXATION, TACTICS, Workshop
from mmflow.runtime.clock import Deadline
from mmflow.runtime.workers.channel import Channel
from mmflow.solvers.dispatch import Solver, solve_here
from mmflow.solvers.model import Options, Outcome, Solution

TRUSTED_CAPACITY = {"cbc": 10**5, "highs": 10**5, "cpsat": 2**31}
"""The largest whole capacity at which a solver's tolerances or overflow checks still tell one unit from none."""
_MARGIN = 0.1  # How far a floating-point bound may be too high.
_STRETCH = 1_000_000
_INTERPRETED_STRETCH = 20_000


@dataclass(frozen=True)
class Exploration:
    """Work for `explore`.

    Attributes
    ----------
    shares : mapping
        The tactics by name, with their shares of the work.
    work : float
        When to stop. With ``renewing``, the count restarts at each better flow.
    head_start : int
        Work that the first tactic gets before the others begin.
    """

    shares: Mapping[str, float]
    work: float = math.inf
    renewing: bool = False
    head_start: int = 0


def explore(channel: Channel, standing: Standing, seed: list[int], deadline: Deadline, task: Exploration) -> None:
    """Share the work among tactics, compiled as soon as that is possible."""

    def halted() -> bool:
        return channel.stopped or deadline.expired

    if standing.problem.capacities.dtype == object:
        explore_here(channel, standing, seed, halted, task)
    else:
        shop = Workshop(standing, lambda kernel: engines.soonest(kernel, halted), seed, _STRETCH)
        _take_turns(channel, shop, task, halted)


def explore_here(
    channel: Channel, standing: Standing, seed: list[int], halted: Callable[[], bool], task: Exploration
) -> None:
    """Like `explore`, but interpreted: it needs no worker, and takes numbers of any size."""
    _take_turns(channel, Workshop(standing, engines.interpreted, seed, _INTERPRETED_STRETCH), task, halted)


def _take_turns(channel: Channel, shop: Workshop, task: Exploration, halted: Callable[[], bool]) -> None:
    standing, spent = shop.standing, 0
    earlier_faults = len(standing.faults)
    running = {name: TACTICS[name](shop) for name in task.shares}
    turn = {name: float(task.head_start if index else 0) for index, name in enumerate(running)}
    while not standing.closed and spent < task.work and not halted():
        name = min(turn, key=turn.__getitem__)
        work, news = next(running[name])
        turn[name] += work / task.shares[name]
        spent += work
        if news is not None and standing.take(news):
            channel.send(news)
            spent = 0 if task.renewing else spent
        if len(standing.faults) > earlier_faults:
            raise SolverError(standing.faults[-1])
        for other in channel.received():
            standing.take(other)
            earlier_faults = len(standing.faults)


@dataclass(frozen=True)
class Formulation:
    """Work for `solve_model`. With ``improving``, the solver seeks only flows below the best one."""

    model: str
    solver: Solver
    improving: bool = True
    settings: Mapping[str, Any] | None = None


def solve_model(channel: Channel, standing: Standing, seed: list[int], deadline: Deadline, task: Formulation) -> None:
    """Take only cuts and bounds from a solver. Each flow is recomputed exactly from its cut."""
    coarse = Coarse.by_largest(standing.problem, TRUSTED_CAPACITY[task.solver])
    model, method = formulate(task.model, coarse.problem, task.solver), f"{task.model} on {task.solver}"
    cutoff = standing.value - 0.5 if task.improving and coarse.unit == 1 else math.inf

    def report(solution: Solution) -> None:
        if solution.x is not None:
            channel.send(Found(least_flow_of_cut(coarse.exact, chosen_cut(coarse.problem, model, solution.x)), method))
        if math.isfinite(solution.bound):
            channel.send(Proved(coarse.bound(math.ceil(solution.bound - _MARGIN)), method))

    settings = dict(task.settings or {})
    if task.solver == "cpsat" and (task.model == "lifted" or coarse.problem.mostly_unit):
        settings["linearization_level"] = 2  # By default CP-SAT leaves rows of Booleans out of its LP.
    options = Options(deadline, 0.0, 0.5, cutoff, sum(seed), settings)
    solution = solve_here(channel.relayed(report), task.solver, model, options)
    if solution.outcome is Outcome.INFEASIBLE and cutoff < math.inf:
        solution = Solution(Outcome.OPTIMAL, bound=cutoff)
    if solution.outcome not in (Outcome.OPTIMAL, Outcome.STOPPED):
        raise SolverError(f"The method '{method}' ended as {solution.outcome}. {solution.message}".strip())
    report(solution)


def bound_by_levels(channel: Channel, standing: Standing, seed: list[int], deadline: Deadline, task: None) -> None:
    """Bound the optimum of an acyclic problem."""
    if (bound := level_bound(standing.problem)) is not None:
        channel.send(Proved(bound, "levels"))


def relax(channel: Channel, standing: Standing, seed: list[int], deadline: Deadline, iterations: int) -> None:
    """Bound the optimum by the lifted model's linear relaxation."""
    from mmflow.solvers.relaxation import dual_bound

    coarse = Coarse.by_total(standing.problem, 2**50)
    unit = 2.0 ** max(0, int(coarse.problem.capacities.max()).bit_length() - 3)
    bound = dual_bound(lifted_model(coarse.problem, unit), deadline, iterations)
    if math.isfinite(bound):
        channel.send(Proved(coarse.bound(math.ceil(bound * unit)), RELAXATION))
