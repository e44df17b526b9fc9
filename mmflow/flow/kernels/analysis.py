"""Learn a clause from a conflict, by resolving back to the first unique implication point."""

from typing import Any, NamedTuple

import numpy as np

from mmflow.flow.kernels.clauses import ASSIGNED, CONFLICTS, LEVEL, LITERALS, NO_CLAUSE, USED, Clauses
from mmflow.flow.kernels.ranking import Ranking, bump


class Notes(NamedTuple):
    """Working space. ``seen`` is all zero between conflicts."""

    seen: Any
    marked: Any
    level_stamp: Any


def new_notes(variables: int) -> Notes:
    """Allocate the working space."""
    return Notes(np.zeros(variables, np.int8), np.zeros(variables + 1, np.int32), np.zeros(variables + 1, np.int64))


def resolve(clauses: Clauses, ranking: Ranking, notes: Notes, conflict: int) -> int:
    """Draft a clause with one literal of the current level, which comes first, and return its length."""
    store, seen = clauses.store, notes.seen
    length, pending, position, pivot = 1, 0, clauses.tally[ASSIGNED], -1
    while True:
        store[conflict + USED] = 1
        for entry in range(conflict + LITERALS, conflict + LITERALS + store[conflict]):
            variable = store[entry] >> 1
            if variable != pivot and not seen[variable] and clauses.level[variable] > 0:
                seen[variable] = 1
                bump(ranking, variable)
                if clauses.level[variable] == clauses.tally[LEVEL]:
                    pending += 1
                else:
                    clauses.draft[length] = store[entry]
                    length += 1
        position -= 1
        while not seen[clauses.trail[position] >> 1]:
            position -= 1
        pivot = clauses.trail[position] >> 1
        seen[pivot] = 0
        pending -= 1
        if pending == 0:
            clauses.draft[0] = clauses.trail[position] ^ 1
            return length
        conflict = clauses.reason[pivot]


def shorten(clauses: Clauses, notes: Notes, length: int) -> int:
    """Drop the drafted literals that the others imply, and return the new length."""
    draft, marked, kept = clauses.draft, length - 1, 1
    for index in range(1, length):
        notes.marked[index - 1] = draft[index] >> 1
        notes.level_stamp[clauses.level[draft[index] >> 1]] = 2 * clauses.tally[CONFLICTS]
    for index in range(1, length):
        now_marked = _mark_causes(clauses, notes, draft[index] >> 1, marked)
        if now_marked < 0:
            draft[kept] = draft[index]
            kept += 1
        marked = max(marked, now_marked)
    for index in range(marked):
        notes.seen[notes.marked[index]] = 0
    return kept


def _mark_causes(clauses: Clauses, notes: Notes, variable: int, marked: int) -> int:
    """If all causes of ``variable`` lead to seen variables, mark them and return the new count. Otherwise -1."""
    start = visited = marked
    reason = clauses.reason[variable]
    while reason != NO_CLAUSE:
        for entry in range(reason + LITERALS, reason + LITERALS + clauses.store[reason]):
            cause = clauses.store[entry] >> 1
            if notes.seen[cause] or clauses.level[cause] == 0:
                continue
            elsewhere = notes.level_stamp[clauses.level[cause]] != 2 * clauses.tally[CONFLICTS]
            if elsewhere or clauses.reason[cause] == NO_CLAUSE:
                for index in range(start, marked):
                    notes.seen[notes.marked[index]] = 0
                return -1
            notes.seen[cause], notes.marked[marked] = 1, cause
            marked += 1
        if visited == marked:
            return marked
        reason = clauses.reason[notes.marked[visited]]
        visited += 1
    return -1


def glue_of(clauses: Clauses, notes: Notes, length: int) -> int:
    """Count the levels that the draft spans."""
    stamp, glue = 2 * clauses.tally[CONFLICTS] + 1, 1
    for index in range(1, length):
        level = clauses.level[clauses.draft[index] >> 1]
        glue += notes.level_stamp[level] != stamp
        notes.level_stamp[level] = stamp
    return glue


def latest_second(clauses: Clauses, length: int) -> None:
    """Put second in the draft the literal that backtracking frees next, so that it is watched."""
    draft = clauses.draft
    for index in range(2, length):
        if clauses.level[draft[index] >> 1] > clauses.level[draft[1] >> 1]:
            draft[1], draft[index] = draft[index], draft[1]


def bump_causes(clauses: Clauses, ranking: Ranking, length: int) -> None:
    """Reward the variables that forced the drafted literals."""
    for index in range(1, length):
        reason = clauses.reason[clauses.draft[index] >> 1]
        for entry in range(reason + LITERALS, reason + LITERALS + clauses.store[reason]):
            bump(ranking, clauses.store[entry] >> 1)
