"""Which strategies run on each thread, and what share of it each gets."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from mmflow.flow.options import SolveOptions
from mmflow.flow.portfolio.context import Context, Steps
from mmflow.flow.portfolio.helpers import chosen_solver, cpsat_for_plain_build, highs_for_tight_relaxation
from mmflow.flow.portfolio.shares import Prover, Shares
from mmflow.flow.problem import SINK
from mmflow.flow.search.annealing import ANNEALING, anneal
from mmflow.flow.search.bands import BANDS, search_bands
from mmflow.flow.search.bounds import bound_by_levels, relax
from mmflow.flow.search.branching import branch
from mmflow.flow.search.decomposition import decompose
from mmflow.flow.search.learning import ascend, descend
from mmflow.flow.search.neighbourhoods import NEIGHBOURHOOD, search_neighbourhoods
from mmflow.flow.search.pulling import PULLING, pull
from mmflow.runtime.workers.launch import interpreter

Strategy = Callable[[Context, random.Random], Steps]


@dataclass(frozen=True, eq=False)
class Task:
    """A strategy, its name in the log, and its share of a thread, which may change as the search goes on."""

    name: str
    strategy: Strategy
    share: Callable[[], float] = lambda: 1.0
    weight: float = 1.0


class Schedule:
    """Chooses by the method, and by the size and depth of the problem."""

    def __init__(self, context: Context, options: SolveOptions) -> None:
        self._context = context
        self._options = options
        self._tuning = context.tuning.schedule
        self._shares = Shares(context)

    def leading(self) -> Task:
        """Return the task that the calling thread begins with, alone."""
        method, shares = self._options.method, self._shares
        if method == "start":
            return self._heuristic(ANNEALING, anneal)
        if method == "search":
            return self._heuristic(NEIGHBOURHOOD, search_neighbourhoods)
        if method == "auto" and self._options.solver is not None:
            return Task(self._options.solver, partial(chosen_solver, options=self._options))
        return Task("descent", descend, partial(shares.prover, Prover.DESCENT))

    def opening(self) -> list[Strategy]:
        """List what all cores do together first: on a large network, the relaxation and a cut from it."""
        context = self._context
        if not context.together or self._options.method == "learning":
            return []
        return [partial(relax, steps=1), partial(pull, times=1)]

    def tasks(self, thread: int, threads: int) -> list[Task]:
        """List a thread's tasks. The first thread's go beside the `leading` one, and the last has the odd jobs."""
        method, solver, last = self._options.method, self._options.solver, thread == threads - 1
        tasks = [Task("levels", bound_by_levels)] if last else []
        if method == "learning":
            return [*tasks, Task("descent", descend)] if thread else tasks
        if solver is not None and method == "auto" and not thread:
            return tasks
        if last and self._context.compiled:
            tasks.append(Task("relaxation", relax, self._shares.relaxation, 0.02 if self._context.long else 1))
        if method == "auto" and solver is None:
            tasks += self._provers(thread, last)
        return tasks + self._heuristics(thread, last)

    def patience(self) -> float:
        """Return the work without a better flow after which a method without a proof gives up."""
        size, tuning = self._context.problem.size, self._tuning
        if self._options.method == "start":
            return min(tuning.start_per_arc * size, tuning.start_limit)
        if self._options.method != "search":
            return math.inf
        limit = tuning.stall_limit if self._options.clock.remaining == math.inf else math.inf
        return min(tuning.opening + tuning.stall_per_arc_squared * size**2, limit)

    def _provers(self, thread: int, last: bool) -> list[Task]:
        context, shares, options = self._context, self._shares, self._options
        if context.large:
            affordable = last and context.problem.size <= self._tuning.ascent_arcs
            return [Task("ascent", ascend, partial(shares.prover, Prover.ASCENT))] if affordable else []
        tasks = [Task("descent", descend, partial(shares.prover, Prover.DESCENT))] if thread else []
        tasks.append(Task("ascent", ascend, partial(shares.prover, Prover.ASCENT)))
        if options.proof is not None:
            return tasks  # The others cannot write their reasoning down.
        if context.compiled:
            tasks.append(Task("branching", branch, partial(shares.prover, Prover.BRANCHING)))
        if context.compiled and not thread:
            tasks.append(Task("decomposition", decompose, partial(shares.prover, Prover.DECOMPOSITION)))
        if not last or interpreter() is None:
            return tasks  # The others run in a worker.
        if context.compiled:
            tasks.append(Task("highs", partial(highs_for_tight_relaxation, options=options, shares=shares)))
        elif context.problem.size <= self._tuning.cpsat_arcs:
            tasks.append(Task("cpsat", partial(cpsat_for_plain_build, options=options)))
        return tasks

    def _heuristics(self, thread: int, last: bool) -> list[Task]:
        context, method = self._context, self._options.method
        if context.compiled and context.long:
            return [self._heuristic(BANDS, search_bands, 4)]
        if context.compiled and context.large and thread and last:
            return [self._heuristic(PULLING, pull)]  # The relaxation needs nearly all of this thread.
        tasks = []
        if context.compiled:
            tasks.append(self._heuristic(PULLING, pull, 5 if context.large else 1))
            if not context.large and context.problem.distances[SINK] >= self._tuning.deep:
                tasks.append(self._heuristic(BANDS, search_bands, 0.7))
        if thread or method != "start":
            # Equal capacities make wide plateaus, which annealing crosses best.
            weight = 1.5 if context.problem.mostly_unit and not context.large else 0.3
            tasks.append(self._heuristic(ANNEALING, partial(anneal, polishing=context.large), weight))
        if thread or method != "search":
            tasks.append(self._heuristic(NEIGHBOURHOOD, search_neighbourhoods, 0.6))
        return tasks

    def _heuristic(self, method: str, strategy: Strategy, weight: float = 1.0) -> Task:
        return Task(method, strategy, partial(self._shares.heuristic, method), weight)
