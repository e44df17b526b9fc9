"""A polyhedron, and the checks that turn an LP solver's claims about it into proofs.

Every check is componentwise: a sum may be off by ``tol`` times the sum of the sizes of its own terms. A claim that
passes is therefore true for data in which each coefficient has moved by at most ``tol`` of itself. Units play no part,
and a small coefficient is never mistaken for zero.
"""

import copy

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mmflow.solvers.model import Floats

Mask = NDArray[np.bool_]

TOLERANCE = 1e-11
_DENSE_CELLS = 30_000  # Up to here a dense product is quicker than the overhead of a sparse one.


class Polyhedron:
    """The points ``x`` whose *levels* ``(x, matrix @ x)`` lie between ``lower`` and ``upper``.

    A *side* is one limit of one level. Arrays over sides list all lower limits, then all upper limits.

    Examples
    --------
    >>> triangle = Polyhedron([[1, 1]], np.array([0, 0, -np.inf]), np.array([np.inf, np.inf, 1]))
    >>> triangle.tight(np.array([0.0, 1.0])).nonzero()[0].tolist()
    [0, 5]
    """

    def __init__(self, matrix: object, lower: Floats, upper: Floats) -> None:
        self.matrix = sparse.csr_array(matrix, dtype=float)
        self.height, self.width = self.matrix.shape
        self.lower, self.upper = lower, upper
        dense = self.height * self.width <= max(_DENSE_CELLS, 3 * self.matrix.nnz)
        self._forward = self.matrix.toarray() if dense else self.matrix
        self._sizes = abs(self._forward)
        self._backward, self._backward_sizes = self._forward.T, self._sizes.T

    def limited(self, lower: Floats, upper: Floats) -> "Polyhedron":
        """Return the polyhedron with the same matrix and other limits."""
        other = copy.copy(self)
        other.lower, other.upper = lower, upper
        return other

    def face(self, tight: Mask) -> "Polyhedron":
        """Return the face on which the given sides hold with equality."""
        at_lower, at_upper = tight.reshape(2, -1)
        return self.limited(np.where(at_upper, self.upper, self.lower), np.where(at_lower, self.lower, self.upper))

    def recession_cone(self) -> "Polyhedron":
        """Return the directions that can be followed without end."""
        return self.limited(*(np.where(np.isinf(limit), limit, 0.0) for limit in (self.lower, self.upper)))

    def normals(self) -> sparse.csr_array:
        """Return the gradient of each side's slack."""
        levels = sparse.vstack((sparse.eye_array(self.width), self.matrix))
        return sparse.vstack((levels, -levels), format="csr")

    def levels(self, x: Floats) -> Floats:
        return np.concatenate((x, self._forward @ x))

    def slacks(self, x: Floats) -> Floats:
        """Return the distance from each side: negative beyond it, infinite where there is no limit."""
        levels = self.levels(x)
        return np.concatenate((levels - self.lower, self.upper - levels))

    def margins(self, x: Floats, tol: float = TOLERANCE) -> Floats:
        """Return, for each side, the slack that counts as zero."""
        size = tol * np.abs(x)
        rows = self._sizes @ size
        return np.concatenate((size, rows, size, rows))

    def tight(self, x: Floats, tol: float = TOLERANCE) -> Mask:
        return self.slacks(x) <= self.margins(x, tol)

    def contains(self, x: Floats, tol: float = TOLERANCE) -> bool:
        return bool(np.isfinite(x).all() and (self.slacks(x) >= -self.margins(x, tol)).all())

    def clip(self, x: Floats) -> Floats:
        """Move each variable to within its own limits."""
        return np.minimum(np.maximum(x, self.lower[: self.width]), self.upper[: self.width])

    def multipliers(self, cost: Floats, size: Floats, duals: Floats, tol: float = TOLERANCE) -> Floats:
        """Return the multipliers of the sides that add up to ``cost``, given the signed ones of the rows.

        ``size`` is the size of the terms that each cost was summed from. A point that is tight wherever a multiplier
        is positive minimises the cost.
        """
        reduced = cost - self._backward @ duals
        reduced[np.abs(reduced) <= tol * (size + self._backward_sizes @ np.abs(duals))] = 0.0
        return np.maximum(np.concatenate((reduced, duals, -reduced, -duals)), 0.0)

    def clear_sides(self, cost: Floats, size: Floats, duals: Floats, share: float) -> Mask:
        """Return the sides whose multiplier is more than ``share`` of the terms of some variable's reduced cost."""
        terms = size + self._backward_sizes @ np.abs(duals)
        influence = np.abs(duals) * (self._sizes @ np.divide(1.0, terms, out=np.zeros(self.width), where=terms > 0))
        clear = np.concatenate((np.ones(self.width, bool), influence > share))
        return (self.multipliers(cost, size, duals, share) > 0) & np.tile(clear, 2)

    def refuted_by(self, duals: Floats) -> bool:
        """Whether ``duals`` combine the sides into ``0 >= a positive number``, so that the polyhedron is empty."""
        nothing = np.zeros(self.width)
        multipliers = self.multipliers(nothing, nothing, duals)
        used = multipliers != 0
        terms = multipliers[used] * np.concatenate((self.lower, -self.upper))[used]
        return bool(np.isfinite(terms).all() and terms.sum() > TOLERANCE * np.abs(terms).sum())
