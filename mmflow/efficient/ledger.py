"""The caller's record of a running job: only points that it has verified, and bounds that none of them contradicts."""

import math
from collections.abc import Callable
from typing import Any

from mmflow.efficient.big_m import AssumptionError
from mmflow.efficient.goals import CallableGoal, Evaluation, Goal
from mmflow.efficient.jobs import Bounds, Evaluate, Found
from mmflow.efficient.program import Point, Program
from mmflow.errors import SolverError
from mmflow.runtime.clock import Deadline
from mmflow.runtime.workers import pool
from mmflow.status import Status


class Entry:
    """What is known about one goal."""

    def __init__(self, goal: Goal, start: Point) -> None:
        self.goal = goal
        self.point, self.value = start, goal(start.x)[0]
        self.bound = -math.inf
        self.endless = False

    @property
    def tolerance(self) -> float:
        return self.goal.tolerance(self.point.x, self.value)

    @property
    def status(self) -> Status:
        return Status.OPTIMAL if self.endless or self.bound >= self.value - self.tolerance else Status.FEASIBLE


class Ledger:
    """Runs a job for some goals, and keeps the best answers whatever becomes of the job."""

    def __init__(self, program: Program, goals: list[Goal], start: Point) -> None:
        self._program, self._start = program, start
        self.entries = [Entry(goal, start) for goal in goals]
        self._reason = "Interrupted."

    @property
    def status(self) -> Status:
        return Status.OPTIMAL if all(entry.status is Status.OPTIMAL for entry in self.entries) else Status.FEASIBLE

    @property
    def message(self) -> str:
        return "Proven optimal." if self.status is Status.OPTIMAL else self._reason

    def run(self, job: Callable[..., str], *options: Any, deadline: Deadline, result: Callable[[], object]) -> None:
        """Run one of `jobs`. Ctrl-C comes out with ``result()`` as the attribute ``result`` of its exception."""
        goals = [None if isinstance(entry.goal, CallableGoal) else entry.goal for entry in self.entries]
        arguments = (self._program, goals, self._start, *options)
        try:
            self._reason = pool.run("highs", job, *arguments, deadline=deadline, on_message=self._note)
        except AssumptionError:
            raise
        except SolverError as error:
            self._reason = f"{error} This is the best point verified until then."
            if not isinstance(error, pool.DeadlineMissedError):
                return
        except KeyboardInterrupt as interrupt:
            interrupt.result = result()  # type: ignore[attr-defined]
            raise
        if deadline.expired:
            self._reason = "Stopped at the time limit."

    def _note(self, news: Found | Bounds | Evaluate) -> Evaluation | None:
        if isinstance(news, Evaluate):
            return self.entries[0].goal(news.x)
        if isinstance(news, Found):
            if not self._program.proves(news.point):
                self._distrust("The solver returned a point that failed verification.")
            entry = self.entries[news.goal]
            if (value := entry.goal(news.point.x)[0]) < entry.value:
                entry.point, entry.value = news.point, value
        else:
            for entry, bound, endless in zip(self.entries, *news, strict=True):
                entry.bound, entry.endless = max(entry.bound, bound), endless
        for entry in self.entries:
            if entry.bound > entry.value + entry.tolerance or (entry.endless and entry.bound > -math.inf):
                self._distrust("The solver claimed a bound that a verified point contradicts.")
        return None

    def _distrust(self, reason: str) -> None:
        for entry in self.entries:
            entry.bound, entry.endless = -math.inf, False
        raise SolverError(reason)
