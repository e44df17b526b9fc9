"""Exact steps between cuts, blocking flows and maximal flows. They need only maximum flows."""

import numpy as np

from mmflow.flow.problem import SINK, SOURCE, Problem
from mmflow.network.amounts import Amounts, Mask
from mmflow.network.cycles import fill_cycles
from mmflow.network.maxflow import max_flow, transship


def make_maximal(problem: Problem, x: Amounts) -> Amounts:
    """Return a maximal flow that is at least ``x`` on every arc. A blocking flow does not gain value."""
    return with_cycles_filled(problem, problem.push(block(problem, x), SINK, SOURCE))


def with_cycles_filled(problem: Problem, x: Amounts) -> Amounts:
    """Add flow around cycles until each has a full arc. The value stays."""
    return x + fill_cycles(problem.count, problem.tails, problem.heads, problem.capacities - x)


def block(problem: Problem, x: Amounts) -> Amounts:
    """Add flow from source to sink until ``x`` is blocking."""
    return problem.push(x, SOURCE, SINK) if problem.source_side(x)[SINK] else x


def settle(problem: Problem, x: Amounts, side: Mask | None = None) -> Amounts:
    """Make ``x`` blocking, and return the least flow that keeps its cut full: ``side``, if ``x`` fills that."""
    if side is None or (problem.crossing(side) & (x < problem.capacities)).any():
        x = block(problem, x)
        side = problem.source_side(x)
    back = np.where(problem.crossing(side), 0, x)
    tails, heads = _both_ways(problem)
    change = max_flow(problem.count, tails, heads, np.concatenate([problem.capacities - x, back]), SINK, SOURCE)
    return x + change[: problem.size] - change[problem.size :]


def fill_cut(problem: Problem, side: Mask) -> Amounts:
    """Return a flow that fills the arcs that leave ``side``, or comes as near as conservation allows."""
    crossing = problem.crossing(side)
    x = np.where(crossing, problem.capacities, 0)
    tails, heads = (np.where(end == SINK, SOURCE, end) for end in _both_ways(problem))
    for locked in (crossing, np.zeros_like(crossing)):
        excess = problem.excess(x)
        excess[:2] = excess[:2].sum(), 0
        room = np.concatenate([problem.capacities - x, np.where(locked, 0, x)])
        change = transship(problem.count, tails, heads, room, excess)
        x = x + change[: problem.size] - change[problem.size :]
    return x


def least_flow_of_cut(problem: Problem, side: Mask) -> Amounts:
    """Return a blocking flow that is no greater than any flow that fills the cut, if there is one."""
    return settle(problem, fill_cut(problem, side), side)


def _both_ways(problem: Problem) -> tuple[Amounts, Amounts]:
    return np.concatenate([problem.tails, problem.heads]), np.concatenate([problem.heads, problem.tails])
