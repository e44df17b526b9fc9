"""One step of the double description method: sort the rays by a new condition, pair the neighbours, make new rays.

A ray is known exactly by the conditions that are tight on it. Its coordinates are held in floats with a proven error
bound, and also in 64-bit integers while they fit. A sign that neither settles is left to the caller.
"""

from math import fabs
from typing import Any

import cython
import numpy as np

from mmflow.polyhedra.kernels.simplex import add_multiple
from mmflow.runtime.buffers import grown, view, zeros
from mmflow.runtime.c_types import Bytes, Doubles, Flag, Index, Indices, Long, Longs, Void

DOUBTFUL = 2
VACANT = 3
WORD = 60  # Bits of a mask in each integer.


@cython.cfunc
@cython.nogil
def common_divisor(a: Long, b: Long) -> Long:
    """Of two numbers that are at least 0."""
    while b:
        rest = a % b
        a = b
        b = rest
    return a


@cython.final
@cython.cclass
class RayTable:
    """The extreme rays of a cone within the orthant. Conditions ``0 .. size - 1`` are the orthant's own.

    Rays live in numbered slots, which are used again. The conditions that are tight on a ray are
    ``tight[start[ray] : start[ray] + count[ray]]``, in rising order. A *simple* ray has just ``size - 1`` of them.
    """

    size: Index
    slots: Index
    alive: Index
    work: Long
    # By ray.
    rough: Doubles  # Coordinates, the largest near 1.
    error: Doubles  # No coordinate of some positive multiple of the true ray is further off.
    whole: Longs
    largest: Doubles  # The largest of the coordinates in `whole`, or 0 if those are unknown.
    value: Doubles  # The newest condition's value, from `rough`.
    sign: Bytes
    start: Indices
    count: Indices
    born: Longs  # A serial number, which tells a slot's rays apart.
    serial: Long
    vacant: Indices
    vacancies: Index
    tight: Indices
    used: Index
    # By condition.
    conditions: Index
    rows: Doubles  # The largest entry of each is at most 1 in size.
    bit: Indices  # Its place in the masks of this step, counted from 1; or 0.
    code: Longs  # A random number. The sum over a set of conditions is that set's hash.
    units: Doubles  # A whole coordinate times its unit is in proportion to the rough one.
    # For one step.
    exact_row: Longs
    row_sum: float  # The sum of the sizes in `exact_row`, or a huge number if that row does not fit.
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
    # For one ray.
    free: Indices
    order: Indices
    table: Doubles
    square: Doubles
    residual: Doubles
    fives: Long
    threes: Long
    nibbles: Long

    def __init__(self, units: Any) -> None:
        size: Index = len(units)
        self.size = size
        self.units = view(units)
        self.slots = size
        self.alive = size
        self.serial = size
        self.conditions = size
        self.work = 0
        self.rough = view(np.eye(size).ravel())
        self.error = zeros(size, np.float64)
        self.whole = view(np.eye(size, dtype=np.int64).ravel())
        self.largest = view(np.ones(size))
        self.value = zeros(size, np.float64)
        self.sign = zeros(size, np.int8)
        self.start = view(np.arange(size, dtype=np.int32) * (size - 1))
        self.count = view(np.full(size, size - 1, np.int32))
        self.born = view(np.arange(size, dtype=np.int64))
        self.vacant = zeros(size, np.int32)
        self.vacancies = 0
        self.tight = view(np.nonzero(1 - np.eye(size))[1].astype(np.int32))
        self.used = size * (size - 1)
        self.rows = view(np.eye(size).ravel())
        self.bit = zeros(size, np.int32)
        self.code = zeros(0, np.int64)
        self.exact_row = zeros(size, np.int64)
        self.near = zeros(size, np.int32)
        self.close = zeros(size, np.int32)
        self.masks = zeros(0, np.int64)
        self.pairs = zeros(64, np.int32)
        self.keys = zeros(0, np.int64)
        self.owners = zeros(0, np.int32)
        self.free = zeros(size, np.int32)
        self.order = zeros(0, np.int32)
        self.table = zeros(0, np.float64)
        self.square = zeros(size * size, np.float64)
        self.residual = zeros(2 * size, np.float64)
        self.fives = 0x0555555555555555
        self.threes = 0x0333333333333333
        self.nibbles = 0x0F0F0F0F0F0F0F0F

    def totals(self) -> Any:
        """Return the number of rays, the number ever made, and the steps of work so far."""
        return self.alive, self.serial, self.work

    def living(self) -> Any:
        """Return the slots that hold a ray."""
        return np.flatnonzero(np.asarray(self.sign)[: self.slots] != VACANT)

    def serial_of(self, ray: Index) -> Long:
        """Return the serial number of a slot's ray, or -1 if it has none."""
        return -1 if self.sign[ray] == VACANT else self.born[ray]

    def tight_on(self, ray: Index) -> Any:
        return [self.tight[self.start[ray] + k] for k in range(self.count[ray])]

    def exact(self, ray: Index) -> Any:
        """Return a ray's whole coordinates, or ``None`` if they have not fitted."""
        return [self.whole[ray * self.size + k] for k in range(self.size)] if self.largest[ray] else None

    def arrays(self) -> Any:
        """Return ``rough``, ``error``, ``start``, ``count`` and ``tight``. They hold until the next step."""
        return (
            np.asarray(self.rough)[: self.slots * self.size].reshape(-1, self.size),
            np.asarray(self.error),
            np.asarray(self.start),
            np.asarray(self.count),
            np.asarray(self.tight),
        )

    def classify(self, rough: Any, exact: Any) -> Any:
        """Begin a step with a new condition, and return the rays whose sign is in doubt. ``exact`` may be ``None``."""
        size = self.size
        if self.conditions >= self.code.shape[0]:
            self.bit = grown(self.bit, self.conditions + 64)
            self.rows = grown(self.rows, self.bit.shape[0] * size)
            self.code = view(np.random.default_rng(0).integers(0, 2**48, self.bit.shape[0]))
        at: Index = self.conditions * size
        length: float = 0.0
        self.row_sum = 1e30 if exact is None else 0.0
        for k in range(size):
            self.rows[at + k] = rough[k]
            length += fabs(self.rows[at + k])
            if exact is not None:
                self.exact_row[k] = exact[k]
                self.row_sum += fabs(self.exact_row[k])
        self.conditions += 1
        doubtful = []
        for ray in range(self.slots):
            if self.sign[ray] != VACANT:
                total: float = 0.0
                for k in range(size):
                    total += self.rows[at + k] * self.rough[ray * size + k]
                self.value[ray] = total
                if fabs(total) > length * (self.error[ray] + 1e-15 * size):
                    self.sign[ray] = 1 if total > 0 else -1
                elif 0 < self.largest[ray] * self.row_sum < 4e18:
                    product = self._exact_value(ray)
                    self.sign[ray] = (product > 0) - (product < 0)
                else:
                    self.sign[ray] = DOUBTFUL
                    doubtful.append(ray)
        self.work += self.slots * size
        return doubtful

    def settle(self, ray: Index, sign: Index, rough: Any) -> None:
        """Take a ray's true sign, and its correctly rounded coordinates."""
        self.sign[ray] = sign
        self.error[ray] = 3e-16
        for k in range(self.size):
            self.rough[ray * self.size + k] = rough[k]

    def gather(self) -> Index:
        """Collect the rays that are cut off and those that may be their neighbours. Return the number of the former."""
        bits: Index = 0
        self.cut = 0
        self.paired = 0
        for condition in range(self.conditions):
            self.bit[condition] = 0
        for ray in range(self.slots):
            if self.sign[ray] < 0:
                self.near[self.cut] = ray
                self.cut += 1
                for place in range(self.start[ray], self.start[ray] + self.count[ray]):
                    if self.bit[self.tight[place]] == 0:
                        bits += 1
                        self.bit[self.tight[place]] = bits
        if self.cut:
            self._gather_neighbours()
            self._make_masks(bits)
            self._pair_simple_rays()
        return self.cut

    def pair(self, first: Index, work: Long) -> Index:
        """Pair the cut rays from the ``first`` on, where one of a pair is degenerate. Return how far ``work`` went."""
        until: Long = self.work + work
        while first < self.cut and self.work < until:
            self._pair_degenerate(first)
            first += 1
        return first

    def pair_count(self) -> Index:
        return self.paired

    def combine(self, first: Index, last: Index) -> Any:
        """Make the new rays between some of the pairs, and return their slots."""
        self._reserve(last - first)
        result = np.empty(last - first, np.int32)
        made: Indices = view(result)
        for pair in range(first, last):
            made[pair - first] = self._combine(self.pairs[2 * pair], self.pairs[2 * pair + 1])
        return result

    def finish(self) -> None:
        """End the step: drop the rays that are cut off, and note the condition on those that meet it exactly."""
        for ray in range(self.slots):
            if self.sign[ray] < 0:
                self.sign[ray] = VACANT
                self.vacant[self.vacancies] = ray
                self.vacancies += 1
                self.alive -= 1
            elif self.sign[ray] == 0:
                self._make_room(self.count[ray] + 1)
                for k in range(self.count[ray]):
                    self.tight[self.used + k] = self.tight[self.start[ray] + k]
                self.tight[self.used + self.count[ray]] = self.conditions - 1
                self.start[ray] = self.used
                self.count[ray] += 1
                self.used += self.count[ray]

    @cython.cfunc
    def _gather_neighbours(self) -> Void:
        """Neighbours share ``size - 2`` conditions or more."""
        simple: Index = 0
        self.degenerate = self.cut
        for ray in range(self.slots):
            if 0 <= self.sign[ray] <= 1:
                spare: Index = self.count[ray] - self.size + 2
                for place in range(self.start[ray], self.start[ray] + self.count[ray]):
                    spare -= self.bit[self.tight[place]] == 0
                if spare >= 0 and self.count[ray] >= self.size:
                    self.near[self.degenerate] = ray
                    self.degenerate += 1
                elif spare >= 0:
                    self.close[simple] = ray
                    simple += 1
        for k in range(simple):
            self.near[self.degenerate + k] = self.close[k]
        self.nearby = self.degenerate + simple
        self.work += self.slots * self.size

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
            for place in range(self.start[ray], self.start[ray] + self.count[ray]):
                bit = self.bit[self.tight[place]]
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
        for place in range(self.start[ray], self.start[ray] + self.count[ray]):
            total += self.code[self.tight[place]]
        return total

    @cython.cfunc
    def _pair_simple_rays(self) -> Void:
        """Each edge of a simple ray drops one of its conditions. A hash table brings an edge's two ends together."""
        length: Index = 16
        while length < 2 * self.cut * self.size:
            length *= 2
        if self.keys.shape[0] < length:
            self.keys = zeros(length, np.int64)
            self.owners = zeros(length, np.int32)
        for cell in range(length):
            self.keys[cell] = -1
        for k in range(self.nearby):
            ray = self.near[k]
            if self.count[ray] >= self.size or self.sign[ray] == 0:
                continue
            total = self._hash(ray)
            for place in range(self.start[ray], self.start[ray] + self.count[ray]):
                key = total - self.code[self.tight[place]]
                cell = key & (length - 1)
                while self.keys[cell] >= 0:
                    if k >= self.cut and self.keys[cell] == key and self._shared(self.owners[cell], k) >= self.size - 2:
                        self._note_pair(self.owners[cell], k)
                    cell = (cell + 1) & (length - 1)
                if k < self.cut:
                    self.keys[cell] = key
                    self.owners[cell] = k
        self.work += 4 * self.nearby * self.size

    @cython.cfunc
    def _pair_degenerate(self, lost: Index) -> Void:
        """Two degenerate rays are neighbours if no third ray is tight on all the conditions that they share."""
        simple: Flag = self.count[self.near[lost]] < self.size
        first: Index = self.cut if simple else 0
        last: Index = self.degenerate if simple else self.nearby
        found: Index = 0
        for k in range(first, last):
            if self._shared(lost, k) >= self.size - 2 and k != lost:
                self.close[found] = k
                found += 1
        self.work += 4 * (last - first) * self.words + 1
        for k in range(found):
            kept = self.close[k]
            if self.sign[self.near[kept]] > 0 and (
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
                self.work += 2 * k * words
                return True
        self.work += 2 * found * words
        return False

    @cython.cfunc
    def _reserve(self, extra: Index) -> Void:
        needed: Index = self.slots + extra
        if needed > self.sign.shape[0]:
            self.sign = grown(self.sign, needed)
            needed = self.sign.shape[0]
            self.rough = grown(self.rough, needed * self.size)
            self.whole = grown(self.whole, needed * self.size)
            self.error = grown(self.error, needed)
            self.largest = grown(self.largest, needed)
            self.value = grown(self.value, needed)
            self.start = grown(self.start, needed)
            self.count = grown(self.count, needed)
            self.born = grown(self.born, needed)
            self.vacant = grown(self.vacant, needed)
            self.near = grown(self.near, needed)
            self.close = grown(self.close, needed)

    @cython.cfunc
    def _make_room(self, extra: Index) -> Void:
        if self.used + extra > self.tight.shape[0]:
            self._repack(extra)

    @cython.cfunc
    def _repack(self, extra: Index) -> Void:
        """Move the lists in `tight` that are still in use to a new array."""
        needed: Index = extra
        for ray in range(self.slots):
            if self.sign[ray] != VACANT:
                needed += self.count[ray]
        packed: Indices = grown(zeros(0, np.int32), 3 * needed)
        self.used = 0
        for ray in range(self.slots):
            if self.sign[ray] != VACANT:
                for k in range(self.count[ray]):
                    packed[self.used + k] = self.tight[self.start[ray] + k]
                self.start[ray] = self.used
                self.used += self.count[ray]
        self.tight = packed

    @cython.cfunc
    @cython.nogil
    def _exact_value(self, ray: Index) -> Long:
        total: Long = 0
        for k in range(self.size):
            total += self.exact_row[k] * self.whole[ray * self.size + k]
        return total

    @cython.cfunc
    def _combine(self, lost: Index, kept: Index) -> Index:
        self._make_room(self.count[lost] + 1)
        ray: Index = self.slots
        if self.vacancies:
            self.vacancies -= 1
            ray = self.vacant[self.vacancies]
        else:
            self.slots += 1
        self.alive += 1
        self.sign[ray] = 1
        self.born[ray] = self.serial
        self.serial += 1
        self.start[ray] = self.used
        other: Index = self.start[kept]
        end: Index = other + self.count[kept]
        for place in range(self.start[lost], self.start[lost] + self.count[lost]):
            while other < end and self.tight[other] < self.tight[place]:
                other += 1
            if other < end and self.tight[other] == self.tight[place]:
                self.tight[self.used] = self.tight[place]
                self.used += 1
        self.tight[self.used] = self.conditions - 1
        self.used += 1
        self.count[ray] = self.used - self.start[ray]
        if not self._combine_exactly(ray, lost, kept):
            if self.order.shape[0] < self.count[ray]:
                self.order = zeros(2 * self.count[ray], np.int32)
                self.table = zeros(2 * self.count[ray] * self.size, np.float64)
            self._combine_roughly(ray, lost, kept)
        return ray

    @cython.cfunc
    @cython.nogil
    def _combine_exactly(self, ray: Index, lost: Index, kept: Index) -> Flag:
        size = self.size
        self.largest[ray] = 0.0
        self.work += 30 * size
        if not (0 < self.largest[lost] * self.row_sum < 4e18 and 0 < self.largest[kept] * self.row_sum < 4e18):
            return False
        above = self._exact_value(kept)
        below = -self._exact_value(lost)
        if above * self.largest[lost] + below * self.largest[kept] > 4e18:
            return False
        divisor: Long = 0
        for k in range(size):
            self.whole[ray * size + k] = above * self.whole[lost * size + k] + below * self.whole[kept * size + k]
            if divisor != 1:
                divisor = common_divisor(self.whole[ray * size + k], divisor)
        top: float = 0.0
        for k in range(size):
            self.whole[ray * size + k] //= divisor
            self.largest[ray] = max(self.largest[ray], 1.0 * self.whole[ray * size + k])
            top = max(top, self.whole[ray * size + k] * self.units[k])
        for k in range(size):
            self.rough[ray * size + k] = self.whole[ray * size + k] * self.units[k] / top
        self.error[ray] = 5e-16
        return True

    @cython.cfunc
    @cython.nogil
    def _combine_roughly(self, ray: Index, lost: Index, kept: Index) -> Flag:
        """Estimate the ray, then correct it from its own conditions, so that errors do not pass down generations."""
        size = self.size
        at: Index = ray * size
        above: float = max(self.value[kept], 1e-100)
        below: float = max(-self.value[lost], 1e-100)
        lead: Index = 0
        for k in range(size):
            self.rough[at + k] = above * self.rough[lost * size + k] + below * self.rough[kept * size + k]
            if self.rough[at + k] > self.rough[at + lead]:
                lead = k
        top: float = self.rough[at + lead]
        self.error[ray] = above * 1e300 * 1e300  # Infinite, until a bound is proven.
        if not top > 0:
            return False
        # The unknowns are the coordinates that are not 0, but for the largest, which is held at 1.
        unknowns: Index = 0
        place: Index = self.start[ray]
        for k in range(size):
            self.rough[at + k] /= top
            if self.tight[place] == k:
                self.rough[at + k] = 0.0
                place += 1
            elif k != lead:
                self.free[unknowns] = k
                unknowns += 1
        self.work += unknowns * unknowns * self.count[ray]
        height: Index = self.start[ray] + self.count[ray] - place
        return (
            self.rough[at + lead] == 1 and self._invert_rows(place, height, unknowns) and self._enclose(ray, unknowns)
        )

    @cython.cfunc
    @cython.nogil
    def _invert_rows(self, place: Index, height: Index, width: Index) -> Flag:
        """Choose ``width`` independent conditions into `order`, and leave their rough inverse in `table`."""
        if height < width:
            return False
        for i in range(height):
            self.order[i] = self.tight[place + i]
            for k in range(width):
                self.table[i * width + k] = self.rows[self.order[i] * self.size + self.free[k]]
        for step in range(width):
            best: Index = step
            for i in range(step + 1, height):
                if fabs(self.table[i * width + step]) > fabs(self.table[best * width + step]):
                    best = i
            pivot: float = self.table[best * width + step]
            if not fabs(pivot) > 1e-30:
                return False
            condition = self.order[best]
            self.order[best] = self.order[step]
            self.order[step] = condition
            self.table[best * width + step] = 1.0
            pivot = 1 / pivot
            for k in range(width):
                moved = self.table[best * width + k] * pivot
                self.table[best * width + k] = self.table[step * width + k]
                self.table[step * width + k] = moved
            for i in range(height):
                if i != step:
                    factor = self.table[i * width + step]
                    self.table[i * width + step] = 0.0
                    add_multiple(self.table, i * width, self.table, step * width, -factor, width)
        return True

    @cython.cfunc
    @cython.nogil
    def _enclose(self, ray: Index, width: Index) -> Flag:
        """With the rows ``M`` and any ``R``, the error is at most ``|R M x| / (1 - |I - R M|)`` in the maximum norm."""
        size = self.size
        at: Index = ray * size
        rounding: float = 3e-16 * (size + 2)  # Of a sum of products of rounded numbers, relative to their sizes.
        for turn in range(2):
            for i in range(width):
                total: float = 0.0
                terms: float = 1e-280
                for k in range(size):
                    term = self.rows[self.order[i] * size + k] * self.rough[at + k]
                    total += term
                    terms += fabs(term)
                self.residual[i] = total
                self.residual[size + i] = fabs(total) + rounding * terms
            if turn == 0:
                for i in range(width):
                    for k in range(width):
                        self.rough[at + self.free[i]] -= self.table[i * width + k] * self.residual[k]
        for i in range(width):
            for k in range(width):
                self.square[i * width + k] = self.rows[self.order[i] * size + self.free[k]]
        error: float = 0.0
        for i in range(width):
            reach: float = 0.0
            defect: float = 0.0
            for k in range(width):
                self.residual[k] = -1.0 if k == i else 0.0
            for k in range(width):
                add_multiple(self.residual, 0, self.square, k * width, self.table[i * width + k], width)
                reach += fabs(self.table[i * width + k]) * self.residual[size + k]
                defect += fabs(self.table[i * width + k]) * rounding * width
            for k in range(width):
                defect += fabs(self.residual[k])
            if not (defect < 0.4 and fabs(self.rough[at + self.free[i]]) < 2):
                return False
            error = max(error, reach)
        self.error[ray] = 2 * error
        return True
