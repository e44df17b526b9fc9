"""Cuts from the lifted relaxation: pull its solution to the corners, and polish the cut that this gives."""

import math
import random

import numpy as np

from mmflow.flow.blocking import least_flow_of_cut, settle
from mmflow.flow.portfolio.context import IDLE, Context, Steps
from mmflow.flow.portfolio.tuning import RelaxationTuning
from mmflow.flow.presolve.rounding import Rounding
from mmflow.flow.problem import SINK, SOURCE, Problem
from mmflow.flow.search.annealing import Cooling
from mmflow.flow.search.neighbourhoods import Neighbourhoods
from mmflow.flow.search.relaxation import Relaxation
from mmflow.network import paths
from mmflow.network.amounts import Amounts, Ints, Mask

PULLING = "pulled relaxation"
BANDS = "bands"


def pull(context: Context, rng: random.Random, times: float = math.inf) -> Steps:
    """Pull the whole network's relaxation again and again, each time more slowly."""
    tuning = context.tuning.relaxation
    while context.large and context.relaxation.steps < tuning.warm_up:
        yield IDLE
    relaxation = Relaxation(context.problem, tuning, context.teams)
    relaxation.helpers = context.relaxation.helpers
    polisher = _Polisher(context, rng)
    steps = float(max(tuning.first_pull, context.relaxation.steps))
    while times > 0:
        relaxation.start_from(context.relaxation)
        relaxation.hold([], [])
        if regional := not context.large and rng.random() < tuning.regional_pulls:
            side = context.incumbent.best.side
            held = _far_from_cut(context.problem, side, rng, rng.uniform(*tuning.region_share))
            relaxation.hold(held, side[held])
            yield from relaxation.advance(int(steps) // 4, context.stretch)
        yield from _pull_to_corners(relaxation, int(steps), tuning, rng, context.stretch)
        yield from polisher.polish(relaxation.cut, PULLING, int(tuning.polish_share * steps * context.problem.size))
        steps *= 1 if regional else tuning.pull_growth
        times -= 1


def search_bands(context: Context, rng: random.Random) -> Steps:
    """Pull within one band of levels after another, each time for longer, and mostly at the best width so far.

    On a long network the relaxation mixes cuts from all depths. In a band, what lies before and after is taken to pass
    any flow. The cut that this gives is then tried on the real network.
    """
    tuning, annealing = context.tuning.relaxation, context.tuning.annealing
    rounding = Rounding.by_total(context.problem, annealing.capacity_total)
    depth = int(rounding.problem.distances[SINK])
    least = dict.fromkeys(rng.sample(tuning.band_reaches, len(tuning.band_reaches)), -math.inf)
    polisher = _Polisher(context, rng)
    steps = float(tuning.first_band_pull)
    while True:
        reach = min(least, key=least.__getitem__)
        margin = min(reach, depth) // 2
        band, node = band_of(rounding.problem, rng.randint(margin, depth - margin), reach)
        yield context.setup_work // 10
        relaxation = Relaxation(band, tuning)
        yield from relaxation.converge(int(steps) // 4, context.stretch)
        yield from _pull_to_corners(relaxation, int(steps), tuning, rng, context.stretch)
        x = least_flow_of_cut(band, relaxation.cut)
        cooling = Cooling(band, (band.source_side(x), x), annealing, rng, annealing.warm, 0.0)
        work = int(tuning.polish_share * steps * band.size)
        yield from cooling.run(work, context.stretch)
        least[reach] = cooling.annealer.least_energy
        if cooling.annealer.least_energy * rounding.unit < context.incumbent.best.value or not context.large:
            yield from polisher.polish(cooling.annealer.best()[0][node], BANDS, 0 if context.large else work)
        steps *= tuning.band_growth


def band_of(problem: Problem, middle: int, reach: int) -> tuple[Problem, Ints]:
    """Return the problem of the nodes within ``reach`` levels of ``middle``, and the node that stands for each."""
    level = problem.distances
    inside = (np.abs(level - middle) <= reach) & (np.arange(problem.count) > SINK)
    node = np.where(inside, np.cumsum(inside) + SINK, np.where(level < middle, SOURCE, SINK))
    node[[SOURCE, SINK]] = SOURCE, SINK
    tails, heads = node[problem.tails], node[problem.heads]
    arcs = (tails != heads) & (tails != SINK) & (heads != SOURCE)
    return Problem(int(inside.sum()) + 2, tails[arcs], heads[arcs], problem.capacities[arcs]), node


def _far_from_cut(problem: Problem, side: Mask, rng: random.Random, share: float) -> Ints:
    """List all nodes but the ``share`` that is nearest to a random arc of the cut."""
    inner = (problem.tails > SINK) & (problem.heads > SINK)
    tails, heads = problem.tails[inner], problem.heads[inner]
    centre = rng.choice(np.maximum(problem.tails, problem.heads)[problem.crossing(side)].tolist() or [SINK + 1])
    distance = paths.distances(problem.count, np.append(tails, heads), np.append(heads, tails), centre)
    return distance.argsort(kind="stable")[int(share * problem.count) :]


def _pull_to_corners(
    relaxation: Relaxation, steps: int, tuning: RelaxationTuning, rng: random.Random, stretch: int
) -> Steps:
    """Go on for about ``steps``, with a cost on every node's side that favours the nearer of 0 and 1 more and more."""
    noise = np.random.default_rng(rng.getrandbits(31))
    shortest, longest = tuning.pull_run
    run = min(max(round(math.sqrt(steps) / 2), shortest), longest)
    first = math.exp(rng.uniform(*map(math.log, tuning.weakest_pull)))
    relaxation.weight = min(relaxation.weight, math.exp(rng.uniform(*map(math.log, tuning.pull_weight))))
    for strength in np.geomspace(first, rng.uniform(*tuning.strongest_pull), steps // run).tolist():
        relaxation.pull(strength, tuning.noise * noise.standard_normal(relaxation.problem.count, np.float32))
        yield from relaxation.advance(run, stretch)
        relaxation.restart()


class _Polisher:
    """Takes a new cut as far as local search soon gets it. It may lie in another basin than the best cut."""

    def __init__(self, context: Context, rng: random.Random) -> None:
        self._context = context
        self._rng = rng
        self._search: Neighbourhoods | None = None

    def polish(self, side: Mask, method: str, work: int) -> Steps:
        """Offer the cut's least flow, and then give annealing and neighbourhoods this much work each."""
        context, problem, tuning = self._context, self._context.problem, self._context.tuning.annealing
        x: Amounts = least_flow_of_cut(problem, side)
        context.incumbent.offer(x, method)
        yield context.tuning.schedule.pricing_per_arc * problem.size
        if context.large:
            return  # There the two follow the best cut all the time.
        if method == PULLING and problem.capacities.sum() < tuning.capacity_total * 2**10:
            cooling = Cooling(problem, (problem.source_side(x), x), tuning, self._rng, tuning.warm, 0.0)
            yield from cooling.run(work, context.stretch)
            x = settle(problem, cooling.annealer.best()[1])
            context.incumbent.offer(x, method)
        search = self._search = self._search or Neighbourhoods(context, self._rng)
        search.start_from(x, problem.source_side(x))
        while work > 0 or search.idle < context.tuning.neighbourhoods.polish_tries:
            for step in search.try_one(context.tuning.neighbourhoods.patience):
                work -= step
                yield step
        search.offer()
