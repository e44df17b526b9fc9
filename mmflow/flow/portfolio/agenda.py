"""The tasks of one thread, which take turns by their shares."""

import random
import time
from collections import Counter

from mmflow.flow.portfolio.context import IDLE, Context, Steps
from mmflow.flow.portfolio.schedule import Task

_TASKS = 100  # More than any thread has, so that no two tasks share a seed.


class Agenda:
    """One thread's tasks. The next stretch goes to the one that is furthest behind its share."""

    def __init__(self, context: Context, seed: int) -> None:
        self.seconds: Counter[str] = Counter()
        self._context = context
        self._seed = seed
        self._running: dict[Task, Steps] = {}
        self._due: dict[Task, float] = {}

    @property
    def has_tasks(self) -> bool:
        return bool(self._due)

    def add(self, task: Task) -> None:
        rng = random.Random(self._seed * _TASKS + len(self._running))
        self._running[task] = task.strategy(self._context, rng)
        self._due[task] = min(self._due.values(), default=0.0)

    def step(self) -> int | None:
        """Run one stretch, and return its work; or ``None`` if all tasks have ended."""
        if not self._due:
            return None
        context, task, start = self._context, min(self._due, key=self._due.__getitem__), time.monotonic()
        before = context.incumbent.best
        try:
            work = next(self._running[task], None)
        finally:
            self.seconds[task.name] += time.monotonic() - start  # type: ignore[assignment]
        if work is None:
            del self._due[task], self._running[task]
            return 0
        if work == IDLE:
            self._due[task] += context.tuning.schedule.first_turn
            return 0
        context.work += work
        self._due[task] += work / (task.weight * task.share())
        if context.incumbent.best is not before:
            context.improved_at = context.work
        return work
