"""Simulated annealing over cuts, one node at a time.

A cut's *energy* is its forward capacity minus the most that any flow sends backward across it. That flow, topped up
from source to sink, is blocking and has at most this value; for the best cut the two are equal. So the least energy is
the optimum, and every cut may be visited.

The energy is a minimum-cost circulation. After a flip the old prices give a lower bound on it at once, and each
repricing raises that bound, so a move is dropped as soon as it is known to cost too much.
"""

import math
from typing import Any, NamedTuple

from mmflow.flow.kernels.residual import CLOSED, CLOSED_AHEAD, STEP, WORK, Residual, augment, connect, trace

ENERGY, LEAST, GOAL, FORCED, RANDOM, MOVE, SAVED_ROOMS, SAVED_PRICES, UNBALANCED = range(9)
TEMPERATURE, DARING = range(2)
ANY_ENERGY = 2**62
_MODULUS = 2**31 - 1


class Walk(NamedTuple):
    """All the state of an annealing run. The ``saved`` arrays undo the move under trial."""

    graph: Residual
    side: Any
    movable: Any
    forced: Any  # The first tally[FORCED] of these nodes must still flip, last first, to reach the starting cut.
    unbalanced: Any
    saved_halves: Any
    saved_rooms: Any
    half_stamp: Any
    saved_nodes: Any
    saved_prices: Any
    node_stamp: Any
    settings: Any  # The temperature, and the chance of trying a flip that no neighbour supports.
    tally: Any


def wander(walk: Walk, until: int) -> int:
    """Try flips until the work done reaches ``until``. Pause, and return 1, at an energy below the goal."""
    graph, tally = walk.graph, walk.tally
    while graph.tally[WORK] < until:
        if tally[FORCED]:
            tally[FORCED] -= 1
            node, allowed = walk.forced[tally[FORCED]], ANY_ENERGY
        else:
            node, allowed = walk.movable[int(_uniform(walk) * len(walk.movable))], tally[ENERGY]
        graph.tally[WORK] += 4 + graph.first[node + 1] - graph.first[node]
        if allowed == ANY_ENERGY or _is_supported(walk, node) or _uniform(walk) < walk.settings[DARING]:
            _try_flip(walk, node, allowed + int(-walk.settings[TEMPERATURE] * math.log(_uniform(walk))))
        if walk.side[0] > walk.side[1]:
            tally[LEAST] = min(tally[LEAST], tally[ENERGY])
            if tally[ENERGY] < tally[GOAL]:
                tally[GOAL] = tally[ENERGY]
                return 1
    return 0


def _uniform(walk: Walk) -> float:
    walk.tally[RANDOM] = walk.tally[RANDOM] * 48271 % _MODULUS
    return walk.tally[RANDOM] / _MODULUS


def _is_supported(walk: Walk, node: int) -> bool:
    """A node is of use on the source side only after another of that side, and on the sink side only before one."""
    graph, side = walk.graph, walk.side[node]
    for half in range(graph.first[node], graph.first[node + 1]):
        if walk.side[graph.head[half]] != side and (graph.arc[half] >= 0) == (side == 1):
            return True
    return False


def _try_flip(walk: Walk, node: int, allowed: int) -> None:
    graph, tally = walk.graph, walk.tally
    sign = 1 - 2 * walk.side[node]
    unshifted = shifted = tally[ENERGY]
    for half in range(graph.first[node], graph.first[node + 1]):
        along = 1 if graph.arc[half] >= 0 else -1
        reduced = along * (graph.cost[half] + graph.price[node] - graph.price[graph.head[half]])
        backward = along * sign * _may_run_backward(walk, half)
        base = along * sign - backward - min(0, reduced)
        unshifted += graph.capacity[half] * (base + min(0, reduced + backward))
        shifted += graph.capacity[half] * (base + min(0, reduced + backward - along * sign))
    if node < 2:  # The arc that carries the value ties the terminals' prices together.
        shifted = unshifted
    if max(unshifted, shifted) > allowed:
        return
    tally[MOVE] += 1
    tally[SAVED_ROOMS] = tally[SAVED_PRICES] = 0
    if shifted > unshifted:
        _reprice(walk, node, -sign)
    _flip(walk, node)
    _unbalance(walk, node)
    energy = _rebalance(walk, max(unshifted, shifted), allowed)
    if energy <= allowed:
        tally[ENERGY] = energy
    else:
        _flip(walk, node)
        _undo(walk)


