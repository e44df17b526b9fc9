"""Conflict-driven search for a cut that some flow of small enough value fills.

Variable ``e`` says that arc ``e`` crosses the cut, and must be full. The clauses make these arcs a cut. A circulation
is kept that fills every such arc on the trail. When an arc cannot be filled, the failed search has found a set of
nodes into which the crossing arcs force more than can leave it. By Hoffman's theorem those arcs cannot all be full,
which is the conflict.
"""

from typing import Any, NamedTuple

from mmflow.flow.kernels.analysis import Notes, arrange, resolve, shorten
from mmflow.flow.kernels.clauses import (
    ASSIGNED,
    CONFLICTS,
    LEVEL,
    NO_CLAUSE,
    PROPAGATED,
    VISITS,
    Clauses,
    assign,
    is_cramped,
    keep,
    propagate,
    tidy,
)
from mmflow.flow.kernels.ranking import Ranking, age, enlist, take
from mmflow.flow.kernels.residual import CLOSED, CLOSED_AHEAD, STAMP, WORK, Residual, augment, connect, trace

PAUSED, FOUND, REFUTED, CRAMPED = range(4)
FILLED, RESTARTED, NEXT_TIDY, RECENT_GLUE, USUAL_GLUE, REWIND = range(6)
_RESTART_GAP = 50
_FLOW_GLUE = 10  # Added to a flow conflict's length, so that it is dropped sooner than a learnt clause.
_FIXED_POINT = 1 << 16


class Search(NamedTuple):
    """All the state of a search. It can be paused and resumed."""

    graph: Residual
    clauses: Clauses
    ranking: Ranking
    notes: Notes
    phase: Any  # Per variable, the low bit of the literal to try first.
    tally: Any


def advance(search: Search, until: int) -> int:
    """Search until there is an outcome, or until the work done reaches ``until``."""
    clauses, tally = search.clauses, search.tally
    while search.graph.tally[WORK] < until:
        search.graph.tally[WORK] += clauses.tally[VISITS]
        clauses.tally[VISITS], conflict, level = 0, NO_CLAUSE, -1
        if tally[REWIND] or is_cramped(clauses):
            level = 0
        elif clauses.tally[CONFLICTS] >= tally[NEXT_TIDY] and clauses.tally[LEVEL] == 0:
            tally[NEXT_TIDY] = clauses.tally[CONFLICTS] + 2000 + int(20 * clauses.tally[CONFLICTS] ** 0.5)
            if not tidy(clauses):
                return REFUTED
        elif clauses.tally[PROPAGATED] < clauses.tally[ASSIGNED]:
            conflict = propagate(clauses)
        elif tally[FILLED] < clauses.tally[ASSIGNED]:
            conflict = _fill_next(search)
        elif _should_restart(search):
            level, tally[RESTARTED] = 0, clauses.tally[CONFLICTS]
        elif not _decide(search):
            _lower_value(search.graph)
            return FOUND
        length = glue = 0
        if conflict != NO_CLAUSE:
            if clauses.tally[LEVEL] == 0:
                return REFUTED
            clauses.tally[CONFLICTS] += 1
            length = shorten(clauses, search.notes, resolve(clauses, search.ranking, search.notes, conflict))
            glue = arrange(clauses, search.notes, length)
            level = clauses.level[clauses.draft[1] >> 1] if length > 1 else 0
        if level >= 0:
            _backtrack(search, level)
        if length:
            _learn(search, length, glue)
        elif tally[REWIND] or is_cramped(clauses):
            return CRAMPED
    return PAUSED


def _learn(search: Search, length: int, glue: int) -> None:
    clauses, tally = search.clauses, search.tally
    assign(clauses, clauses.draft[0], keep(clauses, length, glue))
    age(search.ranking)
    clauses.tally[VISITS] += 20 * length
    tally[RECENT_GLUE] += (glue * _FIXED_POINT - tally[RECENT_GLUE]) // 32
    tally[USUAL_GLUE] += (glue * _FIXED_POINT - tally[USUAL_GLUE]) // min(clauses.tally[CONFLICTS], 4096)


def _should_restart(search: Search) -> bool:
    conflicts, tally = search.clauses.tally[CONFLICTS], search.tally
    worsening = conflicts >= tally[RESTARTED] + _RESTART_GAP and 10 * tally[RECENT_GLUE] > 11 * tally[USUAL_GLUE]
    return worsening or conflicts >= tally[NEXT_TIDY]


