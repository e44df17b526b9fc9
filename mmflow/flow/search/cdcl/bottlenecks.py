"""The bottlenecks that recent conflicts revealed, kept as inequalities.

A failed search for a path closes on a set of nodes. By Hoffman's circulation theorem, the arcs that enter such a set
can carry no more than the arcs that leave it can take: its *budget*. A clause forbids one combination of full entering
arcs; the inequality forbids them all, and rules an arc out as soon as it no longer fits.
"""

from typing import Any

import cython
import numpy as np

from mmflow.flow.search.cdcl.clauses import Clauses
from mmflow.flow.search.cdcl.derivations import BOTTLENECK, NODE_SET, Derivations
from mmflow.flow.search.cdcl.trail import Trail
from mmflow.flow.search.residual import AHEAD, BEHIND, Residual
from mmflow.flow.vector import Vector
from mmflow.runtime.buffers import copied, zeros
from mmflow.runtime.c_types import Bytes, Flag, Index, Indices, Long, Longs, Void

NO_SLOT = -1
WORD = 62  # Slots to a word of the bit sets.
BIT_HASH = 67  # Powers of two differ modulo 67.


@cython.final
@cython.cclass
class Bottlenecks:
    """A fixed number of slots, each with the entering arcs of one set. The extra slot ``slots`` never propagates.

    Invariant: ``slack`` is the budget less the capacities of the slot's crossing arcs among the first ``charged``
    literals of the trail. A slot is not reused while a literal on the trail has it as its reason.
    """

    graph: Residual
    trail: Trail
    clauses: Clauses
    derivations: Derivations
    slots: Index
    words: Index
    slots_of: Longs  # For each arc, a bit set of ``words`` words.
    bit_number: Bytes
    capacity: Longs  # By arc.
    rank: Indices  # Of an arc: how many come before it, widest first.
    members: Vector  # The arcs of a slot lie from slot * width on, widest first.
    width: Index
    size: Indices
    budget: Longs
    slack: Longs
    credit: Indices  # Recent deductions, which put off the slot's reuse.
    pinned_at: Indices  # The position on the trail of its earliest deduction.
    number: Indices  # Of its node set, in the derivations.
    hand: Index  # The slot that was reused last.
    charged: Index
    found: Vector
    deductions: Long
    exhaustions: Long  # How often every slot was pinned.
    work: Long

    def __init__(self, graph: Residual, clauses: Clauses, slots: Index, capacities: Any) -> None:
        amounts = capacities.dtype
        self.graph = graph
        self.trail = clauses.trail
        self.clauses = clauses
        self.derivations = clauses.derivations
        self.slots = slots
        self.words = (slots + WORD - 1) // WORD
        self.slots_of = zeros(self.words * graph.arcs, np.int64)
        self.bit_number = zeros(BIT_HASH, np.int8)
        bit: Long = 1
        for index in range(WORD):
            self.bit_number[(bit << index) % BIT_HASH] = index
        self.capacity = copied(capacities, amounts)
        self.rank = copied((-capacities).argsort(kind="stable").argsort(), np.int32)
        self.width = 8
        self.members = Vector(self.width * (slots + 1))
        self.size = zeros(slots + 1, np.int32)
        self.budget = zeros(slots + 1, amounts)
        self.slack = zeros(slots + 1, amounts)
        self.credit = zeros(slots + 1, np.int32)
        self.pinned_at = zeros(slots + 1, np.int32)
        self.number = zeros(slots + 1, np.int32)
        self.hand = 0
        self.charged = 0
        self.found = Vector(8)
        self.deductions = 0
        self.exhaustions = 0
        self.work = 0

    @cython.cfunc
    @cython.nogil
    def propagate(self) -> Index:
        """Charge the new crossing arcs, and rule out the arcs that no longer fit. Return an overdrawn slot, if any."""
        overdrawn: Index = NO_SLOT
        assigned = self.trail.size
        while overdrawn == NO_SLOT and self.charged < assigned:
            literal = self.trail.literals[self.charged]
            self.charged += 1
            if literal & 1 or literal >= 2 * self.graph.arcs:
                continue
            arc = literal >> 1
            for word in range(self.words):
                bits: Long = self.slots_of[arc * self.words + word]
                while bits:
                    slot = word * WORD + self.bit_number[(bits & -bits) % BIT_HASH]
                    bits &= bits - 1
                    self.work += 2
                    self.slack[slot] -= self.capacity[arc]
                    if self.slack[slot] < 0:
                        overdrawn = slot
                    elif overdrawn == NO_SLOT:
                        self._rule_out(slot)
        return overdrawn

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _rule_out(self, slot: Index) -> Void:
        for place in range(slot * self.width, slot * self.width + self.size[slot]):
            arc = self.members.items[place]
            if self.capacity[arc] <= self.slack[slot]:
                break
            self.work += 1
            if self.trail.value[2 * arc] == 0:
                if not self._is_pinned(slot):
                    self.pinned_at[slot] = self.trail.size
                self.trail.assign(2 * arc + 1, ~slot)
                self.deductions += 1

    @cython.cfunc
    @cython.nogil
    def refund(self, arc: Index) -> Void:
        """Undo the charge for a crossing arc."""
        for word in range(self.words):
            bits: Long = self.slots_of[arc * self.words + word]
            while bits:
                self.slack[word * WORD + self.bit_number[(bits & -bits) % BIT_HASH]] += self.capacity[arc]
                bits &= bits - 1

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _is_pinned(self, slot: Index) -> Flag:
        return 0 <= self.pinned_at[slot] < self.trail.size

    @cython.cfunc
    @cython.nogil
    def unpin(self) -> Void:
        """Call this when the trail has shrunk. Deductions at level 0 need no reason."""
        for slot in range(self.slots):
            if self.pinned_at[slot] >= self.trail.size or self.trail.decisions == 0:
                self.pinned_at[slot] = -1

    @cython.cfunc
    @cython.nogil
    def record(self, filled: Index, spare: Long) -> Index:
        """Keep the set on which the last search for a path closed, and return its slot.

        Every way out of the set is full. What enters it is the crossing arcs before the position ``filled``, and
        ``spare``.
        """
        self._list_entering_arcs()
        self.found.sort_by(self.rank)
        self.work += 8 * self.found.size
        slot = self._vacate()
        if self.found.size > self.width:
            self._widen_slots(2 * self.found.size)
        self.size[slot] = self.found.size
        self.budget[slot] = spare
        self.slack[slot] = spare
        self.credit[slot] = 1
        for index in range(self.found.size):
            arc = self.found.items[index]
            self.members.items[slot * self.width + index] = arc
            self._toggle(arc, slot)
            if self.trail.value[2 * arc] > 0 and self.trail.position[arc] < filled:
                self.budget[slot] += self.capacity[arc]
            elif self.trail.value[2 * arc] > 0 and self.trail.position[arc] < self.charged:
                self.slack[slot] -= self.capacity[arc]
        if self.derivations.active:
            self._record_node_set(slot)
        return slot

    @cython.cfunc
    @cython.nogil
    def _list_entering_arcs(self) -> Void:
        """If the search closed behind, the set is all the nodes that it did not reach."""
        self.found.size = 0
        for index in range(self.graph.closed_size):
            node = self.graph.closed_node(index)
            self.work += self.graph.degree(node)
            for half in range(self.graph.first[node], self.graph.first[node + 1]):
                arc = ~self.graph.arc[half] if self.graph.closed == AHEAD else self.graph.arc[half]
                enters: Flag = 0 <= arc < self.graph.arcs and not self.graph.is_closed_in(self.graph.head[half])
                if enters and not self.trail.is_false_for_good(2 * arc):
                    self.found.push(arc)

    @cython.cfunc
    @cython.nogil
    def _record_node_set(self, slot: Index) -> Void:
        self.found.size = 0
        for index in range(self.graph.closed_size):
            self.found.push(self.graph.closed_node(index))
        self.derivations.begin(NODE_SET)
        self.derivations.put_body(self.found)
        self.derivations.put_premise(self.graph.closed == BEHIND)
        self.number[slot] = self.derivations.end()

    @cython.cfunc
    @cython.nogil
    def _vacate(self) -> Index:
        """Empty a slot that has been of little use (the clock algorithm), or the extra one if all are pinned."""
        slot = self.slots
        for _ in range(4 * self.slots):
            self.hand = self.hand + 1 if self.hand + 1 < self.slots else 0
            if self.credit[self.hand] == 0 and not self._is_pinned(self.hand):
                slot = self.hand
                break
            self.credit[self.hand] >>= 1
        self.exhaustions += slot == self.slots
        self._empty(slot)
        return slot

    @cython.cfunc
    @cython.nogil
    def clear(self) -> Void:
        for slot in range(self.slots):
            self._empty(slot)
            self.credit[slot] = 0

    @cython.cfunc
    @cython.nogil
    def _empty(self, slot: Index) -> Void:
        for place in range(slot * self.width, slot * self.width + self.size[slot]):
            self._toggle(self.members.items[place], slot)
        self.size[slot] = 0

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _toggle(self, arc: Index, slot: Index) -> Void:
        bit: Long = slot < self.slots
        if bit:
            self.slots_of[arc * self.words + slot // WORD] ^= bit << (slot % WORD)

    @cython.cfunc
    @cython.nogil
    def _widen_slots(self, width: Index) -> Void:
        self.members.reserve(width * (self.slots + 1))
        for slot in range(self.slots, 0, -1):
            for index in range(self.size[slot] - 1, -1, -1):
                self.members.items[slot * width + index] = self.members.items[slot * self.width + index]
        self.width = width

    @cython.cfunc
    @cython.nogil
    def explain(self, slot: Index, excluded: Index, before: Index) -> Index:
        """Draft a clause against crossing arcs that overdraw the slot, and return its number in the derivations.

        The arcs come from the trail before the position ``before``, after the arc ``excluded`` unless that is -1.
        As many as the budget allows are left out, the narrowest first.
        """
        self.credit[slot] = min(self.credit[slot] + 1, 7)
        overdraft: Long = -self.budget[slot]
        self.clauses.draft.size = 0
        if excluded >= 0:
            self.clauses.draft.push(2 * excluded + 1)
            overdraft += self.capacity[excluded]
        self.found.size = 0
        self.work += self.size[slot]
        for place in range(slot * self.width, slot * self.width + self.size[slot]):
            arc = self.members.items[place]
            if self.trail.value[2 * arc] > 0 and self.trail.position[arc] < before:
                overdraft += self.capacity[arc]
                self.found.push(arc)
        assert overdraft > 0
        for index in range(self.found.size - 1, -1, -1):
            arc = self.found.items[index]
            if self.capacity[arc] < overdraft and self.trail.level[arc] > 0:
                overdraft -= self.capacity[arc]
            else:
                self.clauses.draft.push(2 * arc + 1)
        if not self.derivations.active:
            return 0
        self.derivations.begin(BOTTLENECK)
        self.derivations.put_body(self.clauses.draft)
        self.derivations.put_premise(self.number[slot])
        return self.derivations.end()