def _may_run_backward(walk: Walk, half: int) -> int:
    """Return 1 if the far end is where it would be if this arc crossed the cut backward."""
    graph = walk.graph
    return int((walk.side[graph.head[half]] == (graph.arc[half] >= 0)) & (graph.capacity[half] > 0))


def _flip(walk: Walk, node: int) -> None:
    graph, sign = walk.graph, 1 - 2 * walk.side[node]
    walk.side[node] += sign
    for half in range(graph.first[node], graph.first[node + 1]):
        graph.cost[half] += sign * _may_run_backward(walk, half)
        graph.cost[graph.twin[half]] = -graph.cost[half]


def _unbalance(walk: Walk, node: int) -> None:
    """Fill or empty the node's arcs as their new reduced costs demand."""
    graph = walk.graph
    walk.unbalanced[0], count = node, 1
    for half in range(graph.first[node], graph.first[node + 1]):
        reduced = graph.cost[half] + graph.price[node] - graph.price[graph.head[half]]
        amount = graph.room[half] if reduced < 0 else -graph.room[graph.twin[half]] if reduced > 0 else 0
        if amount:
            _save_room(walk, half)
            graph.room[half] -= amount
            graph.room[graph.twin[half]] += amount
            graph.excess[node] -= amount
            graph.excess[graph.head[half]] += amount
            walk.unbalanced[count] = graph.head[half]
            count += 1
    walk.tally[UNBALANCED] = count


def _rebalance(walk: Walk, energy: int, allowed: int) -> int:
    """Run the primal-dual method until all nodes balance or the energy exceeds what is allowed."""
    graph = walk.graph
    while energy <= allowed:
        giver = taker = -1
        for index in range(walk.tally[UNBALANCED]):
            node = walk.unbalanced[index]
            giver = node if giver < 0 and graph.excess[node] > 0 else giver
            taker = node if taker < 0 and graph.excess[node] < 0 else taker
        if giver < 0:
            break
        meeting = connect(graph, giver, taker, True)
        if meeting >= 0:
            length = trace(graph, meeting)
            giver, taker = graph.head[graph.twin[graph.ahead[0]]], graph.head[graph.ahead[length - 1]]
            for position in range(length):
                _save_room(walk, graph.ahead[position])
            amount = augment(graph, length, min(graph.excess[giver], -graph.excess[taker]))
            graph.excess[giver] -= amount
            graph.excess[taker] += amount
            continue
        step = -graph.tally[STEP] if graph.tally[CLOSED_AHEAD] else graph.tally[STEP]
        for index in range(graph.tally[CLOSED]):
            node = graph.ahead[index] if step < 0 else graph.behind[index]
            energy -= step * graph.excess[node]
            if energy <= allowed:
                _reprice(walk, node, step)
    return energy


def _save_room(walk: Walk, half: int) -> None:
    if walk.half_stamp[half] != walk.tally[MOVE]:
        walk.half_stamp[half] = walk.half_stamp[walk.graph.twin[half]] = walk.tally[MOVE]
        count = walk.tally[SAVED_ROOMS]
        walk.saved_halves[count], walk.saved_rooms[count] = half, walk.graph.room[half]
        walk.tally[SAVED_ROOMS] = count + 1


def _reprice(walk: Walk, node: int, step: int) -> None:
    if walk.node_stamp[node] != walk.tally[MOVE]:
        walk.node_stamp[node] = walk.tally[MOVE]
        count = walk.tally[SAVED_PRICES]
        walk.saved_nodes[count], walk.saved_prices[count] = node, walk.graph.price[node]
        walk.tally[SAVED_PRICES] = count + 1
    walk.graph.price[node] += step


def _undo(walk: Walk) -> None:
    graph = walk.graph
    for index in range(walk.tally[SAVED_ROOMS]):
        half = walk.saved_halves[index]
        graph.room[graph.twin[half]] += graph.room[half] - walk.saved_rooms[index]
        graph.room[half] = walk.saved_rooms[index]
    for index in range(walk.tally[SAVED_PRICES]):
        graph.price[walk.saved_nodes[index]] = walk.saved_prices[index]
    for index in range(walk.tally[UNBALANCED]):
        graph.excess[walk.unbalanced[index]] = 0