def _decide(search: Search) -> bool:
    clauses = search.clauses
    while clauses.tally[ASSIGNED] < len(search.phase):
        variable = take(search.ranking)
        clauses.tally[VISITS] += 8
        if clauses.value[2 * variable] == 0:
            clauses.level_start[clauses.tally[LEVEL]] = clauses.tally[ASSIGNED]
            clauses.tally[LEVEL] += 1
            assign(clauses, 2 * variable + search.phase[variable], NO_CLAUSE)
            return True
    return False


def _backtrack(search: Search, level: int) -> None:
    """Undo the later levels. The circulation stays as it is: it still fills the arcs that remain."""
    graph, clauses = search.graph, search.clauses
    if level == clauses.tally[LEVEL]:
        return
    start = clauses.level_start[level]
    for position in range(start, clauses.tally[ASSIGNED]):
        literal = clauses.trail[position]
        variable = literal >> 1
        clauses.value[literal] = clauses.value[literal ^ 1] = 0
        search.phase[variable] = literal & 1
        enlist(search.ranking, variable)
        if position < search.tally[FILLED] and not literal & 1 and variable < len(graph.half) - 1:
            graph.room[graph.twin[graph.half[variable]]] = graph.capacity[graph.half[variable]]
    clauses.tally[LEVEL], clauses.tally[ASSIGNED], clauses.tally[PROPAGATED] = level, start, start
    search.tally[FILLED] = min(search.tally[FILLED], start)


def _fill_next(search: Search) -> int:
    """Fill and lock the crossing arcs that are new on the trail. A locked arc has no room either way."""
    graph, clauses = search.graph, search.clauses
    while search.tally[FILLED] < clauses.tally[ASSIGNED]:
        literal = clauses.trail[search.tally[FILLED]]
        if not literal & 1 and literal >> 1 < len(graph.half) - 1:
            half = graph.half[literal >> 1]
            graph.room[graph.twin[half]] = 0
            if not _saturate(graph, half):
                graph.room[graph.twin[half]] = graph.capacity[half] - graph.room[half]
                return _explain(search, half)
            search.tally[FILLED] += 1
            break
        search.tally[FILLED] += 1
    return NO_CLAUSE


def _saturate(graph: Residual, half: int) -> bool:
    """Use up the room of ``half`` by sending flow around cycles through it."""
    while graph.room[half] > 0:
        meeting = connect(graph, graph.head[half], graph.head[graph.twin[half]], False)
        if meeting < 0:
            return False
        graph.room[half] -= augment(graph, trace(graph, meeting), graph.room[half])
    return True


def _lower_value(graph: Residual) -> None:
    """Make the flow the least one that fills the cut."""
    carrier = graph.half[len(graph.half) - 1]
    graph.room[carrier] = 0
    _saturate(graph, graph.twin[carrier])


def _explain(search: Search, unfilled: int) -> int:
    """Store the clause that forbids the locked arcs at the border of the closed search, together with ``unfilled``."""
    graph, clauses = search.graph, search.clauses
    draft, ahead, length = clauses.draft, graph.tally[CLOSED_AHEAD], 1
    draft[0] = 2 * graph.arc[unfilled] + 1
    for index in range(graph.tally[CLOSED]):
        node = graph.ahead[index] if ahead else graph.behind[index]
        for half in range(graph.first[node], graph.first[node + 1]):
            arc = ~graph.arc[half] if ahead else graph.arc[half]
            if not 0 <= arc < len(graph.half) - 1 or graph.mark[graph.head[half]] == graph.tally[STAMP] + 1 - ahead:
                continue
            if clauses.value[2 * arc] > 0 and clauses.level[arc] > 0 and clauses.position[arc] < search.tally[FILLED]:
                place = length
                while place > 1 and clauses.position[draft[place - 1] >> 1] < clauses.position[arc]:
                    draft[place] = draft[place - 1]
                    place -= 1
                draft[place] = 2 * arc + 1
                length += 1
    # Arcs whose capacities add up to less than the shortfall can be left out. Leaving out the latest jumps farthest.
    shortfall, kept = graph.room[unfilled], 1
    for index in range(1, length):
        capacity = graph.capacity[graph.half[draft[index] >> 1]]
        if capacity < shortfall:
            shortfall -= capacity
        else:
            draft[kept] = draft[index]
            kept += 1
    return keep(clauses, kept, kept + _FLOW_GLUE)
