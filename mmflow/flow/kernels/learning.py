"""Conflict-driven search for a cut that some flow of small enough value fills.

Variable ``e`` says that arc ``e`` crosses the cut, and must be full. The clauses make these arcs a cut. A circulation
is kept that fills every such arc on the trail. When an arc cannot be filled, the failed search has found a set of
nodes into which the crossing arcs force more than can leave it. By Hoffman's theorem those arcs cannot all be full,
which is the conflict: a *bottleneck*.
"""

from typing import Any, NamedTuple

from mmflow.flow.kernels.analysis import Notes, bump_causes, glue_of, latest_second, resolve, shorten
from mmflow.flow.kernels.bottlenecks import Bottlenecks, draft_exclusion, list_causes, lock, record, unlock
from mmflow.flow.kernels.clauses import (
    ASSIGNED,
    CONFLICTS,
    LEVEL,
    NO_CLAUSE,
    PROPAGATED,
    STORED,
    VISITS,
    Clauses,
    assign,
    is_cramped,
    keep,
    propagate,
    tidy,
)
from mmflow.flow.kernels.ranking import Ranking, age, enlist, take
from mmflow.flow.kernels.residual import WORK, Residual, augment, connect, trace

PAUSED, FOUND, REFUTED, CRAMPED = range(4)
FILLED, RESTARTED, NEXT_TIDY, RECENT_GLUE, USUAL_GLUE, REWIND, HUNTING, LIVE = range(8)
_RESTART_GAP = 10
_LONG_MEMORY, _SHORT_MEMORY = 0.98, 0.85
_FIXED_POINT = 1 << 16


class Search(NamedTuple):
    """All the state of a search. It can be paused and resumed."""

    graph: Residual
    clauses: Clauses
    ranking: Ranking
    notes: Notes
    necks: Bottlenecks
    phase: Any  # Per variable, the low bit of the literal to try first.
    tally: Any


def advance(search: Search, until: int) -> int:
    """Search until there is an outcome, or until the work done reaches ``until``."""
    clauses, tally = search.clauses, search.tally
    while search.graph.tally[WORK] < until:
        search.graph.tally[WORK] += clauses.tally[VISITS]
        clauses.tally[VISITS], conflict, level = 0, NO_CLAUSE, -1
        if clauses.tally[CONFLICTS] >= tally[NEXT_TIDY] and clauses.tally[LEVEL] == 0:
            tally[NEXT_TIDY] = clauses.tally[CONFLICTS] + 2000 + int(20 * clauses.tally[CONFLICTS] ** 0.5)
            if not tidy(clauses):
                return REFUTED
            tally[LIVE] = clauses.tally[STORED]
        elif tally[REWIND] or is_cramped(clauses):
            level = 0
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
            glue = glue_of(clauses, search.notes, length)
            latest_second(clauses, length)
            level = clauses.level[clauses.draft[1] >> 1] if length > 1 else 0
        if level >= 0:
            _backtrack(search, level)
        if length:
            _learn(search, length, glue)
        elif level == 0 and (tally[REWIND] or is_cramped(clauses)):
            return CRAMPED
    return PAUSED


def _learn(search: Search, length: int, glue: int) -> None:
    clauses, tally = search.clauses, search.tally
    if not tally[HUNTING]:
        bump_causes(clauses, search.ranking, length)
    assign(clauses, clauses.draft[0], keep(clauses, length, glue))
    age(search.ranking, _LONG_MEMORY if tally[HUNTING] else _SHORT_MEMORY)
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
        enlist(search.ranking, variable)
        is_arc = variable < len(search.necks.locked)
        if search.tally[HUNTING] or not is_arc:
            search.phase[variable] = literal & 1
        if is_arc and search.necks.locked[variable]:
            unlock(search.necks, graph, variable)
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
            lock(search.necks, graph, clauses, search.ranking.activity, literal >> 1)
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
    """Store the clause that forbids ``unfilled`` together with the locked arcs that are in its way."""
    graph, clauses, necks = search.graph, search.clauses, search.necks
    slot = record(necks, graph, clauses, unfilled)
    causes = list_causes(necks, search.ranking.activity, slot)
    length = draft_exclusion(necks, graph, clauses, slot, causes, graph.arc[unfilled])
    latest_second(clauses, length)
    return keep(clauses, length, length)
