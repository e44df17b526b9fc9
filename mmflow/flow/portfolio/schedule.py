"""Which strategies run on each thread, and what share of it each gets."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from mmflow.flow.options import SolveOptions
from mmflow.flow.portfolio.context import Context, Steps
from mmflow.flow.problem import SINK
from mmflow.flow.search.annealing import anneal
from mmflow.flow.search.bands import search_bands
from mmflow.flow.search.bounds import bound_by_levels
from mmflow.flow.search.learning import LEARNING, ascend, descend
from mmflow.flow.search.neighbourhoods import search_neighbourhoods
from mmflow.flow.search.pulling import pull, relax

Strategy = Callable[[Context, random.Random], Steps]


@dataclass(frozen=True)
class Task:
    """A strategy, its name in the log, and its share of a thread, which may change as the search goes on."""

    name: str
    strategy: Strategy
    share: Callable[[], float]


class Schedule:
    """Chooses by the structure of a problem, and by how its search has gone so far."""

    def __init__(self, context: Context, options: SolveOptions) -> None:
        self._context = context
        self._options = options
        self._tuning = context.tuning.schedule
        self.large = context.problem.size >= self._tuning.large

    @property
    def long(self) -> bool:
        return bool(self._context.problem.distances[SINK] >= self._tuning.long)

    def leading(self) -> Task:
        """Return the task that the calling thread begins with, alone."""
        if self._options.method == "start":
            return Task("annealing", anneal, self._heuristic_share)
        if self._options.method == "search":
            return Task("neighbourhoods", search_neighbourhoods, self._heuristic_share)
        if self._options.solver is not None:
            return Task(self._options.solver, self._chosen_solver, lambda: 1.0)
        return Task("descent", descend, self._descent_share)

    def opening(self) -> list[Strategy]:
        """List what all cores do together first: on a large network, the relaxation and a cut from it."""
        if not self.large or self.long or not self._context.compiled or self._options.method == "learning":
            return []
        return [partial(relax, steps=1), partial(pull, times=1)]

    def tasks(self, thread: int, threads: int) -> list[Task]:
        """List a thread's tasks. The first thread's go beside the `leading` one."""
        method, solver, last = self._options.method, self._options.solver, thread == threads - 1
        proving = method == "learning" or (method == "auto" and solver is None)
        tasks = [Task("descent", descend, self._descent_share)] if proving and thread and not self.large else []
        if last:
            tasks.append(Task("levels", bound_by_levels, lambda: 1.0))
        if method == "learning" or (solver is not None and not thread):
            return tasks
        if proving and (not self.large or not thread):
            tasks.append(Task("ascent", ascend, self._ascent_share))
        if last and self._context.compiled:
            tasks.append(Task("relaxation", relax, self._relaxation_share))
        if last and proving and self._options.proof is None:
            tasks.append(Task("cpsat", self._cpsat, self._cpsat_share))
        return tasks + self._heuristics(thread)

    def patience(self) -> float:
        """Return the work without a better flow after which a method without a proof gives up."""
        size, tuning = self._context.problem.size, self._tuning
        if self._options.method == "start":
            return min(tuning.start_per_arc * size, tuning.start_limit)
        if self._options.method != "search":
            return math.inf
        limit = tuning.stall_limit if self._options.clock.remaining == math.inf else math.inf
        return min(tuning.opening + tuning.stall_per_arc_squared * size**2, limit)

    def _heuristics(self, thread: int) -> list[Task]:
        share, method = self._heuristic_share, self._options.method

        def scaled(factor: float) -> Callable[[], float]:
            return lambda: factor * share()

        if self.large and self.long and self._context.compiled:
            return [Task("bands", search_bands, scaled(4))]
        tasks = []
        if thread or method != "start":
            tasks.append(Task("annealing", partial(anneal, polishing=self.large), scaled(0.5 if self.large else 1)))
        if method != "start" and (thread or method != "search"):
            tasks.append(Task("neighbourhoods", search_neighbourhoods, scaled(0.5)))
        if self._context.compiled:
            tasks.append(Task("pulling", pull, scaled(2 if self.large else 1)))
            if self.long:
                tasks.append(Task("bands", search_bands, scaled(1)))
        return tasks

    def _is_proof_near(self) -> bool:
        context = self._context
        expected = context.ladder.expected_work(context.incumbent.best.value - 1)
        if expected is not None and expected < self._tuning.reach * context.work:
            return True
        return not self.large and context.work < self._tuning.benefit_of_doubt

    def _is_relaxation_tight(self) -> bool:
        incumbent = self._context.incumbent
        close = incumbent.gap <= self._tuning.tight_gap * abs(incumbent.best.value)
        return close and incumbent.bound.method != LEARNING

    def _descent_share(self) -> float:
        return 1.0 if self._is_proof_near() else self._tuning.minor_share

    def _ascent_share(self) -> float:
        behind = self._context.incumbent.bound.method != LEARNING
        return 2 * self._tuning.minor_share if self._is_proof_near() or behind else 1.0

    def _heuristic_share(self) -> float:
        """Heuristics get less the longer they have found nothing."""
        context = self._context
        recent = (context.improved_at + self._tuning.first_turn) / (context.work + self._tuning.first_turn)
        least = self._tuning.minor_share if self._is_proof_near() else self._tuning.stalled_share
        return max(least, recent**2) / 2

    def _relaxation_share(self) -> float:
        """The relaxation converges in some thousands of steps, and gains little after that."""
        context = self._context
        if self.large and self.long:
            return 0.2
        return min(2.0 if self.large else 0.5, (3000 / (1 + context.relaxation.steps)) ** 2)

    def _cpsat_share(self) -> float:
        return 1.0

    def _chosen_solver(self, context: Context, rng: random.Random) -> Steps:
        """The caller's solver takes the place of clause learning, which only closes what its tolerances leave."""
        from mmflow.flow.portfolio.external import solve_model

        solver = self._options.solver
        assert solver is not None
        yield context.tuning.schedule.opening  # So that the other threads start.
        model = "cut" if solver == "cpsat" else "lifted"
        if solve_model(context.incumbent, model, solver, self._options.clock, rng.getrandbits(31), improving=True):
            yield from descend(context, rng)

    def _cpsat(self, context: Context, rng: random.Random) -> Steps:
        """CP-SAT proves sooner than uncompiled clause learning, and than any where the relaxation is tight."""
        seconds = self._tuning.cpsat_seconds
        while True:
            plain = not context.compiled and context.problem.size <= self._tuning.cpsat_arcs
            if plain or (not self.large and not self._is_proof_near() and self._is_relaxation_tight()):
                from mmflow.flow.portfolio.external import solve_model

                # On unit arcs, CP-SAT's own cuts do the lifting.
                model = "cut" if plain or context.problem.mostly_unit else "lifted"
                settings, clock = {"max_deterministic_time": seconds}, self._options.clock
                seed = rng.getrandbits(31)
                if not solve_model(context.incumbent, model, "cpsat", clock, seed, improving=True, settings=settings):
                    return
                yield int(seconds * self._tuning.work_per_second * context.stretch / self._tuning.stretch / 2)
                seconds *= 4
            yield context.stretch
