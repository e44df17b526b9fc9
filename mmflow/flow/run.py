"""One solve: reduce, find a first flow and bounds, close the gap part by part, extend and verify."""

import copy
import time
from collections.abc import Callable
from dataclasses import dataclass

from mmflow.flow import plans
from mmflow.flow.blocking import make_maximal
from mmflow.flow.instance import Instance
from mmflow.flow.members import bound_by_levels, explore_here
from mmflow.flow.parts import Parts
from mmflow.flow.race import Race
from mmflow.flow.reductions import reduce
from mmflow.flow.standing import News, Proved, Standing
from mmflow.network.amounts import Number
from mmflow.network.result import FlowResult
from mmflow.network.verify import TOLERANCE
from mmflow.reporting import relative_gap
from mmflow.runtime.clock import Deadline
from mmflow.runtime.workers.channel import Channel
from mmflow.solvers.dispatch import Solver

_HASTE = 0.2  # Seconds past the limit from which even the first flow takes short cuts.
_LEAST_SHARE = 1.0  # Seconds for one part of several: less would go on starting workers.


@dataclass(frozen=True)
class Settings:
    """The checked options of `minimum_maximal_flow`, and what is ``known`` beforehand about the problem.

    One further method, ``"bounds"``, stops before any search.
    """

    method: str
    solver: Solver | None
    clock: Deadline
    gap: float = 0.0
    cores: int = 1
    seed: int = 0
    report: Callable[[Number, Number], object] | None = None
    known: tuple[News, ...] = ()


def solve(instance: Instance, settings: Settings) -> FlowResult:
    """Return the verified result. A `KeyboardInterrupt` carries the best one so far, or ``None``, as ``result``."""
    run = None
    try:
        run = _Run(instance, settings)
        run.improve()
        return run.result()
    except KeyboardInterrupt as interrupt:
        interrupt.result = None if run is None else run.result(interrupted=True)  # type: ignore[attr-defined]
        raise


