"""The complete strategies: clause learning from above, which proves the optimum, and from below, which gives bounds."""

import logging
import random

import numpy as np

from mmflow.flow.portfolio.context import IDLE, Context, Steps
from mmflow.flow.portfolio.incumbent import Bound
from mmflow.flow.problem import SINK, SOURCE
from mmflow.flow.search.cdcl.encoding import FREE
from mmflow.flow.search.cdcl.solver import FOUND, PAUSED, REFUTED, CutSolver
from mmflow.network.amounts import Amounts
from mmflow.runtime.build import fastest

LEARNING = "learning"
_log = logging.getLogger(__name__)


class Learner:
    """One `CutSolver` on the whole problem, in touch with the incumbent and with the other threads."""

    def __init__(self, context: Context, rng: random.Random, target: int, start: Amounts) -> None:
        problem, log = context.problem, context.derivations
        fixed = np.full(problem.count, FREE, np.int8)
        fixed[SOURCE], fixed[SINK] = 1, 0
        self.solver = fastest(CutSolver, problem.capacities)(
            problem,
            start,
            problem.fillable.view(np.int8),
            fixed,
            context.tuning.learning,
            rng.getrandbits(31),
            None if log is None else log.reserve_numbers,
        )
        self.solver.aim(target)
        self.target = target
        self.refuted = False
        self._context = context
        self._name = rng.getrandbits(62)
        self._batches_seen = 0

    def aim(self, target: int) -> None:
        """Lower the target, if this one is lower."""
        if target < self.target:
            self.target = target
            self.solver.aim(target)

    def step(self) -> int:
        """Search for one stretch, pass on what was found, and return the work."""
        context, solver, before = self._context, self.solver, self.solver.work
        outcome, x = solver.run(context.stretch), None
        while outcome == FOUND:  # Only the stretch's last flow is worth checking.
            x = solver.flow()
            self.aim(context.problem.value(x) - 1)
            hopeful = self.target >= context.incumbent.bound.value
            outcome = solver.run(before + context.stretch - solver.work) if hopeful else PAUSED
        if context.derivations is not None:
            context.derivations.append(solver.take_derivations())  # Before another thread can build on the clauses.
        if outcome == PAUSED:
            shared = solver.take_shared()
            batches, self._batches_seen = context.exchange.trade(shared, self.target, self._name, self._batches_seen)
            for batch in batches:
                solver.receive(batch)
        if x is not None:
            context.incumbent.offer(x, LEARNING)
        if outcome == REFUTED:
            self.refuted = True
            _log.debug("refuted %d units: %s", self.target, solver.statistics)
            log = context.derivations
            certificate = None if log is None else log.refutation(self.target, solver.refutation)
            context.incumbent.prove(Bound(self.target + 1, LEARNING, certificate))
            if context.incumbent.bound.value <= self.target:  # It was refused, so no search could end in a proof.
                context.ended = True
        return solver.work - before + 1


def descend(context: Context, rng: random.Random) -> Steps:
    """Seek a flow below the best one until there is none."""
    incumbent, problem = context.incumbent, context.problem
    if context.large:
        yield context.setup_work  # In advance: with a small share, the search is then laid out late.
    learner = Learner(context, rng, incumbent.best.value - 1, incumbent.best.x)
    solver, followed, hunt_until = learner.solver, None, 0
    while not learner.refuted:
        best = incumbent.best
        if best is not followed:
            followed = best
            hunt_until = solver.work + solver.work // 8 + context.tuning.learning.hunt_per_arc * problem.size
            learner.aim(best.value - 1)
            solver.hunt(best.side, problem.crossing(best.side))
        elif solver.work > hunt_until:
            solver.prove()
        work = learner.step()
        if context.ladder.target() >= learner.target:
            context.ladder.target(work)
        yield work


def ascend(context: Context, rng: random.Random) -> Steps:
    """Raise the bound by refuting targets just above it. A tight target also leads to the best flows soonest."""
    ladder = context.ladder
    while True:
        while ladder.target() >= context.incumbent.best.value - 1:
            yield IDLE  # The last rung is the descent's.
        learner = Learner(context, rng, ladder.target(), context.lowest)
        work = context.setup_work
        while not learner.refuted:
            yield work
            target = ladder.target(work)
            if learner.target < ladder.bound:
                break
            learner.aim(target)
            work = learner.step()
        else:
            ladder.climb(learner.target)
            yield work
