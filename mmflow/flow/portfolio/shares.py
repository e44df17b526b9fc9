"""How much of a thread each kind of strategy deserves, given how the search has gone so far."""

import math
from enum import Enum

from mmflow.flow.portfolio.context import Context
from mmflow.flow.search.learning import LEARNING


class Prover(Enum):
    DESCENT = "descent"
    ASCENT = "ascent"
    BRANCHING = "branching"
    DECOMPOSITION = "decomposition"


class Shares:
    """The lead goes to the prover that should close the gap soonest or, if none will, that raises the bound most."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._tuning = context.tuning.schedule
        self._due = (
            self._tuning.first_descent_per_arc * context.problem.size if context.large else self._tuning.first_descent
        )
        self._leader: Prover | None = Prover.DESCENT
        self._expected = 0.0
        self._learning_in_sight = True

    @property
    def hopeless(self) -> bool:
        """Whether no prover is expected to close the gap."""
        self._review()
        return self._expected > self._horizon()

    def prover(self, prover: Prover) -> float:
        self._review()
        if prover is Prover.DESCENT and self.hopeless and self._context.incumbent.best.method == LEARNING:
            return self._tuning.heuristic_share
        if prover is Prover.ASCENT and self._leader is Prover.BRANCHING and self._learning_in_sight:
            return self._tuning.rival_share
        return 1.0 if prover is self._leader else self._tuning.minor_share

    def heuristic(self, method: str) -> float:
        """Heuristics get less the longer they have found nothing, and least while the proof is being finished."""
        context, tuning = self._context, self._tuning
        recent = (context.improved_at + tuning.opening) / (context.work + tuning.opening)
        least = tuning.stalled_share if self.hopeless or self._leader is Prover.BRANCHING else tuning.minor_share
        credit = tuning.finder_factor if context.incumbent.best.method == method else 1
        return tuning.heuristic_share * credit * max(least, recent**2)

    def relaxation(self) -> float:
        """The relaxation converges in some thousands of steps, and gains little after that."""
        context, tuning = self._context, self._tuning
        most = tuning.large_relaxation_share if context.large else tuning.relaxation_share
        return most * min(1.0, tuning.converged_steps / (1 + context.relaxation.steps)) ** 2

    def _horizon(self) -> float:
        """Return the work beyond which a proof counts as out of reach."""
        return self._tuning.horizon * max(self._context.work, self._tuning.least_horizon)

    def _review(self) -> None:
        context, tuning = self._context, self._tuning
        if context.work < self._due:
            return
        self._due = context.work + context.work // 32 + 1
        value = context.incumbent.best.value
        learning = context.ladder.work_for(value)
        if learning is None:
            learning = math.inf if context.large or context.work > tuning.benefit_of_doubt else 0
        # Each doubling of the tree gains a little less than the last.
        tree = context.tree
        branching = tree.trend.work_for(value - 1 + (value - 1 - math.floor(tree.bound)) // 2) or math.inf
        branching *= tuning.branching_caution
        self._expected = min(learning, branching)
        self._learning_in_sight = learning < 10 * self._horizon()
        if self.hopeless:
            trends = {
                Prover.ASCENT: context.ladder.trend,
                Prover.BRANCHING: tree.trend,
                Prover.DECOMPOSITION: context.regional_trend,
            }
            bounds = {prover: trend.bound_after(2 * context.work) for prover, trend in trends.items()}
            best = max(bounds, key=bounds.__getitem__)
            self._leader = best if bounds[best] > context.incumbent.bound.value else None
        elif branching < learning:
            self._leader = Prover.BRANCHING
        else:
            # The ascent finds the optimum sooner than a descent from far above it, but then starts anew.
            self._leader = Prover.DESCENT if context.ladder.target() >= value - 1 else Prover.ASCENT
