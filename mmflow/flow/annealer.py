"""One run of simulated annealing, which can be paused."""

import numpy as np

from mmflow.flow.kernels import annealing
from mmflow.flow.kernels.engines import Kernel
from mmflow.flow.kernels.residual import WORK, load_flow, read_flow, residual_graph
from mmflow.flow.problem import Problem
from mmflow.network.amounts import Amounts, Ints, Mask

_COOLING_STEPS = 50


class Annealer:
    """Cools from ``heat[0]`` to ``heat[1]`` times the median capacity within ``length`` steps of work.

    ``daring`` is the chance of trying a flip that no neighbour supports. Such flips start new regions of a side, which
    matchings need and long networks only clutter with. Only the ``movable`` nodes flip; by default all inner ones.
    """

    def __init__(
        self,
        problem: Problem,
        wander: Kernel,
        start: Mask,
        *,
        length: int,
        heat: tuple[float, float],
        daring: float,
        rng: np.random.Generator,
        movable: Ints | None = None,
    ) -> None:
        self._problem, self._wander, self._length, self._heat = problem, wander, length, heat
        self._typical = float(np.median(problem.capacities))
        graph, halves = residual_graph(problem), 2 * problem.size + 2
        load_flow(graph, problem, problem.zero(), 2 * int(problem.capacities.sum()) + 1)
        common = 2 * start.sum() > problem.count  # With all nodes on one side, the empty flow is optimal.
        self._walk = annealing.Walk(
            graph,
            side=np.full(problem.count, common, np.int8),
            movable=(np.arange(2, problem.count) if movable is None else movable).astype(np.int32),
            forced=np.flatnonzero(start != common)[::-1].astype(np.int32),
            unbalanced=np.zeros(halves, np.int32),
            saved_halves=np.zeros(halves, np.int32),
            saved_rooms=np.zeros(halves, np.int64),
            half_stamp=np.zeros(halves, np.int64),
            saved_nodes=np.zeros(problem.count, np.int32),
            saved_prices=np.zeros(problem.count, np.int64),
            node_stamp=np.zeros(problem.count, np.int64),
            settings=np.array([0.0, daring]),
            tally=np.zeros(9, np.int64),
        )
        self._walk.tally[annealing.RANDOM] = rng.integers(1, 2**31 - 1)
        self._walk.tally[annealing.FORCED] = len(self._walk.forced)
        self._walk.tally[annealing.LEAST] = annealing.ANY_ENERGY
        self._warm_up = 0

    @property
    def work(self) -> int:
        """The steps taken so far."""
        return int(self._walk.graph.tally[WORK])

    @property
    def finished(self) -> bool:
        return self.work - self._warm_up >= self._length

    @property
    def least(self) -> int:
        """The least energy of this run."""
        return int(self._walk.tally[annealing.LEAST])

    @property
    def side(self) -> Mask:
        """The source side of the current cut."""
        return self._walk.side.astype(bool)

    def run(self, work: int, beat: int) -> Amounts | None:
        """Take about ``work`` steps. Return a flow that, once made blocking, has a value below ``beat``, if any."""
        until, found = self.work + work, None
        self._walk.tally[annealing.GOAL] = beat
        while self.work < until and not self.finished:
            hot, cold = self._heat
            cooled = (self.work - self._warm_up) / self._length
            self._walk.settings[annealing.TEMPERATURE] = self._typical * hot * (cold / hot) ** cooled
            forcing, before = self._walk.tally[annealing.FORCED], self.work
            if self._wander(self._walk, min(until, before + self._length // _COOLING_STEPS + 1)):
                found = read_flow(self._walk.graph, self._problem)
            self._warm_up += self.work - before if forcing else 0
        return found
