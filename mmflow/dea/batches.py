"""Run the searches, here or on an executor."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import suppress
from dataclasses import replace
from threading import TIMEOUT_MAX

from mmflow.dea.assessment import Assessment
from mmflow.dea.gauge import Gauge
from mmflow.dea.search import Method, Search
from mmflow.errors import SolverError
from mmflow.runtime.clock import Deadline

_BATCHES = 64
_GRACE = 1.0


def search_all(
    method: Method,
    assessments: Sequence[Assessment],
    deadline: Deadline,
    executor: Executor | None,
    advance: Callable[[], object],
) -> None:
    """Improve the search of each assessment. One that fails keeps the target that it has, and notes why."""
    if executor is None:
        for assessment in assessments:
            if not deadline.expired:
                _improve(method, assessment.search, assessment.gauge, deadline)
                assessment.answer()  # Verifying now leaves nothing to do after Ctrl-C.
            advance()
        return
    size = 1 if method.name == "mip" else math.ceil(len(assessments) / _BATCHES)
    end = time.time() + deadline.remaining  # Other machines share the wall clock only.
    futures = {}
    try:
        for start in range(0, len(assessments), size):
            batch = assessments[start : start + size]
            futures[executor.submit(_run_batch, method, [(one.search, one.gauge) for one in batch], end)] = batch
        with suppress(TimeoutError):
            for future in as_completed(futures, min(deadline.remaining + _GRACE, TIMEOUT_MAX)):
                failure = "it was cancelled" if future.cancelled() else future.exception()
                for position, assessment in enumerate(futures[future]):
                    if failure is None:
                        assessment.search = future.result()[position]
                        assessment.answer()
                    else:
                        assessment.search.trouble = f"A task of the executor failed: {failure!r}."
                    advance()
    finally:
        for future in futures:
            future.cancel()


def _run_batch(method: Method, batch: list[tuple[Search, Gauge]], end: float) -> list[Search]:
    deadline = Deadline(max(end - time.time(), 0.0))
    return [_improve(method, replace(search), gauge, deadline) for search, gauge in batch]


def _improve(method: Method, search: Search, gauge: Gauge, deadline: Deadline) -> Search:
    try:
        method.improve(search, gauge, deadline)
    except SolverError as error:
        search.trouble = str(error)
    return search
