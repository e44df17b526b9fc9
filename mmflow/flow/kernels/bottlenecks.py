"""The bottlenecks that recent conflicts revealed, kept as inequalities.

A failed search for a path closes on a set of nodes. By Hoffman's theorem, the arcs that enter such a set can carry no
more than the arcs that leave it can take. A clause forbids one combination of full entering arcs; the inequality
forbids them all, and rules an arc out as soon as it no longer fits.
"""

from typing import Any, NamedTuple

import numpy as np

from mmflow.flow.kernels.clauses import Clauses, deduce
from mmflow.flow.kernels.residual import CLOSED, CLOSED_AHEAD, STAMP, WORK, Residual

_BITS = 62
_SLOTS = 67  # Powers of two differ modulo 67, so a bit's remainder numbers its slot.


class Bottlenecks(NamedTuple):
    """Each slot lists the entering arcs of one set. An arc is *locked* once the circulation keeps it full."""

    slots_of: Any  # Per arc, one bit for each slot that lists it.
    locked: Any
    arcs: Any  # Slot k starts at k times the number of arcs.
    size: Any
    slack: Any  # What the locked arcs leave of the set's capacity.
    widest: Any
    credit: Any  # Recent deductions, which put off the slot's reuse.
    hand: Any
    causes: Any


def new_bottlenecks(arcs: int, amounts: Any) -> Bottlenecks:
    """Return empty slots, for capacities of the NumPy type ``amounts``."""
    return Bottlenecks(
        slots_of=np.zeros(arcs, np.int64),
        locked=np.zeros(arcs, np.int8),
        arcs=np.zeros(_SLOTS * arcs, np.int32),
        size=np.zeros(_SLOTS, np.int64),
        slack=np.zeros(_SLOTS, amounts),
        widest=np.zeros(_SLOTS, amounts),
        credit=np.zeros(_SLOTS, np.int64),
        hand=np.zeros(1, np.int64),
        causes=np.zeros(arcs, np.int32),
    )


def record(necks: Bottlenecks, graph: Residual, clauses: Clauses, unfilled: int) -> int:
    """Keep the set on which the search to fill the half-arc ``unfilled`` just closed, and return its slot."""
    bit = _free_bit(necks)
    slot, ahead = bit % _SLOTS, graph.tally[CLOSED_AHEAD]
    start = end = slot * len(necks.locked)
    for entry in range(start, start + necks.size[slot]):
        necks.slots_of[necks.arcs[entry]] &= ~bit
    necks.widest[slot] = 0
    for index in range(graph.tally[CLOSED]):
        node = graph.ahead[index] if ahead else graph.behind[index]
        for half in range(graph.first[node], graph.first[node + 1]):
            arc = ~graph.arc[half] if ahead else graph.arc[half]
            inside = graph.mark[graph.head[half]] == graph.tally[STAMP] + 1 - ahead
            if not inside and 0 <= arc < len(necks.locked) and (clauses.value[2 * arc] == 0 or clauses.level[arc] > 0):
                necks.arcs[end] = arc
                necks.slots_of[arc] |= bit
                necks.widest[slot] = max(necks.widest[slot], graph.capacity[half])
                end += 1
    # Every way out is full, and of the entering arcs that are not locked only the unfilled one carries anything.
    necks.size[slot], necks.slack[slot] = end - start, graph.capacity[unfilled] - graph.room[unfilled]
    necks.credit[slot] = 1
    return slot


def _free_bit(necks: Bottlenecks) -> int:
    while True:
        necks.hand[0] = (necks.hand[0] + 1) % _BITS
        bit = 1 << necks.hand[0]
        if necks.credit[bit % _SLOTS] == 0:
            return bit
        necks.credit[bit % _SLOTS] //= 2


def lock(necks: Bottlenecks, graph: Residual, clauses: Clauses, activity: Any, arc: int) -> None:
    """Charge a full arc to its bottlenecks, and rule out the arcs that no longer fit through one."""
    necks.locked[arc], bits = 1, necks.slots_of[arc]
    while bits:
        slot = (bits & -bits) % _SLOTS
        bits &= bits - 1
        necks.slack[slot] -= graph.capacity[graph.half[arc]]
        if necks.slack[slot] >= necks.widest[slot]:
            continue
        start, causes = slot * len(necks.locked), -1
        graph.tally[WORK] += necks.size[slot] // 4
        for entry in range(start, start + necks.size[slot]):
            other = necks.arcs[entry]
            if clauses.value[2 * other] == 0 and graph.capacity[graph.half[other]] > necks.slack[slot]:
                if causes < 0:
                    causes = list_causes(necks, activity, slot)
                    necks.credit[slot] += 1
                deduce(clauses, draft_exclusion(necks, graph, clauses, slot, causes, other))


def unlock(necks: Bottlenecks, graph: Residual, arc: int) -> None:
    """Let a locked arc's flow fall again."""
    half, bits = graph.half[arc], necks.slots_of[arc]
    necks.locked[arc], graph.room[graph.twin[half]] = 0, graph.capacity[half]
    while bits:
        necks.slack[(bits & -bits) % _SLOTS] += graph.capacity[half]
        bits &= bits - 1


def list_causes(necks: Bottlenecks, activity: Any, slot: int) -> int:
    """List the slot's locked arcs in ``causes``, least active first, and return their number."""
    start, count = slot * len(necks.locked), 0
    for entry in range(start, start + necks.size[slot]):
        arc = necks.arcs[entry]
        if necks.locked[arc]:
            place = count
            while place > 0 and activity[necks.causes[place - 1]] > activity[arc]:
                necks.causes[place] = necks.causes[place - 1]
                place -= 1
            necks.causes[place] = arc
            count += 1
    return count


def draft_exclusion(necks: Bottlenecks, graph: Residual, clauses: Clauses, slot: int, causes: int, arc: int) -> int:
    """Draft the clause that forbids ``arc`` together with enough of the listed causes, and return its length."""
    overflow, length = graph.capacity[graph.half[arc]] - necks.slack[slot], 1
    clauses.draft[0] = 2 * arc + 1
    graph.tally[WORK] += causes
    for index in range(causes):
        capacity = graph.capacity[graph.half[necks.causes[index]]]
        if capacity < overflow:
            overflow -= capacity
        else:
            clauses.draft[length] = 2 * necks.causes[index] + 1
            length += 1
    return length
