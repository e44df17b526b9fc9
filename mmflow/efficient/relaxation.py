"""Minimise ``phi`` over a whole face, efficient or not. This gives the search its bounds."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmflow.efficient.goals import Goal
from mmflow.efficient.projection import project
from mmflow.errors import InputError
from mmflow.solvers.checked_lp import Answer, CheckedLP, UnprovenError
from mmflow.solvers.model import Floats, Outcome
from mmflow.solvers.polyhedron import TOLERANCE, Mask, Polyhedron

_PLAIN_ROUNDS, _MAX_ROUNDS = 2, 1000
_FAR = 1e12


class Relaxed(NamedTuple):
    """A proven ``bound`` on a face and, unless that reaches the cutoff, a point ``x`` that beats the cutoff.

    ``tight`` has the sides that are tight at ``x``, and ``pressure`` how hard each holds ``phi`` up. If ``endless``,
    ``phi`` keeps falling along a ray from ``x``, and ``tight`` has the sides that stay tight on it.
    """

    bound: float
    x: Floats | None = None
    tight: Mask = np.empty(0, bool)
    pressure: Floats = np.empty(0)
    endless: bool = False


class Relaxation:
    """One warm LP over the region and the goal's epigraph, to which a curved goal adds tangent planes."""

    def __init__(self, region: Polyhedron, goal: Goal) -> None:
        self.region, self.goal = region, goal
        self.cost, self._size, rows, floor, least = goal.epigraph()
        extra = len(self.cost) - region.width
        matrix = sparse.vstack((sparse.hstack((region.matrix, sparse.csr_array((region.height, extra)))), rows))
        self._own = np.concatenate((np.arange(region.width), len(self.cost) + np.arange(region.height)))
        lower, upper = np.full(sum(matrix.shape), -math.inf), np.full(sum(matrix.shape), math.inf)
        lower[len(self.cost) + region.height :] = floor
        lower[region.width : len(self.cost)] = least
        lower[self._own], upper[self._own] = region.lower, region.upper
        self.lp = CheckedLP(Polyhedron(matrix, lower, upper))
        self._permanent = matrix.shape[0]
        self._last_use: list[int] = []

    def solve(self, tight: Mask, cutoff: float) -> Relaxed:
        """Bound the goal on the face where ``tight`` holds. A curved goal is refined only as ``cutoff`` needs."""
        self._forget_planes()
        face = self.region.face(tight)
        self.lp.limit(*self._limits(face))
        best, best_value = None, cutoff
        for attempt in range(_MAX_ROUNDS):
            answer = self.lp.minimize(self.cost, self._size)
            if answer.outcome is Outcome.INFEASIBLE:
                return Relaxed(math.inf)
            x = answer.x[: face.width]
            if answer.outcome is Outcome.UNBOUNDED:
                ray = answer.ray[: face.width]
                if self.goal.curved and self._block(x, ray):
                    continue
                stays = self.region.tight(x) & self.region.recession_cone().tight(ray)
                return Relaxed(-math.inf, x, stays | tight, np.zeros(len(tight)), endless=True)
            bound = float(self.cost @ answer.x)
            self._note_use(answer)
            if bound >= cutoff:
                return Relaxed(bound)
            if not self.goal.curved:
                return self._found(bound, x, tight, answer)
            if best is not None and attempt > _PLAIN_ROUNDS:
                return self._found(bound, best, tight, answer)
            for trial in (x, project(self.goal, face, x)) if attempt % 25 == _PLAIN_ROUNDS else (x,):
                value = self.add_plane(trial)
                if value < best_value and face.contains(trial):
                    best, best_value = trial, value
                    if value < bound - 1e3 * self.goal.tolerance(trial, value):
                        raise InputError(
                            "phi is not convex, or its gradient is wrong: it fell below its own tangent planes."
                        )
        raise UnprovenError("The tangent planes of phi did not converge.")

    def add_plane(self, x: Floats) -> float:
        """Add the goal's tangent plane at ``x``, and return its value there."""
        value, gradient = self.goal(x)
        row = np.append(-gradient, self.cost[-1])
        size = math.sqrt(np.abs(row).max() * self.cost[-1])
        self.lp.add_row(row / size, float(value - gradient @ x) / size)
        self._last_use.append(self.lp.work)
        return value

    def whole(self) -> Polyhedron:
        """Return the LP's feasible set, with no side forced to be tight."""
        return self.lp.region.limited(*self._limits(self.region))

    def _limits(self, face: Polyhedron) -> tuple[Floats, Floats]:
        lower, upper = self.lp.region.lower.copy(), self.lp.region.upper.copy()
        lower[self._own], upper[self._own] = face.lower, face.upper
        return lower, upper

    def _found(self, bound: float, x: Floats, tight: Mask, answer: Answer) -> Relaxed:
        pressure = answer.multipliers.reshape(2, -1)[:, self._own].ravel()
        return Relaxed(bound, x, self.region.tight(x) | tight, pressure)

    def _block(self, x: Floats, ray: Floats) -> bool:
        """Add a plane that does not fall along the ray, if the goal stops falling anywhere on it."""
        ray = ray / (np.abs(ray).max() or 1.0)
        reach = max(1.0, float(np.abs(x).max()))
        for length in reach * np.geomspace(1, _FAR, 41):
            slopes = self.goal(x + length * ray)[1] * ray
            if slopes.sum() >= -0.1 * TOLERANCE * np.abs(slopes).sum():
                self.add_plane(x + length * ray)
                return True
        return False

    def _note_use(self, answer: Answer) -> None:
        for plane in np.flatnonzero(answer.duals[self._permanent :]):
            self._last_use[plane] = self.lp.work

    def _forget_planes(self) -> None:
        """Keep the LP small by dropping the planes that have gone unused the longest."""
        room = 20 + 2 * self.region.width
        if len(self._last_use) > 2 * room:
            keep = np.array(self._last_use) >= sorted(self._last_use)[-room]
            self.lp.keep_rows(np.concatenate((np.ones(self._permanent, bool), keep)))
            self._last_use = np.array(self._last_use)[keep].tolist()
