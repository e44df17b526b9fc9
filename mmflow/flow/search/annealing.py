"""The strategies that anneal."""

import itertools
import math
import random
from collections.abc import Iterator

import numpy as np

from mmflow.flow.blocking import settle
from mmflow.flow.portfolio.context import Context, Steps
from mmflow.flow.portfolio.tuning import AnnealingTuning
from mmflow.flow.presolve.rounding import Rounding
from mmflow.flow.pricing import price_cut
from mmflow.flow.problem import SINK, SOURCE, Problem
from mmflow.flow.search.annealer import Annealer
from mmflow.network.amounts import Amounts, Mask
from mmflow.runtime.build import fastest

ANNEALING = "annealing"


class Cooling:
    """One run of annealing from a cut. Iterating runs it, and yields the work of each stretch."""

    def __init__(
        self,
        problem: Problem,
        start: tuple[Mask, Amounts | None],
        tuning: AnnealingTuning,
        rng: random.Random,
        heat: tuple[float, float],
        unsupported: float,
    ) -> None:
        movable = np.arange(SINK + 1, problem.count)
        seed = rng.getrandbits(31)
        self.annealer = fastest(Annealer)(
            problem, price_cut(problem, *start), movable, unsupported, tuning.effort, seed
        )
        typical = max(1.0, float(np.median(problem.capacities)))
        self._hot = typical * rng.uniform(*heat)
        self._cold = typical * tuning.cold
        self._steps = tuning.cooling_steps

    def run(self, length: int, stretch: int) -> Iterator[int]:
        """Cool within ``length`` steps of work, and yield the work of each stretch."""
        annealer = self.annealer
        while (before := annealer.work) < length:
            temperature = self._hot * (self._cold / self._hot) ** (before / length)
            annealer.run(min(stretch, length // self._steps + 1), temperature)
            yield annealer.work - before


def anneal(context: Context, rng: random.Random, polishing: bool = False) -> Steps:
    """Anneal again and again, each time for longer, and mostly in the style of flips that has done best.

    When ``polishing``, every run starts from the best cut, at a temperature that keeps most of it.
    """
    tuning, incumbent = context.tuning.annealing, context.incumbent
    rounding = Rounding.by_total(context.problem, tuning.capacity_total)
    problem = rounding.problem
    nodes = np.arange(problem.count)
    least = {0.0: -math.inf, 1.0: -math.inf}
    length = tuning.first_run_per_arc * problem.size
    for run in itertools.count(rng.randrange(3)):
        best = incumbent.best
        starts = [(best.side, best.x if rounding.unit == 1 else None), (nodes == SOURCE, None), (nodes != SINK, None)]
        unsupported = sorted(least, key=least.__getitem__)[(run + 1) % tuning.other_style_every == 0]
        start, heat = (starts[0], tuning.warm) if polishing else (starts[run % len(starts)], tuning.hot)
        cooling = Cooling(problem, start, tuning, rng, heat, unsupported)
        yield 2 * context.setup_work
        annealer, offered, since = cooling.annealer, math.inf, 0
        for work in cooling.run(length, context.stretch):
            since += work
            # Checking a flow costs a pass over the whole graph, so on a large one it waits its turn.
            due = since >= 10 * context.setup_work or annealer.work >= length
            if due and annealer.least_energy < min(offered, incumbent.best.value // rounding.unit):
                offered, since = annealer.least_energy, 0
                incumbent.offer(rounding.restore(settle(problem, annealer.best()[1])), ANNEALING)
            yield work
        least[unsupported] = annealer.least_energy
        length = int(length * tuning.run_growth)
