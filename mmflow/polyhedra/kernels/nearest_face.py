"""Find the nearest of many small polyhedra to a point, in floats, with a proven lower bound on the distance to each.

Each *face* is the set of mixes of some *corners*: points, whose shares sum to 1, and rays. The projections only steer.
Each gives a direction, and any direction bounds the distance to every face by Hölder's inequality. Those bounds are
lowered by the most that rounding can have added.
"""

from math import fabs, isinf, sqrt
from typing import Any

import cython
import numpy as np

from mmflow.polyhedra.kernels.simplex import AT_LOWER, BASIC, NO_POINT, RUNNING, SOLVED, Simplex, add_multiple
from mmflow.runtime.buffers import copied, view, zeros
from mmflow.runtime.c_types import Bytes, Doubles, Flag, Index, Indices, Long, Void

# The norms.
SUM = 1
EUCLIDEAN = 2
MAXIMUM = 3


@cython.final
@cython.cclass
class NearestFace:
    """The distance is a norm of ``weights * move``.

    A ``fixed`` coordinate may not move, and with ``rising`` none may fall.
    If there are rays, all corners must have the same sign in each coordinate.
    """

    size: Index
    corners: Doubles
    is_point: Bytes
    first: Indices  # The corners of a face are member[first[face] : first[face + 1]].
    member: Indices
    planes: Doubles  # For each face, prices and a level that all its points reach, and the error of each of those.
    fixed: Bytes
    rising: Flag
    infinity: float
    # For one point.
    start: Doubles
    weights: Doubles
    bounds: Doubles
    open: Indices
    opened: Index
    radius: float
    best: Index
    best_shares: Doubles
    best_move: Doubles
    work: Long
    # For one face. The LP has a column per corner, then a rise and a fall per coordinate.
    room: Index
    lp: Simplex
    shares: Doubles
    move: Doubles
    direction: Doubles
    heights: Doubles
    # For Wolfe's method: the vertices in use, as weighted moves and as shares, and the current mix of them.
    vertices: Doubles
    vertex_shares: Doubles
    mix: Doubles
    affine: Doubles
    axes: Doubles
    triangle: Doubles

    def __init__(
        self, corners: Any, is_point: Any, first: Any, member: Any, planes: Any, fixed: Any, rising: Flag
    ) -> None:
        size: Index = corners.shape[1]
        room: Index = int(np.diff(first).max(initial=1))
        self.size = size
        self.room = room
        self.corners = view(corners.ravel())
        self.is_point = copied(is_point, np.int8)
        self.first = view(first)
        self.member = view(member)
        self.planes = view(planes.ravel())
        self.fixed = copied(fixed, np.int8)
        self.rising = rising
        self.infinity = np.inf
        self.start = zeros(size, np.float64)
        self.weights = zeros(size, np.float64)
        self.bounds = zeros(len(first) - 1, np.float64)
        self.open = zeros(len(first) - 1, np.int32)
        self.best_shares = zeros(room, np.float64)
        self.best_move = zeros(size, np.float64)
        self.shares = zeros(room, np.float64)
        self.move = zeros(size, np.float64)
        self.direction = zeros(size, np.float64)
        self.heights = zeros(len(is_point), np.float64)
        self.vertices = zeros((size + 2) * size, np.float64)
        self.vertex_shares = zeros((size + 2) * room, np.float64)
        self.mix = zeros(size + 2, np.float64)
        self.affine = zeros(size + 2, np.float64)
        self.axes = zeros((size + 2) * size, np.float64)
        self.triangle = zeros((size + 2) * (size + 2), np.float64)
        self.work = 0
        starts = np.concatenate((np.arange(room) * (size + 1), room * (size + 1) + np.arange(2 * size + 1)))
        rows = np.concatenate((np.tile(np.arange(size + 1), room), np.tile(np.arange(size), 2)))
        entries = np.concatenate((np.zeros(room * (size + 1)), np.repeat([-1.0, 1.0], size)))
        self.lp = Simplex(size + 1, starts, rows, entries)

    def arrays(self) -> Any:
        """Return ``start``, ``weights`` and ``direction`` to write; ``bounds``, the best shares and move to read."""
        return (
            np.asarray(self.start),
            np.asarray(self.weights),
            np.asarray(self.direction),
            np.asarray(self.bounds),
            np.asarray(self.best_shares),
            np.asarray(self.best_move),
        )

    def begin(self, lengths: Doubles, radius: float) -> None:
        """Bound each face by its hyperplane. ``lengths`` are at least the dual norms of the faces' true prices."""
        size = self.size
        reach: float = 1.0
        for i in range(size):
            reach += fabs(self.start[i])
        self.radius = radius
        self.best = -1
        self.opened = self.bounds.shape[0]
        with cython.nogil:
            for face in range(self.opened):
                at = face * (size + 2)
                loss: float = self.planes[at + size] - self.planes[at + size + 1] * reach
                for i in range(size):
                    loss -= self.planes[at + i] * self.start[i]
                self.bounds[face] = loss / lengths[face] if loss > 0 else 0.0
                self.open[face] = face

    def search(self, norm: Index, work: Long) -> Flag:
        """Project on the most promising faces for about ``work`` steps. Return whether each is done or ruled out."""
        until: Long = self.work + work
        face: Index = 0
        with cython.nogil:
            while self.work < until and face >= 0:
                face = self._take_nearest()
                if face >= 0:
                    distance = self._project(face, norm)
                    if distance < self.radius:
                        self._keep(face, distance)
                    self._rule_out(self._dual_norm(norm), face)
        return face < 0

    def best_face(self) -> Index:
        """Return the face of the best projection, or -1 if none came within the first radius."""
        return self.best

    def reopen(self, radius: float) -> None:
        """Open all faces again, with a radius that is known to hold a point."""
        self.radius = radius
        self.opened = self.bounds.shape[0]
        for face in range(self.opened):
            self.open[face] = face

    def next_face(self) -> Index:
        """Close the open face of the least bound and return it, or -1 if none has a bound within the radius."""
        return self._take_nearest()

    def apply(self, length: float, radius: float) -> None:
        """Raise the bounds of the open faces by ``direction``, which has this dual norm."""
        self.radius = radius
        self._rule_out(length, -1)

    @cython.cfunc
    @cython.nogil
    def _take_nearest(self) -> Index:
        cutoff: float = self.radius * (1 - 1e-10)
        least: float = cutoff
        place: Index = -1
        kept: Index = 0
        for k in range(self.opened):
            face = self.open[k]
            if self.bounds[face] < cutoff:
                if self.bounds[face] < least:
                    least = self.bounds[face]
                    place = kept
                self.open[kept] = face
                kept += 1
        self.work += 1000 + self.opened * self.size
        self.opened = kept
        if place < 0:
            return -1
        face = self.open[place]
        self.opened -= 1
        self.open[place] = self.open[self.opened]
        return face

    @cython.cfunc
    @cython.nogil
    def _keep(self, face: Index, distance: float) -> Void:
        self.best = face
        self.radius = distance
        for k in range(self.room):
            self.best_shares[k] = self.shares[k]
        for i in range(self.size):
            self.best_move[i] = self.move[i]

    @cython.cfunc
    @cython.nogil
    def _dual_norm(self, norm: Index) -> float:
        """Return the most that an allowed move of length 1 can advance along `direction`."""
        total: float = 0.0
        for i in range(self.size):
            if not self.fixed[i] and (self.direction[i] > 0 or not self.rising):
                part: float = fabs(self.direction[i]) / self.weights[i]
                total = max(total, part) if norm == SUM else total + (part * part if norm == EUCLIDEAN else part)
        return sqrt(total) if norm == EUCLIDEAN else total

    @cython.cfunc
    @cython.nogil
    def _extent(self, radius: float) -> float:
        """Bound the weighted sum of the sizes of a point within the radius."""
        total: float = self.size * radius
        for i in range(self.size):
            total += self.weights[i] * fabs(self.start[i])
        return 1.001 * total

    @cython.cfunc
    @cython.nogil
    def _rule_out(self, length: float, closed: Index) -> Void:
        """Bound each open face, and one that has just been closed, by the least advance of its points."""
        size = self.size
        extent = self._extent(self.radius)
        for corner in range(self.heights.shape[0]):
            height: float = 0.0
            terms: float = 0.0
            bulk: float = 0.0
            for i in range(size):
                entry = self.corners[corner * size + i]
                origin = self.start[i] if self.is_point[corner] else 0.0
                height += self.direction[i] * (entry - origin)
                terms += fabs(self.direction[i]) * (fabs(entry) + fabs(origin))
                bulk += self.weights[i] * fabs(entry)
            height -= 1.2e-16 * (size + 5) * terms
            if not self.is_point[corner]:
                # A ray has no lowest point, but a point within the radius takes only so much of it.
                height = 0.0 if height >= 0 else height / bulk * extent
            self.heights[corner] = height
        for k in range(-1 if closed >= 0 else 0, self.opened):
            face = closed if k < 0 else self.open[k]
            lead: float = self.infinity
            sag: float = 0.0
            for place in range(self.first[face], self.first[face + 1]):
                corner = self.member[place]
                if self.is_point[corner]:
                    lead = min(self.heights[corner], lead)
                else:
                    sag = min(self.heights[corner], sag)
            if lead + sag > 0 and length >= 0:
                bound: float = (lead + sag) / length * (1 - 1e-13) if length > 0 else self.infinity
                self.bounds[face] = max(self.bounds[face], min(bound, self.radius) if sag < 0 else bound)

    @cython.cfunc
    @cython.nogil
    def _project(self, face: Index, norm: Index) -> float:
        """Leave the projection in `shares` and `move`, and its proof in `direction`. Return its distance."""
        size = self.size
        self._load(face, norm)
        for i in range(size):
            self.direction[i] = 0.0
        if norm == EUCLIDEAN:
            return self._least_squares()
        if not self._solve():
            return self.infinity
        total: float = self.lp.level[self.lp.width + size]
        if not total > 1e-9:
            return self.infinity
        distance: float = 0.0
        for k in range(self.room):
            self.shares[k] = self.lp.level[k] / total
        for i in range(size):
            rise: float = self.lp.level[self.room + i] - self.lp.level[self.room + size + i]
            self.move[i] = self.weights[i] * (self.lp.level[self.lp.width + i] + rise) / total
            distance = distance + fabs(self.move[i]) if norm == SUM else max(distance, fabs(self.move[i]))
        return distance

    @cython.cfunc
    @cython.nogil
    def _load(self, face: Index, norm: Index) -> Void:
        """Set up the LP, whose rows are the move and the sum of the points' shares.

        For the maximum norm that sum is maximised while the move stays in a fixed box, which needs no further rows.
        """
        size = self.size
        width = self.lp.width
        count = self.first[face + 1] - self.first[face]
        least: float = self.infinity
        most: float = 0.0
        for i in range(size):
            least = min(least, self.weights[i])
            most = max(most, self.weights[i])
        for j in range(width + size + 1):
            self.lp.state[j] = BASIC if j >= width else AT_LOWER
            self.lp.level[j] = 0.0
            self.lp.lower[j] = 0.0
            self.lp.upper[j] = 0.0
            self.lp.cost[j] = 0.0
            self.lp.weight[j] = 1.0
        for k in range(count):
            corner = self.member[self.first[face] + k]
            bulk: float = 1e-300
            for i in range(size):
                entry = self.corners[corner * size + i] - (self.start[i] if self.is_point[corner] else 0.0)
                self.lp.entry[k * (size + 1) + i] = entry
                bulk += self.weights[i] * fabs(entry)
            self.lp.entry[k * (size + 1) + size] = self.is_point[corner]
            self.lp.upper[k] = self.infinity
            if norm == MAXIMUM:
                self.lp.cost[k] = -self.is_point[corner]
            elif norm == EUCLIDEAN and not self.is_point[corner]:
                # Wolfe's method needs a polytope. The cap is far beyond the radius.
                self.lp.upper[k] = (
                    4 * self._extent(100 * self._extent(0.0) if isinf(self.radius) else self.radius) / bulk
                )
        for i in range(size):
            if not self.fixed[i] and norm == SUM:
                self.lp.upper[self.room + i] = self.infinity
                self.lp.upper[self.room + size + i] = 0.0 if self.rising else self.infinity
                self.lp.cost[self.room + i] = self.weights[i] / least
                self.lp.cost[self.room + size + i] = self.weights[i] / least
            elif not self.fixed[i]:
                self.lp.upper[width + i] = most / self.weights[i] if norm == MAXIMUM else self.infinity
                self.lp.lower[width + i] = 0.0 if self.rising else -self.lp.upper[width + i]
        self.lp.lower[width + size] = -self.infinity if norm == MAXIMUM else 1.0
        self.lp.upper[width + size] = self.infinity if norm == MAXIMUM else 1.0
        self.lp.invert()

    @cython.cfunc
    @cython.nogil
    def _solve(self) -> Flag:
        """Solve the LP, and return whether it has an optimum. Its duals are taken from `direction`."""
        self.lp.steps = 0
        self.lp.may_shift = False
        self.lp.restore_limits()
        outcome: Index = RUNNING
        while outcome == RUNNING and self.lp.steps < 10 * self.lp.width:
            outcome = self.lp.step()
        for i in range(self.size):
            if outcome == NO_POINT:
                self.direction[i] = 0.0
            if self.lp.state[self.lp.width + i] != BASIC or outcome == NO_POINT:
                self.direction[i] -= self.lp.dual[i] if fabs(self.lp.dual[i]) > 1e-14 else 0.0
        return outcome == SOLVED

    @cython.cfunc
    @cython.nogil
    def _least_squares(self) -> float:
        """Find the shortest move by Wolfe's method, in which the LP supplies the vertices."""
        size = self.size
        count: Index = 0
        square: float = 0.0
        for _ in range(20 * size):
            for i in range(size):
                self.direction[i] = self.weights[i] * self.move[i] / square if count else 0.0
            for k in range(self.room):
                self.lp.cost[k] = 0.0
                for i in range(size):
                    self.lp.cost[k] += self.direction[i] * self.lp.entry[k * (size + 1) + i]
            if not self._solve():
                break
            advance: float = 0.0
            for i in range(size):
                self.vertices[count * size + i] = self.weights[i] * self.lp.level[self.lp.width + i]
                advance += self.vertices[count * size + i] * self.move[i]
            if count and (advance >= square * (1 - 1e-11) or advance >= self.radius * sqrt(square) or count > size):
                break
            for k in range(self.room):
                self.vertex_shares[count * self.room + k] = self.lp.level[k]
            self.mix[count] = 0.0 if count else 1.0
            count = self._settle(count + 1)
            before: float = square
            square = 0.0
            for i in range(size):
                square += self.move[i] * self.move[i]
            if count == 0 or not square > 0:
                return self.infinity
            if before > 0 and square >= before:
                break
        for k in range(self.room):
            self.shares[k] = 0.0
        for vertex in range(count):
            add_multiple(self.shares, 0, self.vertex_shares, vertex * self.room, self.mix[vertex], self.room)
        return sqrt(square) if count else self.infinity

    @cython.cfunc
    @cython.nogil
    def _settle(self, count: Index) -> Index:
        """Move towards the shortest point of the vertices' affine hull, dropping those in the way. Count the rest."""
        while self._shortest_affine(count):
            step: float = 1.0
            blocking: Index = -1
            for k in range(count):
                if self.affine[k] < 0 and self.mix[k] < step * (self.mix[k] - self.affine[k]):
                    step = self.mix[k] / (self.mix[k] - self.affine[k])
                    blocking = k
            for k in range(count):
                self.mix[k] = max(self.mix[k] + step * (self.affine[k] - self.mix[k]), 0.0)
            if blocking < 0:
                return count
            count -= 1
            self.mix[blocking] = self.mix[count]
            for i in range(self.size):
                self.vertices[blocking * self.size + i] = self.vertices[count * self.size + i]
            for k in range(self.room):
                self.vertex_shares[blocking * self.room + k] = self.vertex_shares[count * self.room + k]
        return 0

    @cython.cfunc
    @cython.nogil
    def _shortest_affine(self, count: Index) -> Flag:
        """Put that point in `move` and its coefficients in `affine`, by Gram and Schmidt's method applied twice."""
        size = self.size
        stride = size + 2
        # Row k of `axes` starts as vertex k + 1 minus vertex 0. The last starts as vertex 0, and ends as the point.
        for k in range(count):
            for i in range(size):
                last: Flag = k == count - 1
                self.axes[k * size + i] = (
                    self.vertices[i] if last else self.vertices[(k + 1) * size + i] - self.vertices[i]
                )
            for j in range(k):
                self.triangle[j * stride + k] = 0.0
            for _ in range(2):
                for j in range(k):
                    overlap: float = 0.0
                    for i in range(size):
                        overlap += self.axes[j * size + i] * self.axes[k * size + i]
                    overlap /= self.triangle[j * stride + j]
                    self.triangle[j * stride + k] += overlap
                    add_multiple(self.axes, k * size, self.axes, j * size, -overlap, size)
            self.triangle[k * stride + k] = 0.0
            for i in range(size):
                self.triangle[k * stride + k] += self.axes[k * size + i] * self.axes[k * size + i]
            if not self.triangle[k * stride + k] > 0:
                return False
        self.affine[0] = 1.0
        for k in range(count - 2, -1, -1):
            self.affine[k + 1] = -self.triangle[k * stride + count - 1]
            for j in range(k + 1, count - 1):
                self.affine[k + 1] -= self.triangle[k * stride + j] * self.affine[j + 1]
            self.affine[0] -= self.affine[k + 1]
        for i in range(size):
            self.move[i] = self.axes[(count - 1) * size + i]
        return True
