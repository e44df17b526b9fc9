"""The search of one part: its opening on the calling thread, and then its turns on all threads."""

import logging
import random
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from mmflow.flow.options import SolveOptions
from mmflow.flow.portfolio.agenda import Agenda
from mmflow.flow.portfolio.context import Context
from mmflow.flow.portfolio.incumbent import Incumbent
from mmflow.flow.portfolio.schedule import Schedule
from mmflow.flow.portfolio.turn import Turn
from mmflow.network.amounts import Amounts
from mmflow.runtime.interrupts import cancellable

_log = logging.getLogger(__name__)


class Portfolio:
    """The search of one problem. It can be paused for another's sake, and loses nothing that it has learnt."""

    def __init__(self, incumbent: Incumbent, lowest: Amounts, options: SolveOptions) -> None:
        tuning = options.tuning.schedule
        fitting = min(max(2, tuning.arcs_in_memory // incumbent.problem.size), tuning.most_threads)
        self.incumbent = incumbent
        self._options = options
        self._context = context = Context(incumbent, lowest, options)
        self._schedule = Schedule(context, options)
        # Python code holds the interpreter lock, so a second thread is of use only to wait for a worker.
        self._threads = min(options.cores, fitting if context.compiled else 2)
        self._agendas = [Agenda(context, options.seed * self._threads)]
        self._agendas[0].add(self._schedule.leading())
        self._opened = False

    @property
    def ended(self) -> bool:
        return self._context.ended

    def run(self, work: float, is_over: Callable[[], bool]) -> None:
        """Give each thread about this much work, or stop for good once ``is_over()``, which only this thread calls."""
        context = self._context

        def is_finished() -> bool:
            if not context.ended and (is_over() or not self.incumbent.gap):
                context.ended = True
            return context.ended

        with cancellable(is_finished):
            if not self._opened:
                while context.work < context.opening and not is_finished():
                    if self._agendas[0].step() is None:
                        break
                self._open(is_finished)
            if not is_finished():
                Turn(context, self._agendas, work, self._schedule.patience()).run(is_finished)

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
