"""The extreme rays of a cone, as the double description method keeps them."""

import cython
import numpy as np

from mmflow.runtime.buffers import grown, view, zeros
from mmflow.runtime.c_types import Bytes, Doubles, Index, Indices, Long, Longs, Void

VACANT = 3


@cython.final
@cython.cclass
class Rays:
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
    sign: Bytes  # Of the newest condition's value, or VACANT.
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

    def __init__(self, size: Index) -> None:
        self.size = size
        self.slots = size
        self.alive = size
        self.serial = size
        self.conditions = size
        self.work = 0
        self.rough = view(np.eye(size).ravel())
        self.error = zeros(size, np.float64)
        self.whole = view(np.eye(size, dtype=np.int64).ravel())
        self.largest = view(np.ones(size))
        self.sign = zeros(size, np.int8)
        self.start = view(np.arange(size, dtype=np.int32) * (size - 1))
        self.count = view(np.full(size, size - 1, np.int32))
        self.born = view(np.arange(size, dtype=np.int64))
        self.vacant = zeros(size, np.int32)
        self.vacancies = 0
        self.tight = view(np.nonzero(1 - np.eye(size))[1].astype(np.int32))
        self.used = size * (size - 1)
        self.rows = view(np.eye(size).ravel())

    @cython.cfunc
    def reserve(self, extra: Index) -> Void:
        needed: Index = self.slots + extra
        if needed > self.sign.shape[0]:
            self.sign = grown(self.sign, needed)
            needed = self.sign.shape[0]
            self.rough = grown(self.rough, needed * self.size)
            self.whole = grown(self.whole, needed * self.size)
            self.error = grown(self.error, needed)
            self.largest = grown(self.largest, needed)
            self.start = grown(self.start, needed)
            self.count = grown(self.count, needed)
            self.born = grown(self.born, needed)
            self.vacant = grown(self.vacant, needed)

    @cython.cfunc
    def make_room(self, extra: Index) -> Void:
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
