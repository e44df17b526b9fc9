"""The public functions: check the arguments, search, verify."""

import math
import sys
from collections.abc import Sequence
from concurrent.futures import Executor
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmflow.arguments import check_choice, check_executor
from mmflow.dea.assessment import Assessment, first_target
from mmflow.dea.batches import search_all
from mmflow.dea.choice import prepare
from mmflow.dea.frontier import Frontier
from mmflow.dea.gauge import GAP, Gauge
from mmflow.dea.result import TargetResult
from mmflow.dea.scaling import column_weights
from mmflow.dea.technology import Technology
from mmflow.dea.units import Units
from mmflow.errors import InputError
from mmflow.runtime.clock import Deadline
from mmflow.runtime.progress import Progress, progress_bar
from mmflow.status import Status

METHODS = ("auto", "mip", "faces")
RETURNS = ("variable", "constant")


def closest_targets(
    inputs: Any,
    outputs: Any,
    *,
    p: float = 2,
    returns: str = "variable",
    scale: Any = None,
    dominating: bool = False,
    units: Any = None,
    method: str = "auto",
    time_limit: float | None = None,
    executor: Executor | None = None,
    progress: Progress = None,
) -> TargetResult:
    """Find, for each unit, the nearest point of the frontier that is fully efficient.

    Parameters
    ----------
    inputs, outputs : array or data frame
        One row per unit. A flat sequence or a series is one column.
    p : float
        The norm, from 1 to ``math.inf``.
    returns : {"variable", "constant"}
        Returns to scale. Constant returns take no negative values.
    scale : {None, "range", "unit"}, sequence or mapping
        Measure changes in raw units, as shares of each column's range, as shares of the assessed unit's own values,
        or times a positive weight per column (inputs, then outputs; or by name).
    dominating : bool
        Allow no input to rise and no output to fall.
    units : sequence, optional
        The labels of the rows to assess (for arrays, their positions), or a mask. The frontier uses all rows.
    method : {"auto", "mip", "faces"}
        Solve formulation (19) for each unit, or list the efficient faces once and project on them.
    time_limit : float, optional
        Seconds after which the search stops. Every unit first gets an efficient target, however long that takes.
    executor : concurrent.futures.Executor, optional
        Spreads the searches over processes or a cluster.
    progress : bool or callable, optional
        ``True`` for a bar on stderr, or a callable that receives the number of units done and their total.

    Returns
    -------
    TargetResult

    Raises
    ------
    InputError
        If a cell or an option cannot be used.
    KeyboardInterrupt
        On Ctrl-C. Its attribute ``result`` has the targets so far, or ``None`` if no unit has one yet.

    Examples
    --------
    >>> result = closest_targets([1, 2, 5, 4], [1, 4, 5, 3])
    >>> result
    TargetResult(units=4, efficient=3, optimal=4, p=2)
    >>> result.distance.round(3).tolist(), result.peers[3].tolist()
    ([0.0, 0.0, 0.0, 1.581], [0.0, 0.5, 0.5, 0.0])
    """
    deadline, p = Deadline(time_limit), _check_norm(p)
    check_choice("method", method, METHODS)
    if not isinstance(dominating, bool | np.bool_):
        raise InputError(f"dominating must be True or False, not {dominating!r:.60}.")
    check_executor(executor)
    table = _table(inputs, outputs, returns)
    rows = table.rows(units)
    weights = column_weights(table, rows, scale)
    if scale is not None and not isinstance(scale, str):
        scale = weights[:1].ravel().tolist()
    assessments: list[Assessment] = []
    used = "faces" if method == "auto" else method

    def result(ending: str) -> TargetResult:
        settings = {"p": p, "returns": returns, "scale": scale, "dominating": bool(dominating), "method": used}
        return _result(table, assessments, ending, deadline, settings)

    try:
        with progress_bar(progress, len(rows), "unit") as advance:
            technology = Technology.of(table.values, table.inputs, returns == "variable")
            frontier = Frontier(technology)
            for row, stretched in zip(rows, weights * np.abs(np.array(technology.lengths, dtype=float)), strict=True):
                gauge = Gauge(technology, row, stretched, p, dominating)
                assessments.append(Assessment(frontier, gauge, table.values[row]))
                if assessments[-1].efficient:
                    advance()
            open_ = [assessment for assessment in assessments if not assessment.efficient]
            if open_ and (searcher := prepare(method, frontier, len(open_), deadline)):
                used = searcher.name
                search_all(searcher, open_, deadline, executor, advance)
        return result("The time limit was reached." if deadline.expired else "")
    except KeyboardInterrupt as interrupt:
        missing = f" The last {len(rows) - len(assessments)} units have no target yet." * (len(assessments) < len(rows))
        interrupt.result = result(f"Interrupted.{missing}") if assessments else None  # type: ignore[attr-defined]
        raise


def efficient_units(inputs: Any, outputs: Any, returns: str = "variable") -> NDArray[np.bool_]:
    """Mark the units that no mix of units beats in one column without losing in another.

    Parameters
    ----------
    inputs, outputs : array or data frame
        One row per unit.
    returns : {"variable", "constant"}

    Returns
    -------
    ndarray of bool
        Weakly efficient units are not marked. Copies of an efficient unit are.

    Examples
    --------
    >>> efficient_units([1, 2, 5, 6], [1, 4, 5, 5])
    array([ True,  True,  True, False])
    """
    table = _table(inputs, outputs, returns)
    frontier = Frontier(Technology.of(table.values, table.inputs, returns == "variable"))
    return np.array([first_target(frontier, row, np.ones(len(table.names)))[1] for row in table.rows(None)])


def _table(inputs: Any, outputs: Any, returns: str) -> Units:
    check_choice("returns", returns, RETURNS)
    table = Units.of(inputs, outputs)
    if returns == "constant":
        table.check_scalable()
    return table


def _check_norm(p: Any) -> float:
    if isinstance(p, bool) or not isinstance(p, Real) or p < 1 or p != p:
        raise InputError(f"p must be a number from 1 to infinity, not {p!r:.60}.")
    return float(p) if p <= sys.float_info.max else math.inf


def _result(
    table: Units, assessments: Sequence[Assessment], ending: str, deadline: Deadline, settings: dict[str, Any]
) -> TargetResult:
    rows, answers = [one.gauge.unit for one in assessments], [one.answer() for one in assessments]
    targets = np.reshape([answer.values for answer in answers], (-1, len(table.names)))
    distance = np.array([answer.distance for answer in answers])
    bound = np.minimum([one.search.bound for one in assessments], distance)
    status = np.array([Status.OPTIMAL if met else Status.FEASIBLE for met in bound >= distance * (1 - GAP)], object)
    if unproven := np.count_nonzero(status != Status.OPTIMAL):
        causes = filter(None, dict.fromkeys([ending, *(one.search.trouble for one in assessments)]))
        message = " ".join([*causes, f"{unproven} of {len(rows)} targets are efficient but not proven closest."])
    else:
        message = f"{ending} Every target is proven closest.".strip()
    return TargetResult(
        efficient=np.array([one.efficient for one in assessments], dtype=bool),
        distance=distance,
        bound=bound,
        status=status,
        inputs=targets[:, : table.inputs],
        outputs=targets[:, table.inputs :],
        mixes=[answer.peers for answer in answers],
        radial_score=np.array([one.radial_score for one in assessments]),
        additive_distance=np.array([one.additive_distance for one in assessments]),
        rows=rows,
        table=table,
        message=message,
        seconds=deadline.elapsed,
        **settings,
    )
