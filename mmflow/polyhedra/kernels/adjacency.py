"""Find the pairs of adjacent rays that a new condition separates, from the conditions that are tight on them."""

import cython
import numpy as np

from mmflow.polyhedra.kernels.rays import Rays
from mmflow.runtime.buffers import grown, view, zeros
from mmflow.runtime.c_types import Flag, Index, Indices, Long, Longs, Void

WORD = 60  # Bits of a mask in each integer.


@cython.final
@cython.cclass
class Adjacency:
    """After `gather`, and `pair_degenerate` for each cut ray, ``pairs`` has ``paired`` times a cut and a kept ray."""

    rays: Rays
    bit: Indices  # Of a condition: its place in the masks, counted from 1; or 0.
    code: Longs  # Of a condition: a random number. The sum over a set of conditions is that set's hash.
    near: Indices  # The rays that may matter: those cut off, then degenerate ones, then simple ones.
    cut: Index
    degenerate: Index
    nearby: Index
    words: Index
    masks: Longs
    close: Indices
    pairs: Indices
    paired: Index
    keys: Longs
    owners: Indices
    fives: Long
    threes: Long
    nibbles: Long

    def __init__(self, rays: Rays) -> None:
        self.rays = rays
        self.bit = zeros(0, np.int32)
        self.code = zeros(0, np.int64)
        self.near = zeros(0, np.int32)
        self.close = zeros(0, np.int32)
        self.masks = zeros(0, np.int64)
        self.pairs = zeros(64, np.int32)
        self.keys = zeros(0, np.int64)
        self.owners = zeros(0, np.int32)
        self.fives = 0x0555555555555555
        self.threes = 0x0333333333333333
        self.nibbles = 0x0F0F0F0F0F0F0F0F

    @cython.cfunc
    def gather(self) -> Index:
        """Collect the rays that are cut off and those that may be their neighbours. Return the number of the former."""
        if self.code.shape[0] < self.rays.conditions:
            self.bit = zeros(2 * self.rays.conditions, np.int32)
            self.code = view(np.random.default_rng(0).integers(0, 2**48, self.bit.shape[0]))
        if self.near.shape[0] < self.rays.slots:
            self.near = zeros(2 * self.rays.slots, np.int32)
            self.close = zeros(2 * self.rays.slots, np.int32)
        bits: Index = 0
        self.cut = 0
        self.paired = 0
        for condition in range(self.rays.conditions):
            self.bit[condition] = 0
        for ray in range(self.rays.slots):
            if self.rays.sign[ray] < 0:
                self.near[self.cut] = ray
                self.cut += 1
                for place in range(self.rays.start[ray], self.rays.start[ray] + self.rays.count[ray]):
                    if self.bit[self.rays.tight[place]] == 0:
                        bits += 1
                        self.bit[self.rays.tight[place]] = bits
        if self.cut:
            self._gather_neighbours()
            self._make_masks(bits)
            self._pair_simple_rays()
        return self.cut

    @cython.cfunc
    def _gather_neighbours(self) -> Void:
        """Neighbours share ``size - 2`` conditions or more."""
        simple: Index = 0
        self.degenerate = self.cut
        for ray in range(self.rays.slots):
            if 0 <= self.rays.sign[ray] <= 1:
                spare: Index = self.rays.count[ray] - self.rays.size + 2
                for place in range(self.rays.start[ray], self.rays.start[ray] + self.rays.count[ray]):
                    spare -= self.bit[self.rays.tight[place]] == 0
                if spare >= 0 and self.rays.count[ray] >= self.rays.size:
                    self.near[self.degenerate] = ray
                    self.degenerate += 1
                elif spare >= 0:
                    self.close[simple] = ray
                    simple += 1
        for k in range(simple):
            self.near[self.degenerate + k] = self.close[k]
        self.nearby = self.degenerate + simple
        self.rays.work += self.rays.slots * self.rays.size

    @cython.cfunc
    def _make_masks(self, bits: Index) -> Void:
        one: Long = 1
        self.words = bits // WORD + 1
        if self.masks.shape[0] < self.nearby * self.words:
            self.masks = zeros(2 * self.nearby * self.words, np.int64)
        for k in range(self.nearby * self.words):
            self.masks[k] = 0
        for k in range(self.nearby):
            ray = self.near[k]
            for place in range(self.rays.start[ray], self.rays.start[ray] + self.rays.count[ray]):
                bit = self.bit[self.rays.tight[place]]
                if bit:
                    self.masks[k * self.words + bit // WORD] |= one << (bit % WORD)

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _shared(self, one: Index, other: Index) -> Index:
        """Count the conditions that two of the near rays share."""
        total: Long = 0
        for k in range(self.words):
            word = self.masks[one * self.words + k] & self.masks[other * self.words + k]
            word -= (word >> 1) & self.fives
            word = (word & self.threes) + ((word >> 2) & self.threes)
            word = (word + (word >> 4)) & self.nibbles
            word += word >> 8
            word += word >> 16
            total += (word + (word >> 32)) & 127
        return total

    @cython.cfunc
    def _note_pair(self, lost: Index, kept: Index) -> Void:
        if 2 * self.paired + 2 > self.pairs.shape[0]:
            self.pairs = grown(self.pairs, 2 * self.paired + 2)
        self.pairs[2 * self.paired] = self.near[lost]
        self.pairs[2 * self.paired + 1] = self.near[kept]
        self.paired += 1

    @cython.cfunc
    @cython.nogil
    def _hash(self, ray: Index) -> Long:
        total: Long = 0
        for place in range(self.rays.start[ray], self.rays.start[ray] + self.rays.count[ray]):
            total += self.code[self.rays.tight[place]]
        return total

    @cython.cfunc
    def _pair_simple_rays(self) -> Void:
        """Each edge of a simple ray drops one of its conditions. A hash table brings an edge's two ends together."""
        edge = self.rays.size - 2  # The conditions of an edge.
        length: Index = 16
        while length < 2 * self.cut * self.rays.size:
            length *= 2
        if self.keys.shape[0] < length:
            self.keys = zeros(length, np.int64)
            self.owners = zeros(length, np.int32)
        for cell in range(length):
            self.keys[cell] = -1
        for k in range(self.nearby):
            ray = self.near[k]
            if self.rays.count[ray] >= self.rays.size or self.rays.sign[ray] == 0:
                continue
            total = self._hash(ray)
            for place in range(self.rays.start[ray], self.rays.start[ray] + self.rays.count[ray]):
                key = total - self.code[self.rays.tight[place]]
                cell = key & (length - 1)
                while self.keys[cell] >= 0:
                    if k >= self.cut and self.keys[cell] == key and self._shared(self.owners[cell], k) >= edge:
                        self._note_pair(self.owners[cell], k)
                    cell = (cell + 1) & (length - 1)
                if k < self.cut:
                    self.keys[cell] = key
                    self.owners[cell] = k
        self.rays.work += 4 * self.nearby * self.rays.size

    @cython.cfunc
    def pair_degenerate(self, lost: Index) -> Void:
        """Two degenerate rays are neighbours if no third ray is tight on all the conditions that they share."""
        simple: Flag = self.rays.count[self.near[lost]] < self.rays.size
        first: Index = self.cut if simple else 0
        last: Index = self.degenerate if simple else self.nearby
        found: Index = 0
        for k in range(first, last):
            if self._shared(lost, k) >= self.rays.size - 2 and k != lost:
                self.close[found] = k
                found += 1
        self.rays.work += 4 * (last - first) * self.words + 1
        for k in range(found):
            kept = self.close[k]
            if self.rays.sign[self.near[kept]] > 0 and (
                simple or kept >= self.degenerate or not self._is_between(lost, kept, found)
            ):
                self._note_pair(lost, kept)

    @cython.cfunc
    @cython.nogil
    def _is_between(self, lost: Index, kept: Index, found: Index) -> Flag:
        """Whether one of the close rays is tight on all that the two share."""
        words = self.words
        for k in range(found):
            third = self.close[k]
            missing: Long = 0
            for w in range(words):
                missing |= self.masks[lost * words + w] & self.masks[kept * words + w] & ~self.masks[third * words + w]
            if missing == 0 and third != kept:
                self.rays.work += 2 * k * words
                return True
        self.rays.work += 2 * found * words
        return False
