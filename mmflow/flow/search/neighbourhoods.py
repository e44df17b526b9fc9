"""Large neighbourhood search: solve exactly for the nodes near one arc of the best cut, on the network around them."""

import random

import numpy as np

from mmflow.flow.portfolio.context import Context, Steps
from mmflow.flow.problem import SINK, Problem
from mmflow.flow.search.cdcl.encoding import FREE
from mmflow.flow.search.cdcl.solver import FOUND, PAUSED, CutSolver
from mmflow.flow.search.learning import descend
from mmflow.flow.search.regions import Regions
from mmflow.network.amounts import Amounts, Mask
from mmflow.runtime.build import fastest

NEIGHBOURHOOD = "neighbourhood"


def search_neighbourhoods(context: Context, rng: random.Random) -> Steps:
    """Improve a copy of the best flow, one neighbourhood at a time, at a cost that does not grow with the graph.

    When that stops paying, every other try starts from a scrambled neighbourhood and accepts an equally good cut, from
    which the search goes on. A neighbourhood that has grown to the whole network is the complete search.
    """
    problem, incumbent, tuning = context.problem, context.incumbent, context.tuning.neighbourhoods
    regions = fastest(Regions)(problem, rng.getrandbits(31))
    size, followed, idle, since_offer = tuning.first_size, None, 0, 0
    while size < problem.count - 2:
        if incumbent.best is not followed:
            followed, idle = incumbent.best, 0
            x, side, gain = followed.x.copy(), followed.side.copy(), 0
            seeds = np.maximum(problem.tails, problem.heads)[problem.crossing(side)].tolist() or [SINK + 1]
        idle += 1
        sideways = idle > tuning.stalled and idle % 2 == 0
        nodes, arcs, tails, heads = regions.around(max(rng.choice(seeds), SINK + 1), int(size), tuning.halo)
        piece = Problem(len(nodes), tails, heads, problem.capacities[arcs])
        solver = _solver_for(context, rng, piece, x[arcs], side[nodes], problem.fillable[arcs], int(size), sideways)
        outcome, counted = PAUSED, -context.tuning.schedule.setup_per_arc * piece.size
        while outcome in (PAUSED, FOUND) and solver.work < tuning.patience:
            outcome = solver.run(context.stretch)
            if outcome == FOUND:
                better = solver.flow()
                gain += piece.value(x[arcs]) - piece.value(better)
                x[arcs], side[nodes] = better, solver.side()
                solver.aim(piece.value(better) - 1)
            yield solver.work - counted
            counted = solver.work
        exhausted = outcome not in (PAUSED, FOUND)
        size = size * tuning.size_growth if exhausted else max(tuning.least_size, size / tuning.size_growth)
        since_offer += solver.work
        if gain and since_offer >= 10 * context.setup_work:  # Checking a flow costs a pass over the whole graph.
            incumbent.offer(x.copy(), NEIGHBOURHOOD)
            since_offer = 0
    if followed is not None:
        incumbent.offer(x.copy(), NEIGHBOURHOOD)
    yield from descend(context, rng)


def _solver_for(
    context: Context,
    rng: random.Random,
    piece: Problem,
    x: Amounts,
    side: Mask,
    fillable: Mask,
    size: int,
    sideways: bool,
) -> CutSolver:
    """Set up the search of a piece, whose first ``size`` inner nodes may change sides."""
    free = slice(SINK + 1, SINK + 1 + size)
    fixed = side.astype(np.int8)
    fixed[free] = FREE
    usable = (fillable | piece.crossing(side)).view(np.int8)
    seed = rng.getrandbits(31)
    solver = fastest(CutSolver, piece.capacities)(piece, x, usable, fixed, context.tuning.learning, seed, None)
    solver.aim(piece.value(x) - (not sideways))
    if sideways:
        side[free] = [rng.random() < 0.5 for _ in side[free]]
    solver.hunt(side, piece.crossing(side))
    return solver
