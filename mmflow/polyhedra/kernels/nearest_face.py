"""Find the nearest of many faces to a point, in floats, with a proven lower bound on the distance to each.

The projections only steer. Each gives a direction, and any direction bounds the distance to every face by Hölder's
inequality. Those bounds are lowered by the most that rounding can have added.
"""

from math import fabs
from typing import Any

import cython
import numpy as np

from mmflow.polyhedra.kernels.face_projector import FaceProjector
from mmflow.runtime.buffers import view, zeros
from mmflow.runtime.c_types import Doubles, Flag, Index, Indices, Long, Void


@cython.final
@cython.cclass
class NearestFace:
    """Best-first search among the faces of a `FaceProjector`, which takes all arguments but ``planes``."""

    faces: FaceProjector
    planes: Doubles  # For each face, prices and a level that all its points reach, and the error of each of those.
    heights: Doubles  # Of each corner along the last direction.
    bounds: Doubles
    open: Indices
    opened: Index
    radius: float
    best: Index
    best_shares: Doubles
    best_move: Doubles
    work: Long

    def __init__(
        self, corners: Any, is_point: Any, first: Any, member: Any, planes: Any, fixed: Any, rising: Flag
    ) -> None:
        self.faces = FaceProjector(corners, is_point, first, member, fixed, rising)
        self.planes = view(planes.ravel())
        self.heights = zeros(len(is_point), np.float64)
        self.bounds = zeros(len(first) - 1, np.float64)
        self.open = zeros(len(first) - 1, np.int32)
        self.best_shares = zeros(self.faces.room, np.float64)
        self.best_move = zeros(self.faces.size, np.float64)
        self.work = 0

    def arrays(self) -> Any:
        """Return ``start``, ``weights`` and ``direction`` to write; ``bounds``, the best shares and move to read."""
        return (
            np.asarray(self.faces.start),
            np.asarray(self.faces.weights),
            np.asarray(self.faces.direction),
            np.asarray(self.bounds),
            np.asarray(self.best_shares),
            np.asarray(self.best_move),
        )

    def begin(self, lengths: Doubles, radius: float) -> None:
        """Bound each face by its hyperplane. ``lengths`` are at least the dual norms of the faces' true prices."""
        size = self.faces.size
        reach: float = 1.0
        for i in range(size):
            reach += fabs(self.faces.start[i])
        self.radius = radius
        self.best = -1
        self.opened = self.bounds.shape[0]
        with cython.nogil:
            for face in range(self.opened):
                at = face * (size + 2)
                loss: float = self.planes[at + size] - self.planes[at + size + 1] * reach
                for i in range(size):
                    loss -= self.planes[at + i] * self.faces.start[i]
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
                    distance = self.faces.project(face, norm, self.radius)
                    if distance < self.radius:
                        self._keep(face, distance)
                    self._rule_out(self.faces.dual_norm(norm), face)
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
        self.work += 1000 + self.opened * self.faces.size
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
        for k in range(self.faces.room):
            self.best_shares[k] = self.faces.shares[k]
        for i in range(self.faces.size):
            self.best_move[i] = self.faces.move[i]

    @cython.cfunc
    @cython.nogil
    def _rule_out(self, length: float, closed: Index) -> Void:
        """Bound each open face, and one that has just been closed, by the least advance of its points."""
        size = self.faces.size
        extent = self.faces.extent(self.radius)
        for corner in range(self.heights.shape[0]):
            height: float = 0.0
            terms: float = 0.0
            bulk: float = 0.0
            for i in range(size):
                entry = self.faces.corners[corner * size + i]
                origin = self.faces.start[i] if self.faces.is_point[corner] else 0.0
                height += self.faces.direction[i] * (entry - origin)
                terms += fabs(self.faces.direction[i]) * (fabs(entry) + fabs(origin))
                bulk += self.faces.weights[i] * fabs(entry)
            height -= 1.2e-16 * (size + 5) * terms
            if not self.faces.is_point[corner]:
                # A ray has no lowest point, but a point within the radius takes only so much of it.
                height = 0.0 if height >= 0 else height / bulk * extent
            self.heights[corner] = height
        for k in range(-1 if closed >= 0 else 0, self.opened):
            face = closed if k < 0 else self.open[k]
            lead: float = self.faces.infinity
            sag: float = 0.0
            for place in range(self.faces.first[face], self.faces.first[face + 1]):
                corner = self.faces.member[place]
                if self.faces.is_point[corner]:
                    lead = min(self.heights[corner], lead)
                else:
                    sag = min(self.heights[corner], sag)
            if lead + sag > 0 and length >= 0:
                bound: float = (lead + sag) / length * (1 - 1e-13) if length > 0 else self.faces.infinity
                self.bounds[face] = max(self.bounds[face], min(bound, self.radius) if sag < 0 else bound)
