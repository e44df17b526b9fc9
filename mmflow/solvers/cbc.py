"""CBC, through python-mip. Import this only in a ``"cbc"`` worker: CBC clashes with ortools."""

import math
from typing import Any

import mip
import numpy as np

from mmflow.runtime.workers.channel import Channel
from mmflow.solvers.model import Model, Options, Outcome, Solution

_Status = mip.OptimizationStatus
_OUTCOMES = {
    _Status.OPTIMAL: Outcome.OPTIMAL,
    _Status.INFEASIBLE: Outcome.INFEASIBLE,
    _Status.INT_INFEASIBLE: Outcome.INFEASIBLE,
    _Status.CUTOFF: Outcome.INFEASIBLE,
    _Status.UNBOUNDED: Outcome.UNBOUNDED,
    _Status.FEASIBLE: Outcome.STOPPED,
    _Status.NO_SOLUTION_FOUND: Outcome.STOPPED,
}


def solve(channel: Channel, model: Model, options: Options) -> Solution:
    """Solve ``model``. CBC reports nothing on the way and cannot be interrupted."""
    empty = np.diff(model.matrix.indptr) == 0
    if (model.row_lower[empty] > 0).any() or (model.row_upper[empty] < 0).any():
        return Solution(Outcome.INFEASIBLE)
    problem = _load(model)
    settings: dict[str, Any] = {
        "preprocess": 0,  # Preprocessing has called wrong answers optimal.
        "max_mip_gap": options.gap,
        "max_mip_gap_abs": options.absolute_gap,
        "seed": options.seed % 2**31,
        **options.settings,
    }
    if options.cutoff < math.inf:
        settings["cutoff"] = options.cutoff
    if options.start is not None:
        whole = np.flatnonzero(model.integer).tolist()
        settings["start"] = [(problem.vars[column], float(options.start[column])) for column in whole]
    for name, value in settings.items():
        setattr(problem, name, value)
    limit = options.deadline.remaining
    status = problem.optimize(max_seconds=max(limit, 0.01)) if limit < math.inf else problem.optimize()
    outcome = _OUTCOMES.get(status, Outcome.FAILED)
    if options.deadline.expired:
        outcome = Outcome.STOPPED  # An LP that the limit cut short can pass for an infeasible one.
    if status not in (_Status.OPTIMAL, _Status.FEASIBLE):
        return Solution(outcome, message=status.name.lower())
    x = np.array([variable.x for variable in problem.vars], dtype=float)
    objective = float(model.cost @ x)
    if outcome is not Outcome.OPTIMAL:
        return Solution(outcome, x, objective)  # CBC's bound is often false after a time-out.
    if objective > options.cutoff:
        return Solution(Outcome.INFEASIBLE)
    return Solution(outcome, x, objective, objective - max(options.absolute_gap, options.gap * abs(objective)))


def _load(model: Model) -> mip.Model:
    problem = mip.Model(solver_name="CBC")  # Unnamed, python-mip looks for Gurobi first.
    problem.verbose = 0
    columns = zip(model.lower.tolist(), model.upper.tolist(), model.integer.tolist(), strict=True)
    variables = [
        problem.add_var(lb=lower, ub=upper, var_type=mip.INTEGER if whole else mip.CONTINUOUS)
        for lower, upper, whole in columns
    ]
    problem.objective = mip.minimize(mip.LinExpr(variables, model.cost.tolist()))
    starts, indices, data = (part.tolist() for part in (model.matrix.indptr, model.matrix.indices, model.matrix.data))
    for row, (lower, upper) in enumerate(zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)):
        span = slice(starts[row], starts[row + 1])
        sides = [(lower, "=")] if lower == upper else [(lower, ">"), (upper, "<")]
        for side, sense in sides:
            if data[span] and math.isfinite(side):  # An empty row can crash CBC.
                problem.add_constr(mip.LinExpr([variables[j] for j in indices[span]], data[span], -side, sense))
    return problem
