"""Search within a band of levels across a long network.

There the relaxation mixes cuts from all depths, and a flip would search the network's whole length. In a band, what
lies before and after is taken to pass any flow. The cut that it gives is then tried on the real network.
"""

import math
import random

import numpy as np

from mmflow.flow.blocking import least_flow_of_cut
from mmflow.flow.portfolio.context import Context, Steps
from mmflow.flow.presolve.rounding import Rounding
from mmflow.flow.problem import SINK, SOURCE, Problem
from mmflow.flow.search.annealing import Cooling
from mmflow.flow.search.pulling import pull_to_corners
from mmflow.flow.search.relaxation import Relaxation
from mmflow.network.amounts import Ints

BANDS = "bands"


def band_of(problem: Problem, middle: int, reach: int) -> tuple[Problem, Ints]:
    """Return the problem of the nodes within ``reach`` levels of ``middle``, and the node that stands for each."""
    level = problem.distances
    inside = (np.abs(level - middle) <= reach) & (np.arange(problem.count) > SINK)
    node = np.where(inside, np.cumsum(inside) + SINK, np.where(level < middle, SOURCE, SINK))
    node[SINK] = SINK
    tails, heads = node[problem.tails], node[problem.heads]
    arcs = (tails != heads) & (tails != SINK) & (heads != SOURCE)
    return Problem(int(inside.sum()) + 2, tails[arcs], heads[arcs], problem.capacities[arcs]), node


def search_bands(context: Context, rng: random.Random) -> Steps:
    """Pull and anneal a cut in one band after another, each time for longer, and mostly at the best width so far."""
    tuning, incumbent = context.tuning, context.incumbent
    rounding = Rounding.by_total(context.problem, tuning.annealing.capacity_total)
    depth = int(rounding.problem.distances[SINK])
    least = dict.fromkeys(rng.sample(tuning.relaxation.band_reaches, len(tuning.relaxation.band_reaches)), -math.inf)
    steps = float(tuning.relaxation.first_band_pull)
    while True:
        reach = min(least, key=least.__getitem__)
        band, node = band_of(rounding.problem, rng.randint(min(reach, depth), max(reach, depth - reach)), reach)
        yield context.setup_work // 10
        relaxation = Relaxation(band, tuning.relaxation)
        yield from relaxation.converge(int(steps) // 4, context.stretch)
        yield from pull_to_corners(relaxation, int(steps), tuning.relaxation, rng, context.stretch)
        x = least_flow_of_cut(band, relaxation.cut)
        cooling = Cooling(band, (band.source_side(x), x), tuning.annealing, rng, tuning.annealing.warm, 0.0)
        yield from cooling.run(int(steps) * band.size, context.stretch)
        energy = cooling.annealer.least_energy
        least[reach] = energy
        if energy * rounding.unit < incumbent.best.value:
            yield from context.try_cut(cooling.annealer.best()[0][node], BANDS)
        steps *= tuning.relaxation.band_growth
