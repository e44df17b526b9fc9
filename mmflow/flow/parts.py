"""A reduced problem as independent parts, each with its best flow and bound."""

from collections.abc import Callable

import numpy as np

from mmflow.flow.blocking import settle, with_cycles_filled
from mmflow.flow.bounds import balance_bounds
from mmflow.flow.problem import SINK, SOURCE, Problem
from mmflow.flow.reductions import independent_parts
from mmflow.flow.standing import Found, Proved, Standing
from mmflow.network.amounts import Amounts, Ints, sum_by

FIRST_FLOW = "first flow"


class Parts:
    """Finds first flows and bounds for all parts at once. A part gets a `Standing` only when work on it begins.

    The first flow fills cycles before it sends anything toward the sink. On large cyclic networks that alone often
    meets the bound. In a ``hurry`` it is just a maximum flow.
    """

    def __init__(self, problem: Problem, hurry: Callable[[], bool] = lambda: False) -> None:
        self._problem = problem
        self._part_of = independent_parts(problem)
        self.lowest, self.greatest = (
            problem.push(problem.zero(), SINK, SOURCE),
            problem.push(problem.zero(), SOURCE, SINK),
        )
        start = problem.zero() if hurry() else with_cycles_filled(problem, self.lowest)
        self._first = settle(problem, start) if start.any() else self.greatest
        self._bounds = np.maximum(self._by_part(self.lowest), balance_bounds(problem, self._part_of))
        if self.lowest.any() and not hurry() and (self._by_part(self._first) > self._bounds).any():
            other = settle(problem, with_cycles_filled(problem, problem.zero()))
            better = self._by_part(other) < self._by_part(self._first)
            self._first = np.where(better[self._part_of], other, self._first)
        self._values = self._by_part(self._first)
        self.lowest_value = problem.value(self.lowest)
        self.nowhere_negative = bool((self._bounds >= 0).all())
        self._order = np.argsort(self._part_of, kind="stable")
        self._ends = np.cumsum(np.bincount(self._part_of, minlength=problem.count))
        unsettled = np.flatnonzero(self._values > self._bounds).tolist()
        self.unsettled: list[int] = sorted(unsettled, key=lambda part: len(self._arcs(part)))
        self._standings: dict[int, Standing] = {}

    @property
    def value(self) -> int:
        return int(self._values.sum())

    @property
    def bound(self) -> int:
        return int(self._bounds.sum())

    @property
    def begun(self) -> list[Standing]:
        """The parts that have a standing, smallest first."""
        return list(self._standings.values())

    def standing(self, part: int) -> Standing:
        """Return the part's standing. Call `update` after it changes."""
        if part not in self._standings:
            arcs = self._arcs(part)
            problem = self._problem.select(arcs)
            lowest, first = (x[arcs].astype(problem.capacities.dtype) for x in (self.lowest, self._first))
            self._standings[part] = Standing(problem, lowest, Found(first, FIRST_FLOW))
            self._standings[part].take(Proved(int(self._bounds[part]), "balance"))
        return self._standings[part]

    def update(self, part: int) -> None:
        """Bring the totals up to date."""
        self._values[part], self._bounds[part] = self._standings[part].value, self._standings[part].bound

    def best(self) -> Found:
        """Put the best flows together. The method is that of the largest part that was worked on."""
        x, method = self._first.copy(), FIRST_FLOW
        for part, standing in self._standings.items():
            x[self._arcs(part)], method = standing.best
        return Found(x, method)

    def _arcs(self, part: int) -> Ints:
        return self._order[self._ends[part - 1] if part else 0 : self._ends[part]]

    def _by_part(self, x: Amounts) -> Amounts:
        return sum_by(self._part_of, x * self._problem.direction, self._problem.count)
