"""Lower bounds that take at most one maximum flow, in exact arithmetic."""

import numpy as np

from mmflow.flow.problem import SINK, SOURCE, Problem
from mmflow.network.amounts import Amounts, Ints, sum_by
from mmflow.network.maxflow import max_flow


def balance_bounds(problem: Problem, part_of: Ints) -> Amounts:
    """Bound each part's value by a cut's forward minus its backward capacity, which is a sum over its source side.

    Where every link runs both ways this is 0, and so is the optimum.
    """
    part_of_node = np.zeros(problem.count, np.int64)
    part_of_node[problem.tails], part_of_node[problem.heads] = part_of, part_of
    shortfall = np.minimum(-problem.excess(problem.capacities), 0)
    shortfall[: SINK + 1] = 0
    at_source = sum_by(part_of, problem.capacities * problem.direction, problem.count)
    return at_source + sum_by(part_of_node, shortfall, problem.count)


def level_bound(problem: Problem) -> int | None:
    """Bound the value of an acyclic network, in which every arc lies on a path from source to sink.

    Give the nodes levels from 0 at the source to L at the sink, rising along every arc. Then L times a flow's value
    is the sum of each arc's flow times its rise. A blocking flow fills a cut, so that sum is at least the least cut
    under the weights capacity times rise. Returns ``None`` if there is a cycle.
    """
    if (problem.heads == SOURCE).any() or (problem.tails == SINK).any() or not (level := _levels(problem)):
        return None
    levels = np.array(level)
    weights = problem.with_capacities(
        problem.capacities.astype(object) * (levels[problem.heads] - levels[problem.tails])
    )
    cut = problem.value(max_flow(problem.count, problem.tails, problem.heads, weights.capacities, SOURCE, SINK))
    return -(-cut // level[SINK])


def _levels(problem: Problem) -> list[int] | None:
    """Return the length of the longest path to each node, if each is reached and the sink comes last."""
    following: list[list[int]] = [[] for _ in range(problem.count)]
    for tail, head in zip(problem.tails.tolist(), problem.heads.tolist(), strict=True):
        following[tail].append(head)
    waiting = np.bincount(problem.heads, minlength=problem.count).tolist()
    level, order = [0] * problem.count, [SOURCE]
    for node in order:
        for head in following[node]:
            waiting[head] -= 1
            if not waiting[head]:
                level[head] = level[node] + 1
                order.append(head)
    return level if len(order) == problem.count and order[-1] == SINK else None
