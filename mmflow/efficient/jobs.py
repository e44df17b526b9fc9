"""The functions that run in a ``"highs"`` worker, and what they send back."""

import math
import time
from functools import partial
from typing import NamedTuple

import numpy as np

from mmflow.efficient.big_m import choose_theta, solve_formulation
from mmflow.efficient.dominance import Dominance
from mmflow.efficient.frontier import Frontier
from mmflow.efficient.goals import CallableGoal, Goal
from mmflow.efficient.incumbent import Incumbent
from mmflow.efficient.program import VERIFICATION, Point, Program, Proof
from mmflow.efficient.search import Search, run_searches
from mmflow.runtime.clock import Deadline
from mmflow.runtime.workers.channel import Channel
from mmflow.solvers.checked_lp import UnprovenError
from mmflow.solvers.model import Floats, Outcome

PROOF_WORK = 500
"""The linear programs that the theta-free search may spend on confirming a formulation's answer."""
_BOUND_INTERVAL = 0.05


class Found(NamedTuple):
    """A better point for the goal with this number."""

    goal: int
    point: Point


class Bounds(NamedTuple):
    """For each goal a lower bound, and whether it falls without end."""

    bounds: list[float]
    endless: list[bool]


class Evaluate(NamedTuple):
    """A request for the value and gradient of the caller's own function, which stays in the caller's process."""

    x: Floats


def first_point(channel: Channel, program: Program) -> Point:
    return Dominance(program).first_point()


def check_point(channel: Channel, program: Program, x: Floats, weights: Floats) -> tuple[bool, Point]:
    """Return whether ``x`` is efficient, and ``x`` or an efficient point that dominates it."""
    dominance = Dominance(program)
    verdict = dominance.examine(program.region.tight(x, VERIFICATION))
    if isinstance(verdict, Proof):
        return True, Point(x, verdict)
    return False, dominance.improve(x, weights)


def best_each(channel: Channel, program: Program) -> list[Point | None]:
    """Minimise each objective alone. ``None`` stands for one that is unbounded."""
    dominance, count = Dominance(program), program.objectives.shape[0]
    points: list[Point | None] = []
    for k in range(count):
        weights = (np.arange(count) == k).astype(float)
        answer = dominance.minimize(weights)
        if answer.outcome is Outcome.INFEASIBLE:
            raise UnprovenError
        points.append(Point(answer.x, Proof(weights, answer.duals)) if answer.outcome is Outcome.OPTIMAL else None)
    return points


def search(channel: Channel, program: Program, goals: list[Goal | None], start: Point) -> str:
    """Run the method ``"auto"`` for each goal, and say why a proof may be missing. ``None`` is a callable."""
    dominance = Dominance(program)
    searches = [
        Search(dominance, _goal(channel, goal, start), start, partial(_send_point, channel, number))
        for number, goal in enumerate(goals)
    ]
    last = -math.inf

    def after_turn() -> None:
        nonlocal last
        if time.monotonic() > last + _BOUND_INTERVAL:
            last = time.monotonic()
            _send_bounds(channel, searches)

    run_searches(searches, Frontier(dominance, start), lambda: channel.stopped, after_turn)
    _send_bounds(channel, searches)
    return "Part of the efficient set is too ill-conditioned to be ruled out."


def formulate(
    channel: Channel,
    program: Program,
    goals: list[Goal | None],
    start: Point,
    method: str,
    theta: float | None,
    deadline: Deadline,
) -> str:
    """Solve (3) or (4), and say why a proof may be missing. Bounds come from a short theta-free search alone."""
    dominance, goal = Dominance(program), _goal(channel, goals[0], start)
    judge = Search(dominance, goal, start, lambda point: None)
    judge.advance(1, lambda: channel.stopped)
    _send_bounds(channel, [judge])
    incumbent = Incumbent(dominance, goal, start, partial(_send_point, channel, 0))
    outcome = solve_formulation(incumbent, method, choose_theta(incumbent, theta), deadline)
    judge.incumbent.offer(incumbent.point)
    judge.advance(PROOF_WORK, lambda: channel.stopped)
    _send_bounds(channel, [judge])
    if outcome in (Outcome.FAILED, Outcome.UNBOUNDED):
        return f"The MIP solver ended with the outcome '{outcome}'. Use method='auto'."
    if outcome is Outcome.INFEASIBLE:
        return "The formulation has no solution with this theta. Raise theta, or use method='auto'."
    if judge.incumbent.value < incumbent.cutoff:
        return "A better efficient point exists: theta is too small, or too large for the solver. Use method='auto'."
    return "The value is optimal if theta is large enough, which is not proven. method='auto' needs no theta."


def _goal(channel: Channel, goal: Goal | None, start: Point) -> Goal:
    return goal or CallableGoal(lambda x: channel.ask(Evaluate(x)), start.x)


def _send_point(channel: Channel, goal: int, point: Point) -> None:
    channel.send(Found(goal, point))


def _send_bounds(channel: Channel, searches: list[Search]) -> None:
    channel.send(Bounds([search.bound for search in searches], [search.endless for search in searches]))
