"""A quick, unproven minimiser of a smooth convex function over a face. It says where to put a cutting plane."""

import numpy as np

from mmflow.efficient.goals import Evaluation, Goal
from mmflow.solvers.model import Floats
from mmflow.solvers.polyhedron import Polyhedron

_MAX_VARIABLES, _MAX_CELLS = 300, 300_000  # The method is dense, and cubic in the variables.
_SNAP = 1e-13


def project(goal: Goal, face: Polyhedron, start: Floats) -> Floats:
    """Descend from the feasible point ``start`` by SLSQP, within the face's affine hull."""
    from scipy import linalg, optimize  # Loading these takes longer than most linear problems do.

    fixed = face.lower == face.upper
    free = np.flatnonzero(~fixed[: face.width])
    if not 0 < len(free) <= _MAX_VARIABLES or len(free) * len(fixed) > _MAX_CELLS:
        return start
    equations = face.matrix[fixed[face.width :]][:, free].toarray()
    hull = linalg.null_space(equations) if len(equations) else np.eye(len(free))
    value, gradient = goal(start)
    unit = float(np.abs(gradient[free] @ hull).max(initial=0.0))
    if unit <= _SNAP * np.abs(gradient).max():
        return start
    basis = np.zeros((face.width, hull.shape[1]))
    basis[free] = np.where(np.abs(hull) > 1e-15, hull, 0.0)
    rates = np.vstack((basis, face.matrix @ basis))
    rates, slacks = np.vstack((rates, -rates)), np.maximum(face.slacks(start), 0.0)
    matters = np.isfinite(slacks) & np.tile(~fixed, 2) & (np.abs(rates).max(axis=1) > _SNAP)
    rates, slacks = rates[matters], slacks[matters]

    def objective(step: Floats) -> Evaluation:
        height, slope = goal(face.clip(start + basis @ step))
        return (height - value) / unit, slope @ basis / unit

    sides = {"type": "ineq", "fun": lambda step: slacks + rates @ step, "jac": lambda step: rates}
    step = optimize.minimize(
        objective,
        np.zeros(basis.shape[1]),
        jac=True,
        method="SLSQP",
        constraints=[sides] if len(slacks) else [],
        options={"ftol": 1e-15, "maxiter": 100},
    ).x
    if not np.isfinite(step).all():
        return start
    x = face.clip(start + basis @ step)
    dust = _SNAP * (np.abs(start) + np.abs(step).max())
    for limit in (face.lower[: face.width], face.upper[: face.width]):
        x = np.where(np.abs(x - limit) <= dust, limit, x)
    return x
