"""The distance from one unit, and the lower bounds on it that a direction proves."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mmflow.dea.pivoting import Vector, dot
from mmflow.dea.technology import Mix, Technology
from mmflow.solvers.model import Floats

GAP = 1e-9
"""A distance is optimal once a proven lower bound is within this fraction of it."""
_TINY = np.finfo(float).tiny


def norm(vectors: Floats, p: float) -> Floats:
    """Return the ``p``-norm along the last axis, without overflow for any ``p``."""
    sizes = np.abs(vectors)
    if p == 1:
        return sizes.sum(axis=-1)
    largest = sizes.max(axis=-1)
    if p == math.inf:
        return largest
    return largest * ((sizes / np.maximum(largest, _TINY)[..., None]) ** p).sum(axis=-1) ** (1 / p)


@dataclass(frozen=True)
class Gauge:
    """The ``p``-norm of ``weights * (point - unit) / one``. With ``dominating``, no coordinate may fall."""

    technology: Technology
    unit: int
    weights: Floats
    p: float
    dominating: bool

    @property
    def q(self) -> float:
        """The exponent of the dual norm."""
        return math.inf if self.p == 1 else 1.0 if self.p == math.inf else self.p / (self.p - 1)

    def way(self, mix: Mix) -> Floats:
        """Return the weighted move to ``mix``."""
        length = mix.denominator * self.technology.one
        return self.weights * [step / length for step in self.technology.move(self.unit, mix)]

    def distance(self, mix: Mix) -> float:
        """Return the distance to ``mix``."""
        return float(norm(self.way(mix), self.p))

    def dual_norm(self, directions: Floats) -> Floats:
        """Return the most that a move of length 1 can advance along each direction."""
        return norm((np.maximum(directions, 0) if self.dominating else directions) / self.weights, self.q)

    def bound(self, units: Iterable[int], direction: Vector) -> float:
        """Bound the distance to every mix of ``units`` from below, by Hölder's inequality. Any direction is valid."""
        technology = self.technology
        lowest = min((dot(direction, technology.points[unit]) for unit in units), default=0)
        if not technology.variable and lowest < 0:
            return 0.0
        lead = (lowest if technology.variable else 0) - dot(direction, technology.points[self.unit])
        if lead <= 0:
            return 0.0
        counted = [max(entry, 0) for entry in direction] if self.dominating else direction
        if not (largest := max(map(abs, counted))):
            return math.inf
        return lead / (largest * technology.one) / float(self.dual_norm(np.array([x / largest for x in counted])))
