"""A lower bound from a model's linear relaxation that does not rest on the solver. Import it in a HiGHS worker."""

import math
from dataclasses import replace

import numpy as np

from mmflow.runtime.clock import Deadline
from mmflow.solvers import highs
from mmflow.solvers.model import Floats, Model

_ROUNDING = 1e-12


def dual_bound(model: Model, deadline: Deadline, iterations: int) -> float:
    """Ask a first-order method for multipliers, and return the bound that they prove."""
    solver = highs.load(replace(model, integer=np.zeros_like(model.integer)))
    settings = {"solver": "hipdlp", "presolve": "off", "pdlp_iteration_limit": iterations}
    for name, value in {**settings, "time_limit": 0.9 * deadline.remaining}.items():
        solver.setOptionValue(name, value)
    solver.run()
    multipliers = np.array(solver.getSolution().row_dual)
    usable = len(multipliers) == len(model.row_lower) and np.isfinite(multipliers).all()
    return bound_from(model, multipliers) if usable else -math.inf


def bound_from(model: Model, multipliers: Floats) -> float:
    """Return the Lagrangian bound of a model with boxed variables. Any multipliers give a true one."""
    limits = np.where(multipliers > 0, model.row_lower, model.row_upper)
    multipliers, limits = (np.where(np.isfinite(limits), values, 0) for values in (multipliers, limits))
    reduced = model.cost - model.matrix.T @ multipliers
    bound = math.fsum(multipliers * limits) + math.fsum(reduced * np.where(reduced > 0, model.lower, model.upper))
    weight = np.abs(model.cost) + abs(model.matrix).T @ np.abs(multipliers)
    size = np.abs(multipliers) @ np.abs(limits) + weight @ np.maximum(np.abs(model.lower), np.abs(model.upper))
    return float(bound - _ROUNDING * size)
