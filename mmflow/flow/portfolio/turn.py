"""One turn of a part's search, on threads of the calling process. The kernels release the interpreter lock."""

import threading
from collections.abc import Callable

from mmflow.flow.portfolio.agenda import Agenda
from mmflow.flow.portfolio.context import Context
from mmflow.runtime.interrupts import cancellable

_POLL = 0.02


class Turn:
    """Follows each agenda on a thread of its own, the first on the caller's, until all have had their ``work``.

    The search ends for good after ``patience`` without a better flow, or when the first agenda has no task left.
    """

    def __init__(self, context: Context, agendas: list[Agenda], work: float, patience: float) -> None:
        self._context = context
        self._agendas = agendas
        self._work = work
        self._patience = patience
        self._behind = set(agendas)  # No thread idles while another has not had its work.
        self._done = threading.Event()
        self._errors: list[BaseException] = []

    def run(self, is_over: Callable[[], bool]) -> None:
        """Return once all threads have stopped. Only the caller's thread calls ``is_over``."""
        threads = [
            threading.Thread(target=self._assist, args=[thread], name="mmflow-search")
            for thread in range(1, len(self._agendas))
        ]
        try:
            for thread in threads:
                thread.start()
            self._follow(self._agendas[0], is_over)
            if not self._agendas[0].has_tasks:
                self._context.ended = True
            self._done.set()
            for thread in threads:
                while thread.is_alive() and not is_over():
                    thread.join(_POLL)
        except BaseException:
            self._context.ended = True
            raise
        finally:
            self._done.set()
            for thread in threads:
                if thread.ident is not None:
                    thread.join()
        if self._errors:
            raise self._errors[0]

    def _follow(self, agenda: Agenda, is_over: Callable[[], bool]) -> None:
        context, spent = self._context, 0
        while self._behind and not is_over() and (step := agenda.step()) is not None:
            spent += step
            if spent >= self._work:
                self._behind.discard(agenda)
            if context.work - context.improved_at > self._patience:
                context.ended = True
        self._behind.discard(agenda)

    def _assist(self, thread: int) -> None:
        context = self._context
        # Laying out a search holds the interpreter lock, so threads join one by one as the work grows.
        while context.work < (thread - 1) * context.opening:
            if self._done.wait(_POLL):
                return
        try:
            with cancellable(self._has_ended):
                self._follow(self._agendas[thread], self._has_ended)
        except BaseException as error:
            self._errors.append(error)
            context.ended = True

    def _has_ended(self) -> bool:
        return self._context.ended or not self._context.incumbent.gap
