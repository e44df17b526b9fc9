"""Decide whether a face is efficient, and find efficient points. This runs in a worker."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from mmflow.efficient.program import Point, Program, Proof
from mmflow.errors import InfeasibleError, UnboundedError
from mmflow.solvers.checked_lp import Answer, CheckedLP, UnprovenError
from mmflow.solvers.model import Floats, Outcome
from mmflow.solvers.polyhedron import TOLERANCE, Mask, Polyhedron

_PRICE = 1e-4


class NoEfficientPointError(UnboundedError):
    """Every feasible point is dominated, because one objective can improve without end at no cost to the others."""


class Dominance:
    """The linear programs that concern efficiency alone, whatever is being optimised."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.sides = np.isfinite(np.concatenate((program.region.lower, program.region.upper)))
        """The sides that exist."""
        self._lps: list[CheckedLP] = []
        self._sizes = abs(program.objectives)

    @property
    def work(self) -> int:
        return sum(lp.work for lp in self._lps)

    def examine(self, blocked: Mask, priced: Mask | None = None) -> Proof | Floats:
        """Prove that the face with the ``blocked`` sides tight is efficient, or return an improving direction.

        The direction worsens no objective, improves one, and approaches no blocked side. It is given as the speed at
        which it approaches each side, and it keeps the sum of the speeds towards the ``priced`` sides least.
        """
        lp, region = self._directions, self.program.region
        count = len(blocked)
        upper = lp.region.upper.copy()
        upper[:count] = np.where(blocked, 0.0, math.inf)
        lp.limit(lp.region.lower, upper)
        cost = np.zeros(lp.region.width)
        cost[-1] = 1.0
        if priced is not None:
            cost[:count] = _PRICE * priced
        answer = lp.minimize(cost)
        if answer.outcome is not Outcome.OPTIMAL:
            raise UnprovenError
        if answer.x[-1] > 0.5:
            if cost[:count].any():
                return self.examine(blocked)  # There may be a direction that was too dear.
            return Proof(-answer.duals[region.height : -1], answer.duals[: region.height])
        down, up = answer.x[:count].reshape(2, -1)
        rates = up - down
        if not (answer.x[count:-1] > 10 * TOLERANCE * (self._sizes @ (up + down)[: region.width])).any():
            raise UnprovenError
        return np.maximum(np.concatenate((-rates, rates)), 0.0)

    def certify(self, x: Floats) -> Point | None:
        """Return the feasible point ``x`` with its proof, if it is efficient."""
        verdict = self.examine(self.program.region.tight(x))
        return Point(x, verdict) if isinstance(verdict, Proof) else None

    def minimize(self, weights: Floats, face: Mask | None = None) -> Answer:
        """Minimise a weighted sum of the objectives, over a face or the whole region."""
        region = self.program.region if face is None else self.program.region.face(face)
        self._sums.limit(region.lower, region.upper)
        return self._sums.minimize(*self.program.weighted(weights))

    def first_point(self) -> Point:
        """Return some efficient point, or raise the error that says why there is none."""
        weights = np.ones(self.program.objectives.shape[0])
        answer = self.minimize(weights)
        if answer.outcome is Outcome.INFEASIBLE:
            raise InfeasibleError("The feasible set is empty: no point meets all the constraints and bounds.")
        if answer.outcome is Outcome.UNBOUNDED:
            verdict = self.examine(self.sides)
            if not isinstance(verdict, Proof):
                raise NoEfficientPointError(
                    "There is no efficient point: from any feasible point, some objective can improve without end "
                    "while none gets worse. Add the bound or constraint that is missing."
                )
            weights = verdict.weights
            answer = self.minimize(weights)
        if answer.outcome is not Outcome.OPTIMAL:
            raise UnprovenError
        return Point(answer.x, Proof(weights, answer.duals))

    def improve(self, x: Floats, weights: Floats, *, patient: bool = True) -> Point:
        """Solve the paper's (5): minimise a weighted sum over the points that are no worse than ``x`` in any objective.

        The multipliers of the added rows raise the weights to ones for which the answer is optimal without them.
        """
        lp, region = self._no_worse, self.program.region
        levels = lp.region.levels(x)
        own, reached = np.split(levels, [len(region.lower)])
        below, above = (region.slacks(x) < -region.margins(x)).reshape(2, -1)  # A caller's point may be just outside.
        lp.limit(
            np.concatenate((np.where(below, own, region.lower), np.full(len(reached), -math.inf))),
            np.concatenate((np.where(above, own, region.upper), reached)),
        )
        answer = lp.minimize(*self.program.weighted(weights), patient=patient)
        if answer.outcome is not Outcome.OPTIMAL:
            raise UnprovenError
        return Point(answer.x, Proof(weights - answer.duals[region.height :], answer.duals[: region.height]))

    @cached_property
    def _sums(self) -> CheckedLP:
        return self._open(self.program.region)

    @cached_property
    def _no_worse(self) -> CheckedLP:
        matrix = sparse.vstack((self.program.region.matrix, self.program.objectives))
        free = np.full(sum(matrix.shape), math.inf)
        return self._open(Polyhedron(matrix, -free, free))

    @cached_property
    def _directions(self) -> CheckedLP:
        """Over speeds ``down, up >= 0`` of all levels and ``gain >= 0``, with ``(d, r) = up - down``:

        ``A d - r = 0``, ``C d + gain = 0`` and ``sum(gain) + shortfall = 1``. The last variable, ``shortfall``, is 1
        if there is no direction. Without it the LP would be infeasible, which HiGHS often fails to prove.
        """
        region, objectives = self.program.region, self.program.objectives
        count = objectives.shape[0]
        change = sparse.block_array([[region.matrix, -sparse.eye_array(region.height)], [objectives, None]])
        gain = sparse.eye_array(region.height + count, count + 1, k=-region.height)
        matrix = sparse.block_array([[-change, change, gain], [None, None, sparse.csr_array(np.ones((1, count + 1)))]])
        height, width = matrix.shape
        lower = np.zeros(width + height)
        lower[-1] = 1.0
        return self._open(Polyhedron(matrix, lower, np.concatenate((np.full(width, math.inf), lower[width:]))))

    def _open(self, region: Polyhedron) -> CheckedLP:
        self._lps.append(CheckedLP(region))
        return self._lps[-1]
