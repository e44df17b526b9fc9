"""Cuts from bands of levels.

On a long network the relaxation mixes cuts from all depths, and a neighbourhood reaches neither terminal, so it cannot
lower the value. In a band, what lies before and after is taken to pass any flow. The cut that this gives is then tried
on the real network.
"""

import math
import random

import numpy as np

from mmflow.flow.blocking import least_flow_of_cut
from mmflow.flow.portfolio.context import Context, Steps
from mmflow.flow.presolve.rounding import Rounding
from mmflow.flow.problem import SINK, SOURCE, Problem
from mmflow.flow.search.pulling import Polisher, offer_cut, pull_to_corners
from mmflow.flow.search.relaxation import Relaxation
from mmflow.network.amounts import Ints

BANDS = "bands"


def search_bands(context: Context, rng: random.Random) -> Steps:
    """Pull and polish within one band after another, each time for longer, and mostly at the best width so far."""
    tuning = context.tuning.relaxation
    rounding = Rounding.by_total(context.problem, context.tuning.annealing.capacity_total)
    depth = int(rounding.problem.distances[SINK])
    least = dict.fromkeys(rng.sample(tuning.band_reaches, len(tuning.band_reaches)), -math.inf)
    polisher = Polisher(context, context.problem, rng)
    steps = float(tuning.first_band_pull)
    while True:
        reach = min(least, key=least.__getitem__)
        margin = min(reach, depth) // 2
        band, node = band_of(rounding.problem, rng.randint(margin, depth - margin), reach)
        yield context.setup_work // 10
        relaxation = Relaxation(band, tuning)
        yield from relaxation.converge(int(steps) // 4, context.stretch)
        yield from pull_to_corners(relaxation, int(steps), tuning, rng, context.stretch)
        within = Polisher(context, band, rng)
        yield from within.polish(least_flow_of_cut(band, relaxation.cut), int(tuning.band_polish * steps * band.size))
        least[reach] = band.value(within.x)
        if least[reach] * rounding.unit <= context.incumbent.best.value or not context.large:
            yield from offer_cut(context, band.source_side(within.x)[node], BANDS, polisher, 0)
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
