"""A new ray in floats, with a proven bound on its error."""

from math import fabs

import cython
import numpy as np

from mmflow.polyhedra.kernels.rays import Rays
from mmflow.polyhedra.kernels.simplex import add_multiple
from mmflow.runtime.buffers import zeros
from mmflow.runtime.c_types import Doubles, Flag, Index, Indices


@cython.final
@cython.cclass
class Enclosure:
    """Sets ``rough`` and ``error`` of a ray whose tight conditions are known."""

    rays: Rays
    free: Indices
    order: Indices
    table: Doubles
    square: Doubles
    residual: Doubles

    def __init__(self, rays: Rays) -> None:
        size = rays.size
        self.rays = rays
        self.free = zeros(size, np.int32)
        self.order = zeros(0, np.int32)
        self.table = zeros(0, np.float64)
        self.square = zeros(size * size, np.float64)
        self.residual = zeros(2 * size, np.float64)

    @cython.cfunc
    @cython.nogil
    def combine(self, ray: Index, lost: Index, kept: Index, above: float, below: float) -> Flag:
        """Estimate the ray, then correct it from its own conditions, so that errors do not pass down generations."""
        size = self.rays.size
        at: Index = ray * size
        if self.order.shape[0] < self.rays.count[ray]:
            with cython.gil:
                self.order = zeros(2 * self.rays.count[ray], np.int32)
                self.table = zeros(2 * self.rays.count[ray] * size, np.float64)
        lead: Index = 0
        for k in range(size):
            self.rays.rough[at + k] = (
                above * self.rays.rough[lost * size + k] + below * self.rays.rough[kept * size + k]
            )
            if self.rays.rough[at + k] > self.rays.rough[at + lead]:
                lead = k
        top: float = self.rays.rough[at + lead]
        self.rays.error[ray] = above * 1e300 * 1e300  # Infinite, until a bound is proven.
        if not top > 0:
            return False
        # The unknowns are the coordinates that are not 0, but for the largest, which is held at 1.
        unknowns: Index = 0
        place: Index = self.rays.start[ray]
        for k in range(size):
            self.rays.rough[at + k] /= top
            if self.rays.tight[place] == k:
                self.rays.rough[at + k] = 0.0
                place += 1
            elif k != lead:
                self.free[unknowns] = k
                unknowns += 1
        self.rays.work += unknowns * unknowns * self.rays.count[ray]
        height: Index = self.rays.start[ray] + self.rays.count[ray] - place
        return (
            self.rays.rough[at + lead] == 1
            and self._invert_rows(place, height, unknowns)
            and self._enclose(ray, unknowns)
        )

    @cython.cfunc
    @cython.nogil
    def _invert_rows(self, place: Index, height: Index, width: Index) -> Flag:
        """Choose ``width`` independent conditions into `order`, and leave their rough inverse in `table`."""
        if height < width:
            return False
        for i in range(height):
            self.order[i] = self.rays.tight[place + i]
            for k in range(width):
                self.table[i * width + k] = self.rays.rows[self.order[i] * self.rays.size + self.free[k]]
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
        size = self.rays.size
        at: Index = ray * size
        rounding: float = 3e-16 * (size + 2)  # Of a sum of products of rounded numbers, relative to their sizes.
        for turn in range(2):
            for i in range(width):
                total: float = 0.0
                terms: float = 1e-280
                for k in range(size):
                    term = self.rays.rows[self.order[i] * size + k] * self.rays.rough[at + k]
                    total += term
                    terms += fabs(term)
                self.residual[i] = total
                self.residual[size + i] = fabs(total) + rounding * terms
            if turn == 0:
                for i in range(width):
                    for k in range(width):
                        self.rays.rough[at + self.free[i]] -= self.table[i * width + k] * self.residual[k]
        for i in range(width):
            for k in range(width):
                self.square[i * width + k] = self.rays.rows[self.order[i] * size + self.free[k]]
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
            if not (defect < 0.4 and fabs(self.rays.rough[at + self.free[i]]) < 2):
                return False
            error = max(error, reach)
        self.rays.error[ray] = 2 * error
        return True
