"""Clauses over Boolean variables, the trail of assignments, and unit propagation.

The literal ``2 * v`` says that the variable ``v`` is true, and ``2 * v + 1`` that it is false.
"""

from typing import Any, NamedTuple

import numpy as np

ASSIGNED, PROPAGATED, LEVEL, STORED, WATCHED, CLAUSES, CONFLICTS, VISITS = range(8)
GLUE, USED, LITERALS = 1, 2, 3
"""A clause at ``store[c]`` is its length, then these fields. Its first two literals are the watched ones."""
NO_CLAUSE = 0
_ALWAYS_KEPT = 2
_GLUES = 64
_PASSING = _GLUES + 2


class Clauses(NamedTuple):
    """A clause store with two watched literals per clause, and the current partial assignment."""

    store: Any
    watches: Any  # Per literal, a stretch of pairs: a clause, and another of its literals that may satisfy it.
    watch_start: Any
    watch_size: Any
    watch_space: Any
    value: Any  # Per literal: 1, -1, or 0 while open.
    level: Any
    reason: Any
    position: Any
    trail: Any
    level_start: Any
    draft: Any  # The clause being put together.
    glues: Any
    tally: Any


def new_clauses(variables: int, store: Any) -> Clauses:
    """Take over ``store``, whose entry 0 is 0: the empty `NO_CLAUSE`. Nothing is watched until `tidy` runs."""

    def per(count: int) -> Any:
        return np.zeros(count + 1, np.int32)

    tally = np.zeros(8, np.int64)
    tally[STORED] = len(store)
    by_literal = [per(2 * variables) for _ in range(3)]
    by_variable = [per(variables) for _ in range(6)]
    return Clauses(store, per(0), *by_literal, np.zeros(2 * variables, np.int8), *by_variable, per(_PASSING), tally)  # type: ignore[call-arg]


def is_cramped(clauses: Clauses) -> bool:
    """Tell whether one more step could overrun an array. Moving every watch once needs under 32 entries a clause."""
    return clauses.tally[STORED] + 3 * (len(clauses.trail) + LITERALS) > len(clauses.store) or clauses.tally[
        WATCHED
    ] + 32 * (clauses.tally[CLAUSES] + 2) > len(clauses.watches)


def assign(clauses: Clauses, literal: int, reason: int) -> None:
    """Make ``literal`` true at the current level."""
    variable, position = literal >> 1, clauses.tally[ASSIGNED]
    clauses.value[literal], clauses.value[literal ^ 1] = 1, -1
    clauses.level[variable], clauses.reason[variable] = clauses.tally[LEVEL], reason
    clauses.trail[position], clauses.position[variable] = literal, position
    clauses.tally[ASSIGNED] = position + 1


def watch(clauses: Clauses, literal: int, clause: int, other: int) -> None:
    """Have ``clause`` visited when ``literal`` becomes false."""
    start, size = clauses.watch_start[literal], clauses.watch_size[literal]
    if size == clauses.watch_space[literal]:
        moved = clauses.tally[WATCHED]
        for offset in range(size):
            clauses.watches[moved + offset] = clauses.watches[start + offset]
        clauses.watch_start[literal], clauses.watch_space[literal] = moved, 2 * size + 4
        clauses.tally[WATCHED] = moved + 2 * size + 4
    end = clauses.watch_start[literal] + size
    clauses.watches[end], clauses.watches[end + 1] = clause, other
    clauses.watch_size[literal] = size + 2


def keep(clauses: Clauses, length: int, glue: int) -> int:
    """Store and watch the first ``length`` literals of the draft. Lower ``glue`` keeps a clause for longer."""
    clause = _append(clauses, length, min(glue, _GLUES))
    clauses.tally[CLAUSES] += 1
    for which in range(2 if length > 1 else 0):
        watch(clauses, clauses.draft[which], clause, clauses.draft[1 - which])
    return clause


