"""Large neighbourhood search: solve exactly for the nodes near one arc of a cut, on the network around them."""

import random

import numpy as np

from mmflow.flow.portfolio.context import Context, Steps
from mmflow.flow.problem import SINK, Problem
from mmflow.flow.search.cdcl.encoding import FREE
from mmflow.flow.search.cdcl.solver import FOUND, REFUTED, CutSolver
from mmflow.flow.search.learning import descend
from mmflow.flow.search.regions import Regions
from mmflow.network.amounts import Amounts, Mask
from mmflow.runtime.build import fastest

NEIGHBOURHOOD = "neighbourhood"


class Neighbourhoods:
    """Improves its own copy of a blocking flow, one neighbourhood at a time, at the cost of the region alone.

    When that stops paying, every other try starts from a scrambled neighbourhood and accepts an equally good cut, from
    which the search goes on.

    Attributes
    ----------
    size : float
        The nodes that may change sides. It follows what can be searched to the end.
    idle : int
        The tries since the last gain.
    """

    def __init__(self, context: Context, rng: random.Random) -> None:
        self._context = context
        self._rng = rng
        self._tuning = context.tuning.neighbourhoods
        self._regions = fastest(Regions)(context.problem, rng.getrandbits(31))
        self._largest = context.problem.count // 2 if context.brief else context.problem.count
        self.size = min(self._tuning.first_size, self._largest)
        self.start_from(context.incumbent.best.x, context.incumbent.best.side)

    def start_from(self, x: Amounts, side: Mask) -> None:
        """Go on from a flow that fills the cut."""
        problem = self._context.problem
        self.x = x.copy()
        self.value = problem.value(x)
        self.idle = 0
        self._side = side.copy()
        self._since_offer = 0
        ends = np.maximum(problem.tails, problem.heads)[problem.crossing(side)]
        self._centres = np.maximum(ends, SINK + 1).tolist() or [SINK + 1]

    def try_one(self, patience: int) -> Steps:
        """Search one neighbourhood, with at most about this much work."""
        context, tuning, size = self._context, self._tuning, int(self.size)
        self.idle += 1
        sideways = self.idle > tuning.stalled and self.idle % 2 == 0
        place = self._rng.randrange(len(self._centres))
        nodes, arcs, tails, heads = self._regions.around(self._centres[place], size, tuning.halo)
        piece = Problem(len(nodes), tails, heads, context.problem.capacities[arcs])
        solver = self._solver(piece, self.x[arcs], self._side[nodes], context.problem.fillable[arcs], sideways)
        counted = -context.tuning.schedule.setup_per_arc * piece.size
        outcome = FOUND
        while outcome != REFUTED and solver.work < patience:
            outcome = solver.run(context.stretch)
            if outcome == FOUND:
                self._take(piece, nodes, arcs, solver, place)
            yield solver.work - counted
            counted = solver.work
        growth = tuning.size_growth if outcome == REFUTED else 1 / tuning.size_growth
        self.size = min(max(tuning.least_size, self.size * growth), self._largest)
        self._since_offer += solver.work
        if self._since_offer >= 10 * context.setup_work:  # Checking a flow costs a pass over the whole graph.
            self.offer()

    def offer(self) -> None:
        """Tell the incumbent, if the flow is better."""
        if self.value < self._context.incumbent.best.value:
            self._context.incumbent.offer(self.x.copy(), NEIGHBOURHOOD)
            self._since_offer = 0

    def _take(self, piece: Problem, nodes: Amounts, arcs: Amounts, solver: CutSolver, place: int) -> None:
        x, side = solver.flow(), solver.side()
        gain = piece.value(self.x[arcs]) - piece.value(x)
        self.x[arcs] = x
        self._side[nodes] = side
        self.value -= gain
        self.idle = 0 if gain else self.idle
        solver.aim(piece.value(x) - 1)
        # The centres follow the cut as it moves.
        ends = np.maximum(piece.tails, piece.heads)[piece.crossing(side)]
        near = ends[ends <= SINK + self.size]
        if len(near):
            self._centres[place] = int(nodes[self._rng.choice(near.tolist())])

    def _solver(self, piece: Problem, x: Amounts, side: Mask, fillable: Mask, sideways: bool) -> CutSolver:
        free = slice(SINK + 1, SINK + 1 + int(self.size))
        fixed = side.astype(np.int8)
        fixed[free] = FREE
        usable = (fillable | piece.crossing(side)).view(np.int8)
        tuning, seed = self._context.tuning.learning, self._rng.getrandbits(31)
        solver = fastest(CutSolver, piece.capacities)(piece, x, usable, fixed, tuning, seed, None)
        solver.aim(piece.value(x) - (not sideways))
        if sideways:
            side[free] = [self._rng.random() < 0.5 for _ in side[free]]
        solver.hunt(side, piece.crossing(side))
        return solver


def search_neighbourhoods(context: Context, rng: random.Random) -> Steps:
    """Search around the best cut. A neighbourhood that has grown to the whole network is the complete search."""
    search, incumbent = Neighbourhoods(context, rng), context.incumbent
    tuning = context.tuning.neighbourhoods
    while context.brief or search.size < context.problem.count - 2:
        if (best := incumbent.best).value < search.value:
            search.start_from(best.x, best.side)
        yield from search.try_one(tuning.patience if context.large else tuning.best_patience)
    search.offer()
    yield from descend(context, rng)
