"""A list of 32-bit integers that grows."""

from typing import Any

import cython
import numpy as np

from mmflow.runtime.buffers import grown, zeros
from mmflow.runtime.c_types import Index, Indices, Void

SPARE_ITEMS = 200  # A short vector would otherwise grow several times, each at the cost of a call to Python.


@cython.final
@cython.cclass
class Vector:
    """``items[:size]`` are in use. Growing moves ``items``, so hold on to positions and never to the array."""

    items: Indices
    size: Index

    def __init__(self, capacity: Index) -> None:
        self.items = zeros(capacity, np.int32)
        self.size = 0

    def take(self) -> Any:
        """Return the items, and empty the vector."""
        taken = np.array(self.items[: self.size])
        self.size = 0
        return taken

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def push(self, item: Index) -> Void:
        self.reserve(1)
        self.items[self.size] = item
        self.size += 1

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def reserve(self, more: Index) -> Void:
        if self.size + more > self.items.shape[0]:
            self._grow(more)

    @cython.cfunc
    @cython.nogil
    def sort_by(self, keys: Indices) -> Void:
        """Shell's method, which is plain insertion on the short vectors that are usual."""
        gap: Index = 1
        while 9 * gap < self.size - 16:
            gap = 3 * gap + 1
        while gap > 0:
            for index in range(gap, self.size):
                item = self.items[index]
                place = index
                while place >= gap and keys[self.items[place - gap]] > keys[item]:
                    self.items[place] = self.items[place - gap]
                    place -= gap
                self.items[place] = item
            gap //= 3

    @cython.cfunc
    @cython.nogil
    def _grow(self, more: Index) -> Void:
        with cython.gil:
            self.items = grown(self.items, self.size + more + SPARE_ITEMS)
