"""Find the efficient units, and answer questions about mixes of them."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mmflow.dea.pivoting import Optimum, Vector, axis, common_multiple, dot, minimize
from mmflow.dea.technology import Mix, Technology


class Target(NamedTuple):
    """A mix, and the prices that prove it efficient."""

    mix: Mix
    prices: Vector


class Frontier:
    """The efficient frontier, held as its ``corners``: the efficient units that are no mix of others.

    Each unit is tried against the corners known so far. If it lies beyond them, the prices that show this lead to one
    more corner, so no linear program has more columns than there are corners (Dulá's method).
    """

    def __init__(self, technology: Technology) -> None:
        self.technology = technology
        self.corners: list[int] = []
        size = len(technology.points[0])
        self._guide = np.empty((0, size))
        self._slacks = [axis(size, column, -technology.one) for column in range(technology.columns)]
        self._prices: dict[frozenset[int], Vector | None] = {}
        for unit, point in enumerate(technology.points):
            while not self._below_a_corner(unit):
                found = self._improve(point, [0] * technology.columns)
                if found.values is not None:
                    break
                self.corners.append(self._most_profitable(found.duals))
                self._guide = technology.approximate[self.corners]

    def additive_target(self, unit: int, weights: Iterable[float]) -> Target:
        """Solve the additive model: the mix that beats ``unit`` by the largest weighted sum of slacks."""
        found = self._improve(self.technology.points[unit], common_multiple(list(weights)))
        assert found.values is not None
        shares = {self.corners[j]: share for j, share in found.values.items() if j < len(self.corners)}
        return Target(Mix(shares, found.denominator), found.duals)

    def prices(self, units: Iterable[int]) -> Vector | None:
        """Return prices that prove every mix of ``units`` efficient, or ``None`` if their average is dominated."""
        key = frozenset(units)
        if key not in self._prices:
            found = self._improve(self.technology.total(Mix(dict.fromkeys(key, 1), 1)), [1] * self.technology.columns)
            assert found.values is not None
            self._prices[key] = found.duals if all(j < len(self.corners) for j in found.values) else None
        return self._prices[key]

    def radial_score(self, unit: int) -> float:
        """Return the least factor by which all inputs of ``unit`` can be multiplied, or NaN if that is undefined."""
        technology = self.technology
        count, point = technology.inputs, technology.points[unit]
        zero = [-technology.one * a / b for a, b in zip(technology.origins[:count], technology.lengths, strict=False)]
        used = [start - here for start, here in zip(zero, point, strict=False)]
        if not any(used) or min(technology.origins[:count]) < 0:
            return math.nan
        scale = math.lcm(*(amount.denominator for amount in used))
        saving = [-int(amount * scale) for amount in used] + [0] * (len(point) - count)
        columns = [*self._columns(), saving]
        found = minimize(axis(len(columns), -1, -1), columns, point, self._guide)
        assert found.values is not None
        return float(1 - Fraction(scale * found.values.get(len(columns) - 1, 0), found.denominator))

    def _improve(self, point: Vector, weights: Vector) -> Optimum:
        costs = [0] * len(self.corners) + [-weight for weight in weights]
        return minimize(costs, self._columns(), point, self._guide if self.corners else None)

    def _columns(self) -> list[Vector]:
        return [*map(self.technology.points.__getitem__, self.corners), *self._slacks]

    def _below_a_corner(self, unit: int) -> bool:
        """Rounding keeps order, so a strict lead in floats is one in fact."""
        leads = self._guide > self.technology.approximate[unit]
        return bool(leads[:, : self.technology.columns].all(axis=1).any())

    def _most_profitable(self, prices: Vector) -> int:
        """Ties go to the lexicographically greatest point, which is a corner. Rays are compared per total input."""
        technology = self.technology

        def per_size(values: Sequence[int], unit: int) -> list[Fraction]:
            size = 1 if technology.variable else -sum(technology.points[unit][: technology.inputs])
            return [Fraction(value, size) for value in values]

        gainers = np.flatnonzero(technology.profit_signs(prices) > 0).tolist()
        profits = {unit: per_size([dot(prices, technology.points[unit])], unit) for unit in gainers}
        most = max(profits.values())
        tied = [unit for unit, profit in profits.items() if profit == most]
        return max(tied, key=lambda unit: per_size(technology.points[unit], unit))
