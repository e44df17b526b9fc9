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
    """``sets`` lists every small set of units whose mixes are efficient."""

    def __init__(self, inputs, outputs, variable):
        self.points = [
            [-Fraction(str(value)) for value in x] + [Fraction(str(value)) for value in y]
            for x, y in zip(inputs.tolist(), outputs.tolist(), strict=True)
        ]
        self.variable, self.columns = variable, len(self.points[0])
        self.planes = self._planes()
        sizes = range(variable, self.columns + variable)
        candidates = (units for size in sizes for units in combinations(range(len(self.points)), size))
        self.sets = [units for units in candidates if self.is_efficient(units)]

    def _planes(self):
        """Find each vertex of the prices that sum to 1 and give no profit: its priced columns and break-even units."""
        size = self.columns + self.variable
        units = [point + [1] * self.variable for point in self.points]
        limits = units + [[-(i == column) for i in range(size)] for column in range(self.columns)]
        planes = []
        for tight in combinations(limits, size - 1):
            prices = solve([[1] * self.columns + [0] * self.variable + [1], *([*row, 0] for row in tight)])
            if prices and all(inner(prices, row) <= 0 for row in limits):
                priced = {column for column in range(self.columns) if prices[column]}
                planes.append((priced, {j for j, unit in enumerate(units) if inner(prices, unit) == 0}))
        return planes

    def is_efficient(self, units):
        return len(set().union(*(priced for priced, even in self.planes if even >= set(units)))) == self.columns

    def distance(self, unit, p, weights, dominating):
        """The optimum lies inside some simplex, where only equations bind. Try every choice of them."""
        weights, best = [Fraction(weight) for weight in weights], math.inf
        start = [w * value for w, value in zip(weights, self.points[unit], strict=True)]
        for units in self.sets:
            rows = [[w * self.points[j][i] for j in units] for i, w in enumerate(weights)]
            fixed = [[1] * (len(units) + 1)] * self.variable
            for shares in _candidates(rows, start, fixed, len(units), p, dominating):
                move = [inner(row, shares) - here for row, here in zip(rows, start, strict=True)]
                if min(shares, default=0) >= 0 and not (dominating and min(move) < 0):
                    best = min(best, length(move, p))
        return best


def length(move, p):
    largest = max(map(abs, move))
    if p == math.inf or not largest:
        return float(largest)
    return float(largest) * sum(float(abs(step) / largest) ** p for step in move) ** (1 / p)


def _candidates(rows, start, fixed, size, p, dominating):
    unmoved, free = [[*row, here] for row, here in zip(rows, start, strict=True)], size - len(fixed)
    if p == 1 or not free:
        found = (solve([*fixed, *chosen]) for chosen in combinations(unmoved, free))
    elif p == math.inf:
        # The last unknown is the distance. A column moves by all of it, up or down, or is held still.
        found = (
            solve([[*row[:-1], sign, row[-1]] for row, sign in zip([*fixed, *chosen], signs, strict=True)])
            for chosen in combinations(unmoved, free + 1)
            for signs in product(*[[0]] * len(fixed), *[[-1, 0 if dominating else 1]] * (free + 1))
        )
    else:
        held = (chosen for count in range(free + 1 if dominating else 1) for chosen in combinations(unmoved, count))
        found = (_least_power(unmoved, [*fixed, *chosen], size, p) for chosen in held)
    return (shares[:size] for shares in found if shares is not None)


def _least_power(unmoved, equations, size, p):
    """Least squares, reweighted for other exponents: by the plain rule below 2, and by Rice and Usow's above."""
    weights, last = [1.0] * len(unmoved), math.inf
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
        move = [inner(row[:-1], shares[:size]) - row[-1] for row in unmoved]
        now = length(move, p)
        if not now or abs(now - last) < 1e-12 * now:
            break
        last, sizes = now, [max(float(abs(step)) / now, 0.1**turn) for step in move]
        if p < 2:
            weights = [step ** (p - 2) for step in sizes]
        else:
            weights = [(weight * step) ** ((p - 2) / (p - 1)) for weight, step in zip(weights, sizes, strict=True)]
    return shares
