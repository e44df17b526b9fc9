"""The targets of the ascent, which raises the bound by one refutation after another."""

import math
import threading

from mmflow.flow.portfolio.incumbent import Incumbent
from mmflow.flow.portfolio.tuning import LearningTuning


class Ladder:
    """Chooses the next target for all threads. The work of a refutation grows exponentially with its target.

    Attributes
    ----------
    rungs : list of (int, int)
        Each refuted target, with the work that it took.
    work : int
        Spent on the current target.
    """

    def __init__(self, incumbent: Incumbent, tuning: LearningTuning, least_work: int) -> None:
        self.rungs: list[tuple[int, int]] = []
        self.work = 0
        self._incumbent = incumbent
        self._tuning = tuning
        self._least_work = least_work
        self._patience = tuning.rung_patience * tuning.rung_growth * least_work
        self._target: int | None = None
        self._step: int | None = None
        self._lock = threading.Lock()

    def target(self, work: int = 0) -> int:
        """Add ``work`` on the current target, and return the target to work on now."""
        with self._lock:
            self.work += work
            bound, gap = self._incumbent.bound.value, self._incumbent.gap
            if self._target is None or self._target < bound:
                self._step = min(self._step or gap // self._tuning.first_rungs, gap // 2) or 1
                self._target = bound + self._step - 1
            elif self.work > self._patience:
                # A lower target keeps all that was learnt.
                self._patience *= 2
                self._step = max(1, (self._target - bound + 1) // 2)
                self._target = bound + self._step - 1
            return min(self._target, self._incumbent.best.value - 1)

    def climb(self, refuted: int) -> None:
        """Note a refutation, and choose the next step."""
        with self._lock:
            if self.rungs and refuted <= self.rungs[-1][0]:
                return
            work, self.work = max(self.work, self._least_work), 0
            self.rungs.append((refuted, work))
            self._patience = self._tuning.rung_patience * self._tuning.rung_growth * work
            longest = 2 * (self._step or 1)
            span = self._span_of(self._tuning.rung_growth)
            self._step = longest if span is None else max(1, min(longest, span))

    def expected_work(self, target: int) -> float | None:
        """Extrapolate the work of refuting ``target``, if the refutations so far show a trend."""
        span = self._span_of(1024)
        if not span:
            return None
        last, work = self.rungs[-1]
        return work * 2 ** min(10 * (target - last) / span, 100)

    def _span_of(self, growth: float) -> int | None:
        """Return by how much the target must rise for the work to grow by this factor."""
        for target, work in reversed(self.rungs):
            last, last_work = self.rungs[-1]
            if 8 * work <= last_work:
                return (last - target) * round(64 * math.log(growth) / math.log(last_work / work)) // 64
        return None
