"""Conflict analysis: learn a clause by resolving back to the first unique implication point."""

import cython
import numpy as np

from mmflow.flow.search.cdcl.bottlenecks import Bottlenecks
from mmflow.flow.search.cdcl.clauses import LBD, MAX_LBD, UNWATCHED, USED, Clauses
from mmflow.flow.search.cdcl.derivations import LEMMA, Derivations
from mmflow.flow.search.cdcl.trail import NO_CLAUSE, Trail
from mmflow.flow.search.cdcl.vsids import Vsids
from mmflow.flow.vector import Vector
from mmflow.runtime.buffers import zeros
from mmflow.runtime.c_types import Bytes, Flag, Index, Indices, Long, Longs, Void

# What is known of a variable while a conflict is analysed.
UNSEEN = 0
IMPLIED = 1  # It is in the learnt clause, or follows from those that are.
NOT_IMPLIED = 2


@cython.final
@cython.cclass
class Analyzer:
    """Invariant: between conflicts every variable is `UNSEEN`."""

    trail: Trail
    clauses: Clauses
    bottlenecks: Bottlenecks
    order: Vsids
    derivations: Derivations
    learnt: Vector  # The asserting literal, then one of the highest level among the rest, then the others.
    lbd: Index
    seen: Bytes
    touched: Vector
    stack: Vector
    cursor: Indices  # For a variable on the stack: the next literal of its reason.
    level_stamp: Longs
    stamp: Long
    minimized: Long
    work: Long

    def __init__(self, bottlenecks: Bottlenecks, order: Vsids) -> None:
        self.trail = bottlenecks.trail
        self.clauses = bottlenecks.clauses
        self.bottlenecks = bottlenecks
        self.order = order
        self.derivations = bottlenecks.derivations
        self.learnt = Vector(32)
        self.lbd = 0
        self.seen = zeros(self.trail.variables, np.int8)
        self.touched = Vector(32)
        self.stack = Vector(32)
        self.cursor = zeros(self.trail.variables, np.int32)
        self.level_stamp = zeros(self.trail.variables + 1, np.int64)
        self.stamp = 0
        self.minimized = 0
        self.work = 0

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def reason(self, variable: Index) -> Index:
        """Return the clause that implied a variable. A bottleneck's is written only now, since few are ever needed."""
        if self.trail.reason[variable] < 0:
            number = self.bottlenecks.explain(~self.trail.reason[variable], variable, self.trail.position[variable])
            self.trail.reason[variable] = self.clauses.keep(UNWATCHED, number)
        return self.trail.reason[variable]

    @cython.cfunc
    @cython.nogil
    def analyze(self, conflict: Index) -> Index:
        """Put the clause to learn into ``learnt``, and return the level to jump back to.

        Precondition: ``conflict`` is false, and has a literal of the current level, which is above 0.
        Postcondition: ``learnt`` is false, and only its first literal is of the current level.
        """
        self._resolve(conflict)
        self._minimize()
        self.stamp += 1
        self.lbd = 1
        for index in range(1, self.learnt.size):
            literal = self.learnt.items[index]
            level = self.trail.level[literal >> 1]
            assert self.trail.value[literal] < 0 and 0 < level < self.trail.decisions
            self.lbd += self.level_stamp[level] != self.stamp
            self.level_stamp[level] = self.stamp
            if level > self.trail.level[self.learnt.items[1] >> 1]:
                self.learnt.items[index] = self.learnt.items[1]
                self.learnt.items[1] = literal
        self.lbd = min(self.lbd, MAX_LBD)
        return self.trail.level[self.learnt.items[1] >> 1] if self.learnt.size > 1 else 0

    @cython.cfunc
    @cython.nogil
    def _resolve(self, clause: Index) -> Void:
        self.learnt.size = 0
        self.learnt.push(0)
        pending: Index = 0  # The seen variables of the current level that are not yet resolved.
        position = self.trail.size
        while True:
            self._touch(clause)
            for index in range(self.clauses.length(clause)):
                literal = self.clauses.literal(clause, index)
                variable = literal >> 1
                if self.seen[variable] == UNSEEN and self.trail.level[variable] > 0:
                    self._mark(variable, IMPLIED)
                    self.order.bump(variable)
                    if self.trail.level[variable] == self.trail.decisions:
                        pending += 1
                    else:
                        self.learnt.push(literal)
            assert pending > 0
            position -= 1
            while self.seen[self.trail.literals[position] >> 1] == UNSEEN:
                position -= 1
            pending -= 1
            if pending == 0:
                break
            clause = self.reason(self.trail.literals[position] >> 1)
        self.learnt.items[0] = self.trail.literals[position] ^ 1

    @cython.cfunc
    @cython.nogil
    def _touch(self, clause: Index) -> Void:
        """Note that a clause was of use, and lower its LBD if it now spans fewer levels."""
        self.work += 4 * self.clauses.length(clause)
        self.clauses.store.items[clause + USED] = 1
        if 2 < self.clauses.store.items[clause + LBD] < UNWATCHED:
            self.stamp += 1
            lbd: Index = 0
            for index in range(self.clauses.length(clause)):
                level = self.trail.level[self.clauses.literal(clause, index) >> 1]
                lbd += self.level_stamp[level] != self.stamp
                self.level_stamp[level] = self.stamp
            self.clauses.store.items[clause + LBD] = min(lbd, self.clauses.store.items[clause + LBD])

    @cython.cfunc
    @cython.nogil
    def _minimize(self) -> Void:
        """Drop the literals that the others imply."""
        self.stamp += 1
        for index in range(1, self.learnt.size):
            self.level_stamp[self.trail.level[self.learnt.items[index] >> 1]] = self.stamp
        kept: Index = 1
        for index in range(1, self.learnt.size):
            literal = self.learnt.items[index]
            if self.trail.reason[literal >> 1] == NO_CLAUSE or not self._is_redundant(literal >> 1):
                self.learnt.items[kept] = literal
                kept += 1
        self.minimized += self.learnt.size - kept
        self.learnt.size = kept
        self._forget()

    @cython.cfunc
    @cython.nogil
    def _is_redundant(self, root: Index) -> Flag:
        self.stack.size = 0
        self._descend(root)
        while self.stack.size:
            cause = self._next_cause()
            if cause < 0:
                self._mark(~cause, IMPLIED)
            elif self.seen[cause] != IMPLIED and self.trail.level[cause] > 0:
                elsewhere: Flag = self.level_stamp[self.trail.level[cause]] != self.stamp
                if elsewhere or self.seen[cause] == NOT_IMPLIED or self.trail.reason[cause] == NO_CLAUSE:
                    for index in range(1, self.stack.size):
                        self._mark(self.stack.items[index], NOT_IMPLIED)
                    return False
                self._descend(cause)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _descend(self, variable: Index) -> Void:
        self.reason(variable)
        self.cursor[variable] = 0
        self.stack.push(variable)

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _next_cause(self) -> Index:
        """Return the next cause of the variable on top of the stack. After the last, pop it and return ~variable."""
        variable = self.stack.items[self.stack.size - 1]
        clause = self.trail.reason[variable]
        while self.cursor[variable] < self.clauses.length(clause):
            cause = self.clauses.literal(clause, self.cursor[variable]) >> 1
            self.cursor[variable] += 1
            self.work += 1
            if cause != variable:
                return cause
        self.stack.size -= 1
        return ~variable

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _mark(self, variable: Index, state: Index) -> Void:
        self.touched.push(variable)
        self.seen[variable] = state

    @cython.cfunc
    @cython.nogil
    def _forget(self) -> Void:
        for index in range(self.touched.size):
            self.seen[self.touched.items[index]] = UNSEEN
        self.touched.size = 0

    @cython.cfunc
    @cython.nogil
    def bump_reasons(self) -> Void:
        """Also reward the variables that forced the learnt literals."""
        for index in range(1, self.learnt.size):
            clause = self.reason(self.learnt.items[index] >> 1)
            self.work += 4 * self.clauses.length(clause)
            for place in range(self.clauses.length(clause)):
                self.order.bump(self.clauses.literal(clause, place) >> 1)

    @cython.cfunc
    @cython.nogil
    def derive(self, conflict: Index) -> Index:
        """Record the reasons that lead from the negation of ``learnt`` to the conflict, and return the lemma's number.

        This walks the implication graph afresh, so a fault in `analyze` gives a step that a checker refuses.
        """
        work = self.work
        self.derivations.begin(LEMMA)
        self.derivations.put_body(self.learnt)
        for index in range(self.learnt.size):
            self._mark(self.learnt.items[index] >> 1, IMPLIED)
        self.stack.size = 0
        for index in range(self.clauses.length(conflict)):
            self._justify(self.clauses.literal(conflict, index) >> 1)
            while self.stack.size:
                cause = self._next_cause()
                if cause < 0:
                    self.derivations.put_premise(self.clauses.number(self.trail.reason[~cause]))
                else:
                    self._justify(cause)
        self.derivations.put_premise(self.clauses.number(conflict))
        self._forget()
        self.work = work  # The search takes the same steps with a proof as without.
        return self.derivations.end()

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _justify(self, variable: Index) -> Void:
        if self.seen[variable] == UNSEEN:
            self._mark(variable, IMPLIED)
            if self.trail.level[variable] == 0:
                self.derivations.put_premise(self.derivations.unit[variable])
            elif self.trail.reason[variable] > 0:  # Analysis has explained every bottleneck that it went through.
                self._descend(variable)
