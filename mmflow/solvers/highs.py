"""HiGHS, through highspy. Import this only in a ``"highs"`` worker: highspy clashes with ortools."""

import math
from typing import Any

import highspy
import numpy as np

from mmflow.runtime.workers.channel import Channel
from mmflow.solvers.model import Model, Options, Outcome, Solution

_Status = highspy.HighsModelStatus
OUTCOMES = {
    _Status.kOptimal: Outcome.OPTIMAL,
    _Status.kInfeasible: Outcome.INFEASIBLE,
    _Status.kObjectiveBound: Outcome.INFEASIBLE,
    _Status.kUnbounded: Outcome.UNBOUNDED,
    _Status.kTimeLimit: Outcome.STOPPED,
    _Status.kIterationLimit: Outcome.STOPPED,
    _Status.kSolutionLimit: Outcome.STOPPED,
    _Status.kInterrupt: Outcome.STOPPED,
}


def load(model: Model) -> Any:
    """Return a quiet, single-threaded ``highspy.Highs`` that holds ``model``."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    matrix = model.matrix
    highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        model.cost,
        model.lower,
        model.upper,
        model.row_lower,
        model.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        model.integer.astype(np.int32),
    )
    return highs


def solve(channel: Channel, model: Model, options: Options) -> Solution:
    """Solve ``model``, sending each better point and bound on ``channel``."""
    highs = load(model)
    settings = {
        "time_limit": options.deadline.remaining,
        "mip_rel_gap": options.gap,
        "mip_abs_gap": options.absolute_gap,
        "objective_bound": options.cutoff,
        "random_seed": options.seed % 2**31,
        **options.settings,
    }
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    _follow(highs, channel, options.cutoff)
    highs.run()
    if highs.getModelStatus() == _Status.kUnboundedOrInfeasible:
        return _unbounded_or_infeasible(highs)
    outcome = OUTCOMES.get(highs.getModelStatus(), Outcome.FAILED)
    info, message = highs.getInfo(), highs.modelStatusToString(highs.getModelStatus())
    if outcome not in (Outcome.OPTIMAL, Outcome.STOPPED):
        return Solution(outcome, message=message)
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    objective = info.objective_function_value if found else math.inf
    if outcome is Outcome.OPTIMAL and objective > options.cutoff:
        return Solution(Outcome.INFEASIBLE)  # HiGHS calls any point optimal once the cutoff has pruned the rest.
    if model.integer.any():
        bound = min(info.mip_dual_bound, options.cutoff)
    else:
        bound = objective if outcome is Outcome.OPTIMAL else -math.inf
    return Solution(outcome, np.array(highs.getSolution().col_value) if found else None, objective, bound, message)


def _unbounded_or_infeasible(highs: Any) -> Solution:
    """Presolve cannot tell the two apart; without an objective it can."""
    count = highs.getNumCol()
    highs.clearCallbacks()
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.zeros(count))
    highs.setOptionValue("objective_bound", math.inf)
    highs.run()
    outcome = OUTCOMES.get(highs.getModelStatus(), Outcome.FAILED)
    return Solution(Outcome.UNBOUNDED if outcome is Outcome.OPTIMAL else outcome)


def _follow(highs: Any, channel: Channel, cutoff: float) -> None:
    reported = -math.inf

    def on_solution(event: Any) -> None:
        found = event.data_out
        channel.send(Solution(Outcome.STOPPED, np.array(found.mip_solution), found.objective_function_value))

    def on_poll(event: Any) -> None:
        nonlocal reported
        bound = min(event.data_out.mip_dual_bound, cutoff)
        if reported < bound < math.inf:
            reported = bound
            channel.send(Solution(Outcome.STOPPED, bound=bound))
        if channel.stopped:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)