def deduce(clauses: Clauses, length: int) -> None:
    """Assign the draft's first literal, keeping the draft only as its reason. Skipped if the store is nearly full."""
    if clauses.tally[STORED] + 3 * (len(clauses.trail) + LITERALS) <= len(clauses.store):
        assign(clauses, clauses.draft[0], _append(clauses, length, _PASSING))


def _append(clauses: Clauses, length: int, glue: int) -> int:
    store, clause = clauses.store, clauses.tally[STORED]
    store[clause], store[clause + GLUE], store[clause + USED] = length, glue, 1
    for offset in range(length):
        store[clause + LITERALS + offset] = clauses.draft[offset]
    clauses.tally[STORED] = clause + LITERALS + length
    return clause


def propagate(clauses: Clauses) -> int:
    """Draw the consequences of the next assignment on the trail. Return a clause that became false, if any."""
    store, watches, value = clauses.store, clauses.watches, clauses.value
    false = clauses.trail[clauses.tally[PROPAGATED]] ^ 1
    clauses.tally[PROPAGATED] += 1
    clauses.tally[VISITS] += 4 + clauses.watch_size[false] // 2
    start = kept = clauses.watch_start[false]
    conflict = NO_CLAUSE
    for entry in range(start, start + clauses.watch_size[false], 2):
        clause, other = watches[entry], watches[entry + 1]
        if value[other] <= 0 and conflict == NO_CLAUSE:
            body = clause + LITERALS
            other = store[body] ^ store[body + 1] ^ false
            if value[other] <= 0:
                spare, end = body + 2, body + store[clause]
                while spare < end and value[store[spare]] < 0:
                    spare += 1
                if spare < end:
                    store[body], store[body + 1], store[spare] = other, store[spare], false
                    watch(clauses, store[body + 1], clause, other)
                    continue
                if value[other] < 0:
                    conflict = clause
                else:
                    assign(clauses, other, clause)
        watches[kept], watches[kept + 1] = clause, other
        kept += 2
    clauses.watch_size[false] = kept - start
    return conflict


def tidy(clauses: Clauses) -> bool:
    """At level 0, drop satisfied clauses and the worse half of the learnt ones, and watch the rest afresh.

    Returns false if some clause can no longer be satisfied.
    """
    store, end, limit = clauses.store, clauses.tally[STORED], _median_glue(clauses)
    for literal in range(len(clauses.value)):
        clauses.watch_size[literal] = clauses.watch_space[literal] = 0
    clauses.tally[STORED], clauses.tally[WATCHED], clauses.tally[CLAUSES] = 1, 0, 0
    clauses.tally[VISITS] += end // 2
    clause = 1
    while clause < end:
        glue, following, length = store[clause + GLUE], clause + LITERALS + store[clause], 0
        wanted = glue <= _ALWAYS_KEPT or glue < limit or (store[clause + USED] != 0 and glue <= limit + 1)
        for entry in range(clause + LITERALS, following if wanted else 0):
            wanted = wanted and clauses.value[store[entry]] <= 0
            if clauses.value[store[entry]] == 0:
                clauses.draft[length] = store[entry]
                length += 1
        if wanted and length == 0:
            return False
        if wanted and length == 1:
            assign(clauses, clauses.draft[0], NO_CLAUSE)
        elif wanted:
            store[keep(clauses, length, glue) + USED] = 0
        clause = following
    return True


def _median_glue(clauses: Clauses) -> int:
    for glue in range(len(clauses.glues)):
        clauses.glues[glue] = 0
    clause, learnt = 1, 0
    while clause < clauses.tally[STORED]:
        clauses.glues[clauses.store[clause + GLUE]] += 1
        learnt += _ALWAYS_KEPT < clauses.store[clause + GLUE] < _PASSING
        clause += LITERALS + clauses.store[clause]
    glue, below = _ALWAYS_KEPT, 0
    while below < learnt // 2:
        glue += 1
        below += clauses.glues[glue]
    return glue
