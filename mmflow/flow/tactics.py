"""The ways in which a member of the race spends its work.

Each is a generator that yields, after every short stretch, the work that it did and whatever it found.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from mmflow.flow.annealer import Annealer
from mmflow.flow.blocking import least_flow_of_cut, settle
from mmflow.flow.coarse import Coarse
from mmflow.flow.kernels import annealing, learning
from mmflow.flow.kernels.engines import Kernel
from mmflow.flow.learner import Learner, cut_clauses
from mmflow.flow.problem import SINK, SOURCE, Problem
from mmflow.flow.standing import Found, News, Proved, Standing
from mmflow.network import paths
from mmflow.network.amounts import Ints, Mask

Steps = Iterator[tuple[int, News | None]]
_BAND_MARGIN = 3  # Levels on each side of a band that carry flow but hold no part of the cut.
RELAXATION = "lifted relaxation"
_COUNTERS = (RELAXATION, "cpsat")
_HUNT = 2000  # Work per arc that the complete search spends near a new best flow before it turns to proving.
_STALLED = 10
_LONG = 200_000_000
_SET_UP = 60  # Work per arc that it takes to lay out a search.


class Workshop:
    """What the tactics of one member share."""

    def __init__(self, standing: Standing, engine: Callable[[Kernel], Kernel], seed: list[int], stretch: int) -> None:
        self.standing = standing
        self.problem: Problem = standing.problem
        self.engine = engine
        self.rng = np.random.default_rng(seed)
        self.stretch = stretch

    @cached_property
    def clauses(self) -> Ints:
        return cut_clauses(self.problem)

    @property
    def side(self) -> Mask:
        """The source side of the best cut."""
        return self.problem.source_side(self.standing.best.x)

    def learner(self, side: Mask, fixed: Mask | None = None) -> Learner:
        priority = self.rng.random(self.problem.count) * 1e-3
        advance = self.engine(learning.advance)
        return Learner(self.problem, self.clauses, self.standing.lowest, advance, side, priority, fixed)

    def stride(self, learner: Learner, method: str) -> tuple[int, Found | None]:
        """Let ``learner`` work for one stretch."""
        before = learner.work
        x = learner.run(self.stretch)
        return learner.work - before + 1, None if x is None else Found(x, method)


def descend(shop: Workshop) -> Steps:
    """Seek a flow below the best one until there is none. This is the complete method."""
    standing = shop.standing
    learner, best, hunt_until = shop.learner(shop.side), None, 0
    while True:
        if standing.best is not best:
            best, hunt_until = standing.best, learner.work + learner.work // 8 + _HUNT * shop.problem.size
            learner.aim(standing.value - 1)
            learner.hunt(shop.side)
        elif learner.work > hunt_until:
            learner.prove()
        work, found = shop.stride(learner, "learning")
        # A proof is far off while the bound is, or while clauses cannot match a relaxation's. Charging more for the
        # work then leaves the core to the heuristics.
        far = 5 * (standing.value - standing.bound) > 2 * abs(standing.value) or standing.prover.endswith(_COUNTERS)
        yield work * (10 if far and learner.work > _LONG else 1), found
        if learner.refuted:
            yield 0, Proved(int(learner.target) + 1, "learning")
            return


def ascend(shop: Workshop) -> Steps:
    """Raise the bound by refuting targets just above it. A tight target also leads to the best flows soonest.

    The work grows exponentially with the target. So the step grows while refutations stay cheap, and halves, keeping
    what was learnt, when one takes several times longer than all before it.
    """
    standing, spent = shop.standing, shop.stretch
    step = max(1, (standing.value - standing.bound) // 16)
    while True:
        learner, patience = shop.learner(shop.side), 4 * spent
        yield _SET_UP * shop.problem.size, None
        while not learner.refuted and learner.target >= standing.bound:
            if learner.work > patience:
                step, patience = max(1, step // 2), 2 * patience
            step = min(step, (standing.value - standing.bound + 1) // 2)
            learner.aim(standing.bound + step - 1)
            yield shop.stride(learner, "learning")
        if learner.refuted:
            yield 0, Proved(int(learner.target) + 1, "learning")
        step += (step + 1) // 2 if 2 * learner.work < spent else 0
        spent += learner.work


def anneal(shop: Workshop) -> Steps:
    """Anneal again and again, each time for longer, and mostly in the style that has done best."""
    coarse = Coarse.by_total(shop.problem, 2**40)
    problem, standing = coarse.problem, shop.standing
    nodes = np.arange(problem.count)
    starts = [lambda: nodes == SOURCE, lambda: nodes != SINK, lambda: shop.side]
    least: dict[float, float] = {0.0: -math.inf, 1.0: -math.inf}
    length, run = 500.0 * problem.size, 0
    while True:
        daring = sorted(least, key=least.__getitem__)[run % 5 == 4]
        annealer = Annealer(
            problem,
            shop.engine(annealing.wander),
            starts[run % len(starts)](),
            length=int(length),
            heat=(shop.rng.uniform(0.15, 0.4), 0.05),
            daring=daring,
            rng=shop.rng,
        )
        yield _SET_UP * problem.size, None
        while not annealer.finished:
            before = annealer.work
            x = annealer.run(shop.stretch, standing.value // coarse.unit)
            yield annealer.work - before, None if x is None else Found(coarse.flow(settle(problem, x)), "annealing")
        least[daring], length, run = annealer.least, 1.25 * length, run + 1


def anneal_band(shop: Workshop) -> Steps:
    """Anneal a cut within a band across a long network, where each flip would otherwise search its whole length.

    What lies before and after the band is taken to pass any flow. The cut is then evaluated on the real network.
    """
    problem = Coarse.by_total(shop.problem, 2**40).problem
    level = problem.distances
    least, centre, effort = math.inf, 0, 2000.0
    while True:
        reach = int(shop.rng.integers(4, 9))
        outer = reach + _BAND_MARGIN
        middle = centre if centre and shop.rng.random() < 0.3 else shop.rng.integers(1, level[SINK])
        middle = min(max(middle, reach), level[SINK] - reach)
        inside = (np.abs(level - middle) <= outer) & (np.arange(problem.count) > SINK)
        node = np.where(inside, np.cumsum(inside) + SINK, np.where(level < middle, SOURCE, SINK))
        tails, heads = node[problem.tails], node[problem.heads]
        arcs = (tails != heads) & (tails != SINK) & (heads != SOURCE)
        band = Problem(int(inside.sum()) + 2, tails[arcs], heads[arcs], problem.capacities[arcs])
        annealer = Annealer(
            band,
            shop.engine(annealing.wander),
            np.append([True, False], level[inside] < middle),
            length=int(effort * band.size),
            heat=(0.25, 0.05),
            daring=0,
            rng=shop.rng,
            movable=node[inside & (np.abs(level - middle) <= reach)],
        )
        while not annealer.finished:
            before = annealer.work
            annealer.run(shop.stretch, -annealing.ANY_ENERGY)
            yield annealer.work - before, None
        if annealer.least < least:
            least, centre = annealer.least, int(middle)
            yield 300 * problem.size, Found(least_flow_of_cut(shop.problem, annealer.side[node]), "annealing")
        effort *= 1.3


def revisit(shop: Workshop) -> Steps:
    """Solve exactly for the nodes near one arc of the best cut, with the others held where they are.

    When that stops paying, every other try starts from a scrambled neighbourhood and accepts an equally good cut, from
    which the search goes on.
    """
    problem, standing = shop.problem, shop.standing
    inner = (problem.tails > SINK) & (problem.heads > SINK)
    tails, heads = problem.tails[inner], problem.heads[inner]
    links = paths.adjacency(problem.count, np.append(tails, heads), np.append(heads, tails))
    size, patience = 40.0, 2_000_000 + 1000 * problem.size
    best, side, idle = standing.best, shop.side, 0
    while True:
        if standing.best is not best:
            best, side, idle = standing.best, shop.side, 0
        idle += 1
        sideways = idle > _STALLED and idle % 2 == 0
        seeds = np.maximum(problem.tails, problem.heads)[problem.crossing(side)]
        links.data = shop.rng.uniform(0.2, 1, len(links.data))
        distance = csgraph.dijkstra(links, indices=shop.rng.choice(seeds) if len(seeds) else SINK + 1)
        fixed = np.ones(problem.count, bool)
        fixed[np.argsort(distance, kind="stable")[: int(size)]] = False
        learner = shop.learner(side, fixed)
        learner.aim(standing.value - (not sideways))
        learner.hunt(side ^ (sideways & ~fixed & (shop.rng.random(problem.count) < 0.5)))
        yield _SET_UP * problem.size, None
        while not learner.refuted and learner.work < patience:
            work, found = shop.stride(learner, "neighbourhood")
            side = side if found is None else problem.source_side(found.x)
            yield work, found
        if learner.refuted and not fixed[SINK + 1 :].any():
            yield 0, Proved(int(learner.target) + 1, "learning")
            return
        size = size * 1.1 if learner.refuted else max(10, size / 1.1)


TACTICS = {"descend": descend, "ascend": ascend, "anneal": anneal, "band": anneal_band, "revisit": revisit}
