"""The targets of the ascent, which raises the bound by one refutation after another."""

import math
import threading

from mmflow.flow.portfolio.incumbent import Incumbent
from mmflow.flow.portfolio.tuning import LearningTuning
from mmflow.flow.search.trend import Trend


class Ladder:
    """Chooses the next target for all threads.

    It ignores other methods' bounds: the rungs below them cost little, and their ``trend`` tells how far a proof is.
    """

    def __init__(self, incumbent: Incumbent, tuning: LearningTuning, least_work: int) -> None:
        self.trend = Trend()
        self.bound = incumbent.bound.value
        self._incumbent = incumbent
        self._tuning = tuning
        self._least_work = least_work
        self._work = 0
        self._patience = tuning.rung_patience * tuning.rung_growth * least_work
        self._step = 0
        self._lock = threading.Lock()

    def target(self, work: int = 0) -> int:
        """Add ``work`` on the current target, and return the target to work on now."""
        with self._lock:
            gap = self._incumbent.best.value - self.bound
            self._work += work
            self._step = self._step or max(1, gap // self._tuning.first_rungs)
            if self._work > self._patience:
                self._patience *= 2
                self._step = min(self._step, gap) // 2  # A lower target keeps all that was learnt.
            self._step = max(1, self._step)
            return self.bound + min(self._step, gap) - 1

    def work_for(self, bound: int) -> float | None:
        """Return the work that refuting all below ``bound`` is expected to take, if there is a trend yet."""
        expected, current = self.trend.work_for(bound), self.trend.work_for(min(bound, self.bound + self._step))
        if expected is None or current is None or current == math.inf:
            return expected
        return expected * max(1.0, self._work / current)  # The current rung may already have taken longer.

    def climb(self, refuted: int) -> None:
        """Note a refutation, and choose the next step."""
        with self._lock:
            if refuted >= self.bound:
                work = max(self._work, self._least_work)
                self.bound = refuted + 1
                self.trend.add(self.bound, work)
                self._work = 0
                self._patience = self._tuning.rung_patience * self._tuning.rung_growth * work
                self._step = self._next_step(work)

    def _next_step(self, work: int) -> int:
        tuning, value = self._tuning, self._incumbent.best.value
        rise, top = self.trend.rise(tuning.rung_growth), self.trend.work_for(value)
        if rise is None or top is None:
            return 2 * self._step
        if top < tuning.last_rung_growth * work:
            self._patience = max(self._patience, tuning.rung_patience * top)
            return value - self.bound
        return max(1, min(2 * self._step, round(rise)))
