"""Closest targets by trying everything, in fractions. It shares no code or method with the library."""

import math
from fractions import Fraction
from itertools import combinations, product


def solve(rows):
    """Solve the square system whose last column is the right-hand side, or return None if it is singular."""
    rows = [[Fraction(entry) for entry in row] for row in rows]
    for column in range(len(rows)):
        lead = next((row for row in range(column, len(rows)) if rows[row][column]), None)
        if lead is None:
            return None
        rows[column], rows[lead] = rows[lead], rows[column]
        for row in range(len(rows)):
            if row != column and rows[row][column]:
                factor = rows[row][column] / rows[column][column]
                rows[row] = [a - factor * b for a, b in zip(rows[row], rows[column], strict=True)]
    return [row[-1] / row[column] for column, row in enumerate(rows)]


def inner(left, right):
    return sum(a * b for a, b in zip(left, right, strict=True))


class Oracle:
    """``sets`` lists every small set of reference units whose mixes are efficient, and whether their shares sum to 1.

    Where the sum of the shares is limited on one side only, it is 1 or else the limit has no price.
    """

    def __init__(self, inputs, outputs, returns, reference=None):
        self.points = [
            [-Fraction(str(value)) for value in x] + [Fraction(str(value)) for value in y]
            for x, y in zip(inputs.tolist(), outputs.tolist(), strict=True)
        ]
        self.reference = list(range(len(self.points)) if reference is None else reference)
        self.columns, self.returns = len(self.points[0]), returns
        self.planes = self._planes()
        self.sets = [
            (units, convex)
            for convex in {"variable": [True], "constant": [False]}.get(returns, [True, False])
            for size in range(convex, self.columns + convex)
            for units in combinations(self.reference, size)
            if self.is_efficient(units, convex)
        ]

    def _planes(self):
        """Find each vertex of the prices that sum to 1 and give no profit. The last prices the shares' sum."""
        size = self.columns + 1
        limits = [[*self.points[unit], 1] for unit in self.reference]
        limits += [[-(i == column) for i in range(size)] for column in range(self.columns)]
        signs = {"variable": [], "non-increasing": [1], "non-decreasing": [-1], "constant": [1, -1]}[self.returns]
        limits += [[0] * self.columns + [sign] for sign in signs]
        planes = set()
        for tight in combinations(limits, size - 1):
            prices = solve([[1] * self.columns + [0, 1], *([*row, 0] for row in tight)])
            if prices and all(inner(prices, row) <= 0 for row in limits):
                planes.add(tuple(prices))
        return [
            (prices, {j for j, point in enumerate(self.points) if inner(prices, [*point, 1]) == 0}) for prices in planes
        ]

    def is_efficient(self, units, convex=True):
        through = [prices for prices, even in self.planes if even >= set(units) and (convex or not prices[-1])]
        return all(any(prices[column] for prices in through) for column in range(self.columns))

    def is_on_frontier(self, unit):
        return all(inner(prices, [*self.points[unit], 1]) <= 0 for prices, _ in self.planes) and self.is_efficient(
            [unit]
        )

    def distance(self, unit, p, weights, dominating, fixed=()):
        """The optimum lies inside some simplex, where only equations bind. Try every choice of them."""
        weights, best = [Fraction(weight) for weight in weights], math.inf
        start = [w * value for w, value in zip(weights, self.points[unit], strict=True)]
        for units, convex in self.sets:
            rows = [[w * self.points[j][i] for j in units] for i, w in enumerate(weights)]
            for shares in _candidates(rows, start, [[1] * (len(units) + 1)] * convex, len(units), p, dominating, fixed):
                move = [inner(row, shares) - here for row, here in zip(rows, start, strict=True)]
                within = {"non-increasing": sum(shares) <= 1, "non-decreasing": sum(shares) >= 1}.get(
                    self.returns, True
                )
                allowed = not (dominating and min(move) < 0) and not any(move[column] for column in fixed)
                if min(shares, default=0) >= 0 and within and allowed:
                    best = min(best, length(move, p))
        return best


def length(move, p):
    largest = max(map(abs, move))
    if p == math.inf or not largest:
        return float(largest)
    return float(largest) * sum(float(abs(step) / largest) ** p for step in move) ** (1 / p)


def _candidates(rows, start, fixed, size, p, dominating, kept):
    unmoved, free = [[*row, here] for row, here in zip(rows, start, strict=True)], size - len(fixed)
    if p == 1 or not free:
        found = (solve([*fixed, *chosen]) for chosen in combinations(unmoved, free))
    elif p == math.inf:
        # The last unknown is the distance. A column moves by all of it, up or down, or is held still.
        found = (
            solve([[*row[:-1], sign, row[-1]] for row, sign in zip([*fixed, *chosen], signs, strict=True)])
            for chosen in combinations(unmoved, free + 1)
            for signs in product(
                *[[0]] * len(fixed), *[[-1, *[0] * (dominating or bool(kept)), *[1] * (not dominating)]] * (free + 1)
            )
        )
    else:
        held = (
            chosen
            for count in range(free + 1 if dominating else min(len(kept), free) + 1)
            for chosen in combinations(unmoved, count)
        )
        held = (chosen for chosen in held if dominating or all(row in [unmoved[i] for i in kept] for row in chosen))
        found = (_least_power(unmoved, [*fixed, *chosen], size, p) for chosen in held)
    return (shares[:size] for shares in found if shares is not None)


def _least_power(unmoved, equations, size, p):
    """Least squares, reweighted for other exponents: by the plain rule below 2, and by Newton's method above."""
    weights, last, before = [1.0] * len(unmoved), math.inf, None
    for turn in range(1, 60):
        weighted = [[Fraction(weight) * entry for entry in row] for weight, row in zip(weights, unmoved, strict=True)]
        normal = [
            [sum(a[j] * b[k] for a, b in zip(weighted, unmoved, strict=True)) for k in range(size + 1)]
            for j in range(size)
        ]
        system = [[*row[:-1], *(equation[j] for equation in equations), row[-1]] for j, row in enumerate(normal)]
        shares = solve(system + [[*row[:-1], *[0] * len(equations), row[-1]] for row in equations])
        if p == 2 or shares is None:
            return shares
        if p > 2 and before:
            shares = [old + (new - old) / Fraction(p - 1) for old, new in zip(before, shares, strict=True)]
        before = shares
        move = [inner(row[:-1], shares[:size]) - row[-1] for row in unmoved]
        now = length(move, p)
        if not now or (turn > 4 and abs(now - last) < 1e-12 * now):  # At first the floor can hide all progress.
            break
        last, sizes = now, [max(float(abs(step)) / now, 0.1**turn) for step in move]
        weights = [step ** (p - 2) for step in sizes]
    return shares
