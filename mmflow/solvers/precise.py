"""A dense simplex method in 80-digit arithmetic, for the few LPs on which double precision fails its checks."""

from decimal import Context, Decimal, localcontext
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmflow.solvers.model import Floats, Outcome
from mmflow.solvers.polyhedron import Mask, Polyhedron

MAX_CELLS = 250_000
"""The largest matrix, in rows times columns, that is worth the time."""
_CONTEXT = Context(prec=80)
_CANCELLED = Decimal("1e-55")
_ZERO, _ONE = Decimal(0), Decimal(1)
Decimals = NDArray[Any]


class Claim(NamedTuple):
    """What a simplex method ended with: a point, the rows' multipliers or a Farkas vector, and an endless ray."""

    outcome: Outcome
    x: Floats
    duals: Floats
    ray: Floats | None = None


def solve_precisely(region: Polyhedron, cost: Floats, basic: Mask, at_upper: Mask, noise: float) -> Claim:
    """Minimise ``cost @ x`` from the given basis. Sums below ``noise`` times their terms count as zero."""
    with localcontext(_CONTEXT):
        tableau = _Tableau(region, cost, at_upper, Decimal(noise))
        tableau.install(basic)
        for iteration in range(20 * (region.height + region.width) + 100):
            if claim := tableau.step(careful=iteration > 2 * region.height + 20):
                return claim
    return Claim(Outcome.FAILED, np.zeros(region.width), np.zeros(region.height))


def _decimals(values: Floats) -> Decimals:
    return np.asarray(np.frompyfunc(Decimal, 1, 1)(values))


class _Tableau:
    """``levels[basic] = table @ levels[free]``, where each free level rests at a limit, or at 0 if it has none."""

    def __init__(self, region: Polyhedron, cost: Floats, at_upper: Mask, noise: Decimal) -> None:
        self.width = region.width
        self.noise = max(noise, _CANCELLED)
        self.table = _decimals(region.matrix.toarray())
        self.free, self.basic = np.arange(region.width), region.width + np.arange(region.height)
        self.lower, self.upper = _decimals(region.lower), _decimals(region.upper)
        self.cost = _decimals(np.concatenate((cost, np.zeros(region.height))))
        rest = np.where(np.isfinite(region.upper) & (at_upper | np.isinf(region.lower)), region.upper, region.lower)
        self.levels = _decimals(np.where(np.isfinite(rest), rest, 0.0))

    def install(self, basic: Mask) -> None:
        for column in np.flatnonzero(basic[: self.width]).tolist():
            rows = np.flatnonzero(~basic[self.basic] & (self.table[:, column] != 0))
            if len(rows):
                self._pivot(rows[np.argmax(abs(self.table[rows, column]))], column)

    def step(self, careful: bool) -> Claim | None:
        """Make one move, first towards feasibility. ``careful`` asks for Bland's rule, which cannot cycle."""
        basic, free, levels = self.basic, self.free, self.levels
        moved = levels[free] != 0
        terms = self.table[:, moved] * levels[free][moved]
        levels[basic] = terms.sum(axis=1, initial=_ZERO)
        margin = self.noise * abs(terms).sum(axis=1, initial=_ZERO)
        below, above = levels[basic] + margin < self.lower[basic], levels[basic] - margin > self.upper[basic]
        feasible = not (below.any() or above.any())
        cost = self.cost
        if not feasible:
            cost = np.full(len(levels), _ZERO)
            cost[basic[below]], cost[basic[above]] = -_ONE, _ONE
        priced = cost[basic] != 0
        terms = np.vstack((cost[free], cost[basic][priced, None] * self.table[priced]))
        reduced = terms.sum(axis=0)
        reduced[abs(reduced) <= self.noise * abs(terms).sum(axis=0)] = _ZERO
        useful = np.flatnonzero(
            ((reduced < 0) & (levels[free] < self.upper[free])) | ((reduced > 0) & (levels[free] > self.lower[free]))
        )
        if len(useful):
            column = useful[np.argmin(free[useful]) if careful else np.argmax(abs(reduced[useful]))]
            return self._move(column, _ONE if reduced[column] < 0 else -_ONE, below, above)
        duals = -cost
        duals[free] = reduced
        outcome = Outcome.OPTIMAL if feasible else Outcome.INFEASIBLE
        return Claim(outcome, levels[: self.width].astype(float), duals[self.width :].astype(float))

    def _move(self, column: int, sign: Decimal, below: Mask, above: Mask) -> Claim | None:
        entering = self.free[column]
        rates = sign * self.table[:, column]
        goal = self.upper[entering] if sign > 0 else self.lower[entering]
        stops = [(abs(goal - self.levels[entering]), entering, -1, goal)]
        for row in np.flatnonzero(((rates > 0) & ~above) | ((rates < 0) & ~below)).tolist():
            level = self.basic[row]
            limit = self.upper[level] if above[row] or (rates[row] > 0 and not below[row]) else self.lower[level]
            stops.append((max(_ZERO, (limit - self.levels[level]) / rates[row]), level, row, limit))
        length, level, row, limit = min(stops)
        if length.is_infinite():
            ray = np.zeros(len(self.levels))
            ray[entering], ray[self.basic] = sign, rates
            x = self.levels[: self.width].astype(float)
            return Claim(Outcome.UNBOUNDED, x, np.zeros(len(self.basic)), ray[: self.width])
        self.levels[level] = limit
        if row >= 0:
            self._pivot(row, column)
        return None

    def _pivot(self, row: int, column: int) -> None:
        table = self.table
        pivot, factors = table[row, column], table[:, column].copy()
        table[row] /= -pivot
        table[:, column] = _ZERO
        table[row, column], factors[row] = _ONE / pivot, _ZERO
        rows, columns = np.flatnonzero(factors != 0), np.flatnonzero(table[row] != 0)
        change = np.outer(factors[rows], table[row, columns])
        block = table[np.ix_(rows, columns)] + change
        block[abs(block) < abs(change) * np.array(_CANCELLED)] = _ZERO
        table[np.ix_(rows, columns)] = block
        self.basic[row], self.free[column] = self.free[column], self.basic[row]
