"""Shrink a graph by two local rules, and map flows across.

*Parallel arcs* become one with the sum of their capacities: it has room exactly when one of them has.

*A node with a single arc on one side* passes that arc's flow on. No arc on the other side can carry more than the
single arc, so their capacities fall to its own. If the single arc can take all that they can, it limits nothing, and
its two ends become one node; its flow is the sum of theirs. Arcs in series are the simplest case.
"""

from typing import Any

import cython
import numpy as np

from mmflow.flow.vector import Vector
from mmflow.runtime.buffers import copied, view, zeros
from mmflow.runtime.c_types import Bytes, Flag, Index, Indices, Long, Longs, Void

# The history is a list of triples: one of these, and two numbers.
LIMITED = 0  # An arc, and the single arc to whose capacity it fell; or -1 if it fell to 0.
MERGED = 1  # The arc that stays, and the parallel one that goes.
CONTRACTED = 2  # The single arc, and the node that goes.
FEEDS = 3  # A contracted arc, and one of the arcs whose flows add up to its own.


@cython.final
@cython.cclass
class Contractor:
    """The *end* ``2 * arc`` is an arc's tail, and ``2 * arc + 1`` its head. Each node has a list of either kind.

    Invariant: the lists and the hash table hold the ``present`` arcs before ``attached``, and no two are parallel.
    """

    arcs: Index
    node: Indices  # Of an end.
    capacity: Longs
    present: Bytes
    first: Indices  # The first end of the list 2 * node + kind, or -1.
    following: Indices
    preceding: Indices
    bucket: Indices  # The first arc with this hash of its ends, or -1.
    chained: Indices
    waiting: Vector
    is_waiting: Bytes
    history: Vector
    before_merging: Longs  # Of a merged arc: the capacity that the other had.
    attached: Index  # The arcs before this one have been looked at.
    visited: Index  # And these nodes.
    work: Long

    def __init__(self, problem: Any) -> None:
        self.arcs = problem.size
        ends = np.empty(2 * self.arcs, np.int32)
        ends[::2] = problem.tails
        ends[1::2] = problem.heads
        self.node = view(ends)
        self.capacity = copied(problem.capacities, problem.capacities.dtype)
        self.present = copied(problem.capacities > 0, np.int8)
        self.first = view(np.full(2 * problem.count, -1, np.int32))
        self.following = zeros(2 * self.arcs, np.int32)
        self.preceding = zeros(2 * self.arcs, np.int32)
        self.bucket = view(np.full(2 * self.arcs + 1, -1, np.int32))
        self.chained = zeros(self.arcs, np.int32)
        self.waiting = Vector(problem.count)
        self.is_waiting = zeros(problem.count, np.int8)
        self.history = Vector(3 * self.arcs)
        self.before_merging = zeros(self.arcs, problem.capacities.dtype)
        self.work = 0
        self.attached = 0
        self.visited = 2

    def run(self, work: Long) -> Flag:
        """Apply the rules for about ``work`` steps, and return whether none applies any more."""
        until: Long = self.work + work
        nodes = self.is_waiting.shape[0]
        with cython.nogil:
            while self.work < until and (self.attached < self.arcs or self.visited < nodes or self.waiting.size):
                self.work += 1
                if self.attached < self.arcs:
                    self.present[self.attached] = False
                    if self.capacity[self.attached] > 0:
                        self._attach(self.attached)
                    self.attached += 1
                elif self.waiting.size:
                    self.waiting.size -= 1
                    node = self.waiting.items[self.waiting.size]
                    self.is_waiting[node] = False
                    self._simplify(node, 0)
                    self._simplify(node, 1)
                else:
                    self._enqueue(self.visited)
                    self.visited += 1
        return self.work < until

    def result(self) -> Any:
        """Return which arcs are left, and the tails, heads and capacities of all."""
        ends = np.array(self.node, np.int64)
        return np.array(self.present, bool), ends[::2], ends[1::2], np.array(self.capacity)

    def steps(self) -> Any:
        """Return the history, a row for each step."""
        return np.array(self.history.items)[: self.history.size].reshape(-1, 3)

    def replay(self, capacities: Longs, lowered: Longs) -> None:
        """Take the first capacities through the history, and note at each `LIMITED` step what its arc fell to."""
        for place in range(0, self.history.size, 3):
            arc = self.history.items[place + 1]
            other = self.history.items[place + 2]
            if self.history.items[place] == MERGED:
                capacities[arc] += capacities[other]
            elif self.history.items[place] == LIMITED:
                capacities[arc] = capacities[other] if other >= 0 else 0
                lowered[place // 3] = capacities[arc]

    def forward(self, x: Longs) -> None:
        """Turn a flow, in place, into that of the arcs that are left."""
        for place in range(0, self.history.size, 3):
            if self.history.items[place] == MERGED:
                x[self.history.items[place + 1]] += x[self.history.items[place + 2]]

    def restore(self, x: Longs) -> None:
        """Undo `forward`, for a flow that is 0 on the arcs that went."""
        for place in range(self.history.size - 3, -1, -3):
            arc = self.history.items[place + 1]
            other = self.history.items[place + 2]
            if self.history.items[place] == FEEDS:
                x[arc] += x[other]
            elif self.history.items[place] == MERGED:
                x[other] = max(0, x[arc] - self.before_merging[other])
                x[arc] -= x[other]

    @cython.cfunc
    @cython.nogil
    def _simplify(self, node: Index, kind: Index) -> Void:
        """Apply the rule, if the node is this kind of end to at most one arc."""
        single = self.first[2 * node + kind]
        if single < 0 or self.following[single] < 0:
            limit: Long = self.capacity[single >> 1] if single >= 0 else 0
            total: Long = 0
            end = self.first[2 * node + 1 - kind]
            while end >= 0:
                self.work += 1
                if self.capacity[end >> 1] > limit:
                    self.capacity[end >> 1] = limit
                    self._note(LIMITED, end >> 1, single >> 1)
                    self._enqueue(self.node[end ^ 1])
                    if limit == 0:
                        self._detach(end >> 1)
                total += self.capacity[end >> 1]
                end = self.following[end]
            if 0 < total <= limit:
                self._contract(node, single)

    @cython.cfunc
    @cython.nogil
    def _contract(self, node: Index, single: Index) -> Void:
        target = self.node[single ^ 1]
        others = 2 * node + 1 - (single & 1)
        self._detach(single >> 1)
        self._note(CONTRACTED, single >> 1, node)
        end = self.first[others]
        while end >= 0:
            self._note(FEEDS, single >> 1, end >> 1)
            end = self.following[end]
        while self.first[others] >= 0:
            end = self.first[others]
            self._detach(end >> 1)
            self.node[end] = target
            self._attach(end >> 1)
            self._enqueue(self.node[end ^ 1])
        self._enqueue(target)

    @cython.cfunc
    @cython.nogil
    def _attach(self, arc: Index) -> Void:
        """Add an arc, unless it is a loop, or merge it into a parallel one."""
        tail = self.node[2 * arc]
        head = self.node[2 * arc + 1]
        twin = self.bucket[self._hash(arc)]
        while twin >= 0 and (self.node[2 * twin] != tail or self.node[2 * twin + 1] != head):
            twin = self.chained[twin]
        if twin >= 0:
            self._note(MERGED, twin, arc)
            self.before_merging[arc] = self.capacity[twin]
            self.capacity[twin] += self.capacity[arc]
        elif tail != head:
            self.present[arc] = True
            self.chained[arc] = self.bucket[self._hash(arc)]
            self.bucket[self._hash(arc)] = arc
            for end in range(2 * arc, 2 * arc + 2):
                listed = 2 * self.node[end] + (end & 1)
                self.preceding[end] = -1
                self.following[end] = self.first[listed]
                if self.first[listed] >= 0:
                    self.preceding[self.first[listed]] = end
                self.first[listed] = end

    @cython.cfunc
    @cython.nogil
    def _detach(self, arc: Index) -> Void:
        assert self.present[arc]
        self.present[arc] = False
        earlier = self.bucket[self._hash(arc)]
        if earlier == arc:
            self.bucket[self._hash(arc)] = self.chained[arc]
        else:
            while self.chained[earlier] != arc:
                earlier = self.chained[earlier]
            self.chained[earlier] = self.chained[arc]
        for end in range(2 * arc, 2 * arc + 2):
            if self.preceding[end] >= 0:
                self.following[self.preceding[end]] = self.following[end]
            else:
                self.first[2 * self.node[end] + (end & 1)] = self.following[end]
            if self.following[end] >= 0:
                self.preceding[self.following[end]] = self.preceding[end]

    @cython.cfunc
    @cython.nogil
    def _hash(self, arc: Index) -> Index:
        tail: Long = self.node[2 * arc]
        head: Long = self.node[2 * arc + 1]
        return (tail * 999_999_937 + head * 715_827_883) % self.bucket.shape[0]

    @cython.cfunc
    @cython.nogil
    def _enqueue(self, node: Index) -> Void:
        if node > 1 and not self.is_waiting[node]:
            self.is_waiting[node] = True
            self.waiting.push(node)

    @cython.cfunc
    @cython.nogil
    def _note(self, kind: Index, first: Index, second: Index) -> Void:
        self.history.push(kind)
        self.history.push(first)
        self.history.push(second)
