"""CP-SAT. Import this only in a ``"cpsat"`` worker: ortools clashes with CBC and highspy."""

import math
import threading

import numpy as np
from ortools.sat.python import cp_model

from mmflow.errors import SolverError
from mmflow.runtime.workers.channel import Channel
from mmflow.solvers.model import Floats, Model, Options, Outcome, Solution

_OUTCOMES = {
    cp_model.OPTIMAL: Outcome.OPTIMAL,
    cp_model.INFEASIBLE: Outcome.INFEASIBLE,
    cp_model.FEASIBLE: Outcome.STOPPED,
    cp_model.UNKNOWN: Outcome.STOPPED,
}
_POLL = 0.005


def solve(channel: Channel, model: Model, options: Options) -> Solution:
    """Solve ``model`` with every variable a whole number, sending each better point and bound on ``channel``."""
    problem = _load(model, options.cutoff)
    solver = cp_model.CpSolver()
    settings = {
        "num_workers": 1,
        "max_time_in_seconds": options.deadline.remaining,
        "relative_gap_limit": options.gap,
        "absolute_gap_limit": options.absolute_gap,
        "random_seed": options.seed % 2**31,
        "catch_sigint_signal": False,
        **options.settings,
    }
    for name, value in settings.items():
        setattr(solver.parameters, name, value)
    solver.best_bound_callback = lambda bound: channel.send(Solution(Outcome.STOPPED, bound=min(bound, options.cutoff)))
    finished = threading.Event()

    def relay_stop() -> None:
        while not finished.wait(_POLL):
            if channel.stopped:
                solver.stop_search()

    threading.Thread(target=relay_stop, daemon=True).start()
    try:
        status = solver.solve(problem, _Reporter(channel))
    finally:
        finished.set()
    outcome = _OUTCOMES.get(status, Outcome.FAILED)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Solution(outcome, message=solver.solution_info())  # The final bound is unset without a solution.
    x = np.array(list(solver.response_proto.solution), dtype=float)
    return Solution(outcome, x, solver.objective_value, solver.best_objective_bound)


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self._channel = channel

    def on_solution_callback(self) -> None:
        x = np.array(list(self.response_proto.solution), dtype=float)
        self._channel.send(Solution(Outcome.STOPPED, x, self.objective_value))


def _whole(values: Floats) -> list[int]:
    if (values != np.rint(values)).any() or (np.abs(values) > 2**53).any():
        raise SolverError("CP-SAT needs finite bounds and whole coefficients of at most 2^53.")
    return values.astype(np.int64).tolist()


def _load(model: Model, cutoff: float) -> cp_model.CpModel:
    problem = cp_model.CpModel()
    proto = problem.proto
    for domain in zip(_whole(model.lower), _whole(model.upper), strict=True):
        proto.variables.add().domain.extend(domain)
    starts, indices, data = model.matrix.indptr.tolist(), model.matrix.indices.tolist(), _whole(model.matrix.data)
    for row, (lower, upper) in enumerate(zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)):
        linear = proto.constraints.add().linear
        linear.vars.extend(indices[starts[row] : starts[row + 1]])
        linear.coeffs.extend(data[starts[row] : starts[row + 1]])
        linear.domain.extend(_domain(lower, upper))
    priced = np.flatnonzero(model.cost)
    proto.objective.vars.extend(priced.tolist())
    proto.objective.coeffs.extend(_whole(model.cost[priced]))
    if cutoff < math.inf:
        proto.objective.domain.extend(_domain(-math.inf, cutoff))
    return problem


def _domain(lower: float, upper: float) -> tuple[int, int]:
    return (
        math.ceil(lower) if lower > -math.inf else cp_model.INT_MIN,
        math.floor(upper) if upper < math.inf else cp_model.INT_MAX,
    )
