"""Run a schedule's tasks on threads of the calling process. The kernels release the interpreter lock."""

import logging
import random
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from mmflow.flow.options import SolveOptions
from mmflow.flow.portfolio.context import IDLE, Context, Steps
from mmflow.flow.portfolio.incumbent import Incumbent
from mmflow.flow.portfolio.schedule import Schedule, Task
from mmflow.network.amounts import Amounts
from mmflow.runtime.interrupts import cancellable

_POLL = 0.02
_TASKS = 100  # More than any thread has, so that no two tasks share a seed.
_log = logging.getLogger(__name__)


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


class Portfolio:
    """The search of one problem. It can be paused for another's sake, and loses nothing that it has learnt."""

    def __init__(self, incumbent: Incumbent, lowest: Amounts, options: SolveOptions) -> None:
        tuning = options.tuning.schedule
        fitting = min(max(2, tuning.arcs_in_memory // incumbent.problem.size), tuning.most_threads)
        self.incumbent = incumbent
        self.ended = False
        self._options = options
        self._context = context = Context(incumbent, lowest, options)
        self._schedule = Schedule(context, options)
        # Python code holds the interpreter lock, so a second thread is of use only to wait for a worker.
        self._threads = min(options.cores, fitting if context.compiled else 2)
        self._agendas = [Agenda(context, options.seed * self._threads)]
        self._agendas[0].add(self._schedule.leading())
        self._opened = False

    def run(self, work: float, is_over: Callable[[], bool]) -> None:
        """Give each thread about this much work, or stop for good once ``is_over()``, which only this thread calls."""
        context = self._context

        def is_finished() -> bool:
            if not self.ended and (is_over() or not self.incumbent.gap or context.stuck):
                self.ended = True
            return self.ended

        with cancellable(is_finished):
            if not self._opened:
                while context.work < context.opening and not is_finished():
                    if self._agendas[0].step() is None:
                        break
                self._open(is_finished)
            if not is_finished():
                self._run_threads(work, is_finished)

    def summary(self) -> str:
        """Say how long each strategy ran, over all threads."""
        seconds: Counter[str] = sum((agenda.seconds for agenda in self._agendas), Counter())
        return ", ".join(f"{name} {spent:.3f} s" for name, spent in seconds.most_common())

    def _open(self, is_finished: Callable[[], bool]) -> None:
        if is_finished():
            return
        context, self._opened = self._context, True
        if strategies := self._schedule.opening():
            start = time.monotonic()
            with ThreadPoolExecutor(max(1, context.teams - 1), "mmflow-relaxation") as context.relaxation.helpers:
                for strategy in strategies:
                    for work in strategy(context, random.Random(self._options.seed)):
                        context.work += work
                        if is_finished():
                            return
            context.relaxation.helpers = None
            context.improved_at = context.work
            _log.info("the relaxation and its first cut took %.2f s", time.monotonic() - start)
        self._agendas += [
            Agenda(context, self._options.seed * self._threads + thread) for thread in range(1, self._threads)
        ]
        for thread, agenda in enumerate(self._agendas):
            for task in self._schedule.tasks(thread, self._threads):
                agenda.add(task)

    def _run_threads(self, work: float, is_finished: Callable[[], bool]) -> None:
        context, patience = self._context, self._schedule.patience()
        behind = set(self._agendas)  # No thread idles while another has not had its turn.
        done = threading.Event()
        errors: list[BaseException] = []

        def follow(agenda: Agenda, is_over: Callable[[], bool]) -> None:
            spent = 0
            while behind and not is_over() and (step := agenda.step()) is not None:
                spent += step
                if spent >= work:
                    behind.discard(agenda)
                if context.work - context.improved_at > patience:
                    self.ended = True
            behind.discard(agenda)

        def assist(thread: int) -> None:
            def is_over() -> bool:
                return self.ended or not self.incumbent.gap

            # Laying out a search holds the interpreter lock, so threads join one by one as the work grows.
            while not context.large and context.work < (thread - 1) * context.tuning.schedule.opening:
                if done.wait(_POLL):
                    return
            try:
                with cancellable(is_over):
                    follow(self._agendas[thread], is_over)
            except BaseException as error:
                errors.append(error)
                self.ended = True

        threads = [
            threading.Thread(target=assist, args=[thread], name="mmflow-search") for thread in range(1, self._threads)
        ]
        try:
            for thread in threads:
                thread.start()
            follow(self._agendas[0], is_finished)
            if not self._agendas[0].has_tasks:
                self.ended = True
            done.set()
            for thread in threads:
                while thread.is_alive() and not is_finished():
                    thread.join(_POLL)
        except BaseException:
            self.ended = True
            raise
        finally:
            done.set()
            for thread in threads:
                if thread.ident is not None:
                    thread.join()
        if errors:
            raise errors[0]
