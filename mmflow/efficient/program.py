"""The multiobjective program as the algorithms see it: minimised, and rescaled by exact powers of two."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmflow.solvers.model import Floats
from mmflow.solvers.polyhedron import TOLERANCE, Mask, Polyhedron

VERIFICATION = 1e-9
"""The componentwise tolerance with which the caller's process checks each answer."""
_LIMIT_EXPONENT = 6  # HiGHS's tolerance is absolute, so it is stricter where the limits are larger.
_SWEEPS = 30
_MAX_EXPONENT = 200


class Proof(NamedTuple):
    """Positive weights of the objectives, and multipliers of the rows, that show a face to be efficient."""

    weights: Floats
    duals: Floats


class Point(NamedTuple):
    """An efficient point with its proof."""

    x: Floats
    proof: Proof


@dataclass(frozen=True)
class Program:
    """Minimise ``objectives @ x`` over ``region``.

    A level or an objective times its entry in ``level_units`` or ``objective_units`` is the caller's.
    """

    objectives: sparse.csr_array
    region: Polyhedron
    level_units: Floats
    objective_units: Floats

    @classmethod
    def scaled(cls, objectives: sparse.csr_array, rows: sparse.csr_array, lower: Floats, upper: Floats) -> "Program":
        """Choose units in which the coefficients are near 1, and the typical limit near 64."""
        count = objectives.shape[0]
        by_row, by_column = _balance(sparse.vstack((objectives, rows), format="coo"))
        exponents = np.concatenate((by_column, by_row[count:]))
        limits = np.abs(np.stack((lower, upper)))
        telling = np.isfinite(limits) & (limits > 0)
        typical = np.median(np.log2(limits[telling]) - exponents[telling.nonzero()[1]]) if telling.any() else 0.0
        levels, outcomes = (
            np.exp2(np.clip(np.round(part + typical) - _LIMIT_EXPONENT, -_MAX_EXPONENT, _MAX_EXPONENT))
            for part in (exponents, by_row[:count])
        )
        columns = sparse.diags_array(levels[: len(by_column)])
        region = Polyhedron(
            sparse.diags_array(1 / levels[len(by_column) :]) @ rows @ columns, lower / levels, upper / levels
        )
        return cls(sparse.csr_array(sparse.diags_array(1 / outcomes) @ objectives @ columns), region, levels, outcomes)

    @property
    def units(self) -> Floats:
        """The units of the variables."""
        return self.level_units[: self.region.width]

    def weighted(self, weights: Floats) -> tuple[Floats, Floats]:
        """Return the weighted sum of the objectives, and the size of the terms of each of its coefficients."""
        objectives, width = self.objectives, self.region.width
        terms = np.repeat(weights, np.diff(objectives.indptr)) * objectives.data
        cost, size = (np.bincount(objectives.indices, part, width).astype(float) for part in (terms, np.abs(terms)))
        return cost, size

    def multipliers(self, proof: Proof, tol: float = TOLERANCE) -> Floats:
        return self.region.multipliers(*self.weighted(proof.weights), proof.duals, tol)

    def face(self, proof: Proof) -> Mask:
        """Return the sides that are tight on the efficient face which ``proof`` is about."""
        return self.multipliers(proof) > 0

    def minimizes(self, point: Point) -> bool:
        """Whether the point is feasible and minimises the weighted sum of its proof. This uses no solver."""
        x, proof = point
        finite = np.isfinite(proof.weights).all() and np.isfinite(proof.duals).all()
        if not (finite and self.region.contains(x, VERIFICATION)):
            return False
        return not self.multipliers(proof, VERIFICATION)[~self.region.tight(x, VERIFICATION)].any()

    def proves(self, point: Point) -> bool:
        """Whether the point's proof shows it to be efficient."""
        return bool((point.proof.weights > 0).all()) and self.minimizes(point)

    def caller_weights(self, proof: Proof) -> Floats:
        weights = proof.weights / self.objective_units
        return weights / weights.sum()


def _balance(matrix: sparse.coo_array) -> tuple[Floats, Floats]:
    """Fit ``log2 |a_ij|`` by ``row_i - column_j`` in least squares, which undoes any choice of units."""
    height, width = matrix.shape
    logs = np.log2(np.abs(matrix.data))
    in_row = np.maximum(np.bincount(matrix.row, minlength=height), 1)
    in_column = np.maximum(np.bincount(matrix.col, minlength=width), 1)
    by_column: Floats = np.zeros(width)
    for _ in range(_SWEEPS):
        by_row = np.bincount(matrix.row, logs + by_column[matrix.col], height) / in_row
        by_column = np.bincount(matrix.col, by_row[matrix.row] - logs, width) / in_column
    return by_row, by_column
