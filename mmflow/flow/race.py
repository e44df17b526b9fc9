"""Run lanes of members side by side, and pass each one's news to the others."""

import queue
from collections.abc import Callable

from mmflow.flow.blocking import least_flow_of_cut
from mmflow.flow.coarse import Coarse
from mmflow.flow.plans import Lane
from mmflow.flow.problem import SINK, SOURCE
from mmflow.flow.standing import Found, Proved, Standing
from mmflow.runtime.clock import Deadline
from mmflow.runtime.workers import pool

_LAST_WORDS = 0.25  # Seconds past the deadline for a solver that reports only when it ends.
_MACHINE_TOTAL = 2**59
_RESOLUTION = 1000


class Race:
    """The races of one solve.

    Attributes
    ----------
    mishaps : list of str
        What went wrong, in sentences.
    broken : bool
        Whether a worker was lost or the leading lane failed. No further race starts then.
    """

    def __init__(self, seed: int, watched: bool) -> None:
        self.mishaps: list[str] = []
        self.broken = False
        self._seed, self._watched = seed, watched
        self._started = 0

    def run(self, standing: Standing, lanes: list[Lane], deadline: Deadline, enough: Callable[[], bool]) -> None:
        """Race until the first lane ends, time runs out, a worker is lost, or news makes ``enough`` true."""
        events: queue.SimpleQueue[pool.Event] = queue.SimpleQueue()
        running: dict[pool.Job, int] = {}

        def start(lane: int) -> bool:
            member = None if deadline.expired or self.broken else next(lanes[lane], None)
            if member is not None:
                self._started += 1
                arguments = (standing, [self._seed, self._started], deadline, member.task)
                running[pool.Job(member.kind, events, member.function, *arguments)] = lane
            return member is not None

        try:
            for lane in range(len(lanes)):
                start(lane)
            while running and (event := pool.next_event(events, deadline.end + _LAST_WORDS)) is not None:
                if event.kind == "message":
                    if standing.take(event.payload):
                        if enough():
                            break
                        for job in running.keys() - {event.job}:
                            job.tell(event.payload)
                    continue
                lane = running.pop(event.job)
                if event.kind == "error":
                    self.mishaps.append(str(event.payload))
                    self.broken = lane == 0 or isinstance(event.payload, pool.WorkerLostError)
                if self.broken or (not start(lane) and lane == 0 and not deadline.expired):
                    break
        finally:
            for job in running:
                job.abandon()

    def run_rounded(
        self, exact: Standing, lanes: Callable[[Standing], list[Lane]], deadline: Deadline, enough: Callable[[], bool]
    ) -> None:
        """Like `run`, on capacities that are rounded to machine integers if they are larger.

        Where a few huge capacities would blur most of the others, nothing is rounded, and the members interpret.
        """
        coarse = Coarse.by_total(exact.problem, _MACHINE_TOTAL)
        if coarse.unit == 1 or 2 * (coarse.problem.capacities < _RESOLUTION).sum() > exact.problem.size:
            self.run(exact, lanes(exact), deadline, enough)
            return
        problem = coarse.problem
        carried = Found(least_flow_of_cut(problem, exact.problem.source_side(exact.best.x)), exact.best.method)
        rough = Standing(problem, problem.push(problem.zero(), SINK, SOURCE), carried)

        def carry_over() -> bool:
            nonlocal carried
            if rough.best is not carried:
                carried = rough.best
                exact.take(Found(coarse.flow(carried.x), carried.method))
            exact.take(Proved(coarse.bound(rough.bound), rough.prover))
            return enough()

        try:
            if not rough.closed:
                self.run(rough, lanes(rough), deadline, lambda: (self._watched and carry_over()) or rough.closed)
        finally:
            self.mishaps += rough.faults
            carry_over()
