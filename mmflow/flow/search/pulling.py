"""Cuts from the lifted relaxation: pull its solution to the corners, and polish the cut that this gives."""

import math
import random

import numpy as np

from mmflow.flow.blocking import least_flow_of_cut, settle
from mmflow.flow.portfolio.context import IDLE, Context, Steps
from mmflow.flow.portfolio.tuning import RelaxationTuning
from mmflow.flow.problem import SINK, Problem
from mmflow.flow.search.annealing import Cooling
from mmflow.flow.search.neighbourhoods import Neighbourhoods
from mmflow.flow.search.relaxation import Relaxation
from mmflow.network.amounts import Amounts, Ints, Mask

PULLING = "pulled relaxation"


def pull(context: Context, rng: random.Random, times: float = math.inf) -> Steps:
    """Pull the whole relaxation again and again, each time more slowly, and regions of the best cut in between."""
    tuning = context.tuning.relaxation
    while context.large and context.relaxation.steps < tuning.warm_up:
        yield IDLE
    relaxation = Relaxation(context.problem, tuning, context.teams)
    relaxation.helpers = context.relaxation.helpers
    polisher = Polisher(context, context.problem, rng)
    whole_steps = max(tuning.first_pull, context.relaxation.steps)
    owed = 0  # Steps that the regions are behind their share.
    while times > 0:
        relaxation.start_from(context.relaxation)
        if owed > 0:
            side = context.incumbent.best.side
            held = _far_from_cut(context.problem, side, rng, rng.uniform(*tuning.region_share))
            relaxation.hold(held, side[held])
            steps = tuning.regional_pull
            owed -= steps
            yield from relaxation.advance(steps // 4, context.stretch)
        else:
            relaxation.hold([], [])
            steps, whole_steps = whole_steps, int(whole_steps * tuning.pull_growth)
            if context.improved_at and not context.large:  # The first flow's cut is not worth keeping.
                owed += int(tuning.regional_share * steps)
        yield from pull_to_corners(relaxation, steps, tuning, rng, context.stretch)
        work = int(tuning.polish_share * steps * context.problem.size)
        yield from offer_cut(context, relaxation.cut, PULLING, polisher, work)
        times -= 1


def _far_from_cut(problem: Problem, side: Mask, rng: random.Random, share: float) -> Ints:
    """List all nodes but the ``share`` that is nearest to a random arc of the cut."""
    centre = rng.choice(np.maximum(problem.tails, problem.heads)[problem.crossing(side)].tolist() or [SINK + 1])
    distance = problem.inner_links().distances(centre)
    return distance.argsort(kind="stable")[int(share * problem.count) :]


def pull_to_corners(
    relaxation: Relaxation, steps: int, tuning: RelaxationTuning, rng: random.Random, stretch: int
) -> Steps:
    """Go on for about ``steps``, with a cost on every node's side that favours the nearer of 0 and 1 more and more."""
    noise = np.random.default_rng(rng.getrandbits(31))
    shortest, longest = tuning.pull_run
    run = min(max(steps // tuning.pull_increases, shortest), longest)
    first = _between(rng, *tuning.weakest_pull)
    relaxation.weight = _between(rng, *tuning.pull_weight)
    for strength in np.geomspace(first, rng.uniform(*tuning.strongest_pull), steps // run).tolist():
        relaxation.pull(strength, tuning.noise * noise.standard_normal(relaxation.problem.count, np.float32))
        yield from relaxation.advance(run, stretch)
        relaxation.restart()


def _between(rng: random.Random, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()


class Polisher:
    """Takes new cuts as far as local search soon gets them. They may lie in other basins than the best cut."""

    def __init__(self, context: Context, problem: Problem, rng: random.Random) -> None:
        self.x = problem.zero()
        self._context = context
        self._problem = problem
        self._rng = rng
        self._search: Neighbourhoods | None = None

    def polish(self, x: Amounts, work: int) -> Steps:
        """Give annealing and neighbourhoods this much work each. Then `x` is the blocking flow that they reached."""
        context, problem, tuning = self._context, self._problem, self._context.tuning.annealing
        if work and problem.capacities.sum() < tuning.capacity_total * 2**10:
            cooling = Cooling(problem, (problem.source_side(x), x), tuning, self._rng, tuning.warm, 0.0)
            yield from cooling.run(work, context.stretch)
            x = settle(problem, cooling.annealer.best()[1])
        search = self._search = self._search or Neighbourhoods(context, problem, x, self._rng)
        search.start_from(x)
        yield from search.polish(work)
        self.x = search.x


def offer_cut(context: Context, side: Mask, method: str, polisher: Polisher, work: int) -> Steps:
    """Offer the cut's least flow, and then what polishing makes of it."""
    x = least_flow_of_cut(context.problem, side)
    context.incumbent.offer(x, method)
    yield context.tuning.schedule.pricing_per_arc * context.problem.size
    if not context.large:  # There annealing and neighbourhoods follow the best cut all the time.
        yield from polisher.polish(x, work)
        context.incumbent.offer(polisher.x, method)