class _Run:
    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._instance, self._settings = instance, settings
        self._reduction = reduce(instance.problem, settings.clock)
        self._parts = Parts(self._reduction.problem, lambda: time.monotonic() > settings.clock.end + _HASTE)
        self._whole: Standing | None = None  # For news about the problem as it stands, without reductions.
        self._offset = instance.offset
        self._race = Race(settings.seed, watched=settings.report is not None or settings.gap > 0)
        self._reported: tuple[int, int] | None = None
        # Extending and verifying the last flow takes about as long as all this did.
        self._deadline = copy.copy(settings.clock)
        self._deadline.end -= max(0.0, settings.clock.elapsed - 0.3)

    def improve(self) -> None:
        method, solver = self._settings.method, self._settings.solver
        for news in self._settings.known:
            self._whole_standing().take(news)
        if (self._is_done() and method not in plans.DEFAULT_SOLVER) or method == "bounds":
            return
        if method in plans.DEFAULT_SOLVER:
            self._solve_as_it_stands(method, solver or plans.DEFAULT_SOLVER[method])
            # A solver that ends with a gap was stopped by its tolerances. Exact search settles the rest.
            method, solver = "learning", None
        for part in self._parts.unsettled:
            if self._must_stop():
                return
            self._work_here(part, method, solver)
        waiting = [part for part in self._parts.unsettled if not self._parts.standing(part).closed]
        while waiting and not self._must_stop():
            part = waiting.pop(0)
            share = copy.copy(self._deadline)
            share.end = min(share.end, time.monotonic() + max(_LEAST_SHARE, share.remaining / (len(waiting) + 1)))
            self._work_apart(part, method, solver, share)
            if share.expired and not self._parts.standing(part).closed:
                waiting.append(part)

    def result(self, interrupted: bool = False) -> FlowResult:
        best = self._parts.best()
        best = best._replace(x=self._reduction.restore(best.x))
        if self._whole is not None and self._whole.value <= self._instance.problem.value(best.x):
            best = self._whole.best
        x = make_maximal(self._instance.problem, best.x)
        value = self._instance.problem.value(x)
        bound = max(bound for bound in (self._totals()[1], self._parts.lowest_value) if bound <= value)
        proven = self._gap(value, bound) <= self._tolerance
        self._report(value, bound)
        standings = [*self._parts.begun, *([self._whole] if self._whole else [])]
        notes = [*self._race.mishaps, *(fault for standing in standings for fault in standing.faults)]
        return self._instance.result(
            x,
            bound=bound,
            maximum=self._reduction.problem.value(self._parts.greatest),
            proven=proven,
            message=" ".join([self._reason(value, bound, interrupted), *dict.fromkeys(notes)]),
            method=best.method,
            clock=self._settings.clock,
        )

    def _reason(self, value: int, bound: int, interrupted: bool) -> str:
        if self._gap(value, bound) <= self._tolerance:
            return "The bound meets the value." if value == bound else "The bound is within 1e-9 of the value."
        if interrupted:
            return "Interrupted."
        if self._gap(value, bound) <= self._settings.gap:
            return "The gap is as small as was asked."
        if self._deadline.expired:
            return "The time limit was reached."
        return "The search found nothing better." if self._settings.method == "search" else "The proof is incomplete."

    def _whole_standing(self) -> Standing:
        if self._whole is None:
            restore, first = self._reduction.restore, self._parts.best()
            first = first._replace(x=restore(first.x))
            self._whole = Standing(self._instance.problem, restore(self._parts.lowest), first, provisional=True)
            self._whole.take(Proved(self._parts.bound, "balance"))
        return self._whole

    def _solve_as_it_stands(self, model: str, solver: Solver) -> None:
        whole = self._whole_standing()
        if whole.problem.size:
            lanes = [plans.model_lane(model, solver, improving=False)]
            self._race.run(whole, lanes, self._deadline, lambda: self._is_done() and not whole.provisional)

    def _work_here(self, part: int, method: str, solver: Solver | None) -> None:
        """Do what is over before a worker could start."""
        standing = self._parts.standing(part)

        def take(news: News) -> None:
            standing.take(news)
            self._changed(part)

        if standing.problem.size <= plans.LEVELS_HERE:
            bound_by_levels(Channel(take), standing, [], self._deadline, None)
        if task := plans.opening(standing, method, solver):
            channel = Channel(lambda news: self._changed(part))
            explore_here(channel, standing, [self._settings.seed], self._must_stop, task)

    def _work_apart(self, part: int, method: str, solver: Solver | None, deadline: Deadline) -> None:
        standing, settings = self._parts.standing(part), self._settings

        def enough() -> bool:
            # Where no value is negative, parts that are each within the gap are within it together.
            near = self._parts.nowhere_negative and self._offset >= 0
            limit = max(settings.gap, self._tolerance) if near else 0
            return self._changed(part) or relative_gap(standing.value, standing.bound) <= limit

        def lanes(standing: Standing) -> list[plans.Lane]:
            return plans.lanes(standing, method, solver, settings.cores, patient=settings.clock.remaining < 1e9)

        try:
            self._race.run_rounded(standing, lanes, deadline, enough)
            if method != "search" and solver is not None and not enough():
                self._race.run_rounded(standing, lambda _: [plans.learning_lane()], deadline, enough)
            if method != "search" and not enough():
                self._race.run(standing, [plans.learning_lane()], deadline, enough)
        finally:
            self._parts.update(part)

    def _changed(self, part: int) -> bool:
        self._parts.update(part)
        return self._is_done()

    def _must_stop(self) -> bool:
        return self._deadline.expired or self._race.broken or self._is_done()

    def _is_done(self) -> bool:
        value, bound = self._totals()
        self._report(value, bound)
        return self._gap(value, bound) <= max(self._settings.gap, self._tolerance)

    def _totals(self) -> tuple[int, int]:
        value, bound = self._parts.value, self._parts.bound
        if self._whole is None:
            return value, bound
        value = min(value, self._whole.value)
        return value, max(bound, self._whole.bound) if self._whole.bound <= value else bound

    def _report(self, value: int, bound: int) -> None:
        if self._settings.report is not None and (value, bound) != self._reported:
            self._reported, number = (value, bound), self._instance.scale.number
            self._settings.report(number(value + self._offset), number(bound + self._offset))

    def _gap(self, value: int, bound: int) -> float:
        return relative_gap(value + self._offset, bound + self._offset)

    @property
    def _tolerance(self) -> float:
        """Floats with many digits are solved to the tolerance that their flows are verified to."""
        return TOLERANCE if self._instance.scale.kind is float else 0.0
