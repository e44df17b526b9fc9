"""A circulation's residual graph, and augmenting paths in it."""

from typing import Any, NamedTuple

import numpy as np

from mmflow.flow.problem import SINK, SOURCE, Problem
from mmflow.network.amounts import Amounts

STAMP, WORK, CLOSED, CLOSED_AHEAD, STEP = range(5)
_NO_STEP = 1 << 40


class Residual(NamedTuple):
    """Each arc is two half-arcs, ``twin`` to each other, stored by tail from ``first[tail]`` on.

    One more arc, from sink to source, carries the flow's value. Only a priced search reads ``cost``, ``price`` and
    ``excess``.
    """

    first: Any
    head: Any
    twin: Any
    arc: Any  # Of a half-arc: the arc's number, or its complement ~arc for the half that undoes it.
    half: Any  # Of an arc: its forward half.
    capacity: Any
    room: Any
    cost: Any
    price: Any
    excess: Any
    mark: Any
    parent: Any
    ahead: Any
    behind: Any
    tally: Any


def residual_graph(problem: Problem) -> Residual:
    """Lay out the graph, with no room anywhere yet."""
    arcs = problem.size + 1
    tails = np.concatenate([problem.tails, [SINK], problem.heads, [SOURCE]])
    # A terminal can have thousands of arcs, and most paths that reach it go on by the value's arc: that comes first.
    order = np.argsort(2 * tails + (np.arange(2 * arcs) % arcs < problem.size), kind="stable")
    place = np.argsort(order).astype(np.int32)
    capacity = np.tile(np.append(problem.capacities, 0), 2)[order]
    return Residual(
        first=np.searchsorted(tails[order], np.arange(problem.count + 1)).astype(np.int32),
        head=np.roll(tails, arcs)[order].astype(np.int32),
        twin=np.roll(place, arcs)[order],
        arc=np.where(order < arcs, order, ~(order - arcs)).astype(np.int32),
        half=place[:arcs],
        capacity=capacity,
        room=np.zeros_like(capacity),
        cost=np.zeros(2 * arcs, np.int32),
        price=np.zeros(problem.count, np.int64),
        excess=np.zeros(problem.count, capacity.dtype),
        mark=np.zeros(problem.count, np.int64),
        parent=np.zeros(problem.count, np.int32),
        ahead=np.zeros(problem.count, np.int32),
        behind=np.zeros(problem.count, np.int32),
        tally=np.zeros(5, np.int64),
    )


def load_flow(graph: Residual, problem: Problem, x: Amounts, headroom: int) -> None:
    """Set the flow to ``x``. Its value may rise by ``headroom``, and fall without limit."""
    graph.room[graph.half[:-1]], graph.room[graph.twin[graph.half[:-1]]] = problem.capacities - x, x
    graph.room[graph.half[-1]], graph.room[graph.twin[graph.half[-1]]] = headroom, 2 * problem.capacities.sum() + 1


def read_flow(graph: Residual, problem: Problem) -> Amounts:
    """Return the amount on each arc."""
    return problem.capacities - graph.room[graph.half[:-1]]


def connect(graph: Residual, start: int, end: int, priced: bool) -> int:
    """Search from both ends for a path with room, and return the half-arc where the searches meet.

    A priced search uses only half-arcs of reduced cost 0, and ends at any node with a suitable excess. If there is no
    path the answer is -1, and one search has closed: it found ``tally[CLOSED]`` nodes, listed in ``ahead`` or
    ``behind`` as ``tally[CLOSED_AHEAD]`` says, and no reduced cost at their border is below ``tally[STEP]``.
    """
    first, head, twin, room, mark, parent = graph.first, graph.head, graph.twin, graph.room, graph.mark, graph.parent
    graph.tally[STAMP] += 2
    seen_ahead = graph.tally[STAMP]
    seen_behind = seen_ahead + 1
    mark[start], parent[start], graph.ahead[0] = seen_ahead, -1, start
    mark[end], parent[end], graph.behind[0] = seen_behind, -1, end
    done_ahead = done_behind = work_ahead = work_behind = 0
    size_ahead = size_behind = 1
    step_ahead = step_behind = _NO_STEP
    meeting = -1
    while meeting < 0 and done_ahead < size_ahead and done_behind < size_behind:
        node, other = graph.ahead[done_ahead], graph.behind[done_behind]
        if work_ahead + first[node + 1] - first[node] <= work_behind + first[other + 1] - first[other]:
            done_ahead += 1
            work_ahead += first[node + 1] - first[node]
            for half in range(first[node], first[node + 1]):
                reached = head[half]
                if room[half] <= 0 or mark[reached] == seen_ahead:
                    continue
                reduced = graph.cost[half] + graph.price[node] - graph.price[reached] if priced else 0
                if reduced:
                    step_ahead = min(step_ahead, reduced)
                elif mark[reached] == seen_behind or (priced and graph.excess[reached] < 0):
                    parent[reached] = parent[reached] if mark[reached] == seen_behind else -1
                    meeting, work_ahead = half, work_ahead - (first[node + 1] - half - 1)
                    break
                else:
                    mark[reached], parent[reached], graph.ahead[size_ahead] = seen_ahead, half, reached
                    size_ahead += 1
        else:
            done_behind += 1
            work_behind += first[other + 1] - first[other]
            for half in range(first[other], first[other + 1]):
                reached = head[half]
                if room[twin[half]] <= 0 or mark[reached] == seen_behind:
                    continue
                reduced = graph.price[reached] - graph.price[other] - graph.cost[half] if priced else 0
                if reduced:
                    step_behind = min(step_behind, reduced)
                elif mark[reached] == seen_ahead or (priced and graph.excess[reached] > 0):
                    parent[reached] = parent[reached] if mark[reached] == seen_ahead else -1
                    meeting, work_behind = twin[half], work_behind - (first[other + 1] - half - 1)
                    break
                else:
                    mark[reached], parent[reached], graph.behind[size_behind] = seen_behind, twin[half], reached
                    size_behind += 1
    closed_ahead = done_ahead == size_ahead
    graph.tally[WORK] += work_ahead + work_behind
    graph.tally[CLOSED_AHEAD] = int(closed_ahead)
    graph.tally[CLOSED] = size_ahead if closed_ahead else size_behind
    graph.tally[STEP] = step_ahead if closed_ahead else step_behind
    return meeting


def trace(graph: Residual, meeting: int) -> int:
    """Write the half-arcs of the path just found into ``ahead``, in order, and return their number."""
    length, half = 0, meeting
    while half >= 0:
        length += 1
        half = graph.parent[graph.head[graph.twin[half]]]
    half = meeting
    for position in range(length - 1, -1, -1):
        graph.ahead[position] = half
        half = graph.parent[graph.head[graph.twin[half]]]
    half = graph.parent[graph.head[meeting]]
    while half >= 0:
        graph.ahead[length] = half
        length += 1
        half = graph.parent[graph.head[half]]
    return length


def augment(graph: Residual, length: int, amount: int) -> int:
    """Send up to ``amount`` along the traced path, and return what was sent."""
    for position in range(length):
        amount = min(amount, graph.room[graph.ahead[position]])
    for position in range(length):
        half = graph.ahead[position]
        graph.room[half] -= amount
        graph.room[graph.twin[half]] += amount
    return amount
