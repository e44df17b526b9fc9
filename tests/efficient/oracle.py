"""Answers for tiny programs by enumeration in exact fractions. This shares no code with the library."""

import itertools
import math
from fractions import Fraction
from functools import cache

INFEASIBLE, NO_EFFICIENT_POINT, UNBOUNDED = "infeasible", "no efficient point", "unbounded"


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def negated(row):
    return [-entry for entry in row]


def _whole(row):
    scale = math.lcm(*(entry.denominator for entry in row))
    return [entry.numerator * (scale // entry.denominator) for entry in row]


def _pivot(table, row, column):
    table[row] = [Fraction(entry) / table[row][column] for entry in table[row]]
    for other in range(len(table)):
        if other != row and (factor := table[other][column]):
            table[other] = [a - factor * b for a, b in zip(table[other], table[row], strict=True)]


def solve(equations):
    """Solve the square system of ``(row, right-hand side)`` pairs, or return None if it is singular."""
    table, previous = [_whole([*row, side]) for row, side in equations], 1
    for column in range(len(table)):
        row = next((row for row in range(column, len(table)) if table[row][column]), None)
        if row is None:
            return None
        table[column], table[row] = table[row], table[column]
        top = table[column]
        table = [  # Bareiss: these divisions are exact.
            row
            if row is top
            else [(a * top[column] - row[column] * b) // previous for a, b in zip(row, top, strict=True)]
            for row in table
        ]
        previous = top[column]
    return tuple(Fraction(row[-1], previous) for row in table)


def in_cone(target, generators):
    """Whether the target is a non-negative mix of the generators: phase one of the simplex method, Bland's rule."""
    table = [list(row) if row[-1] >= 0 else negated(row) for row in zip(*generators, target, strict=True)]
    basis = [len(generators) + row for row in range(len(table))]
    table.append([sum(column) for column in zip(*table, strict=True)])
    while (column := next((j for j, gain in enumerate(table[-1][:-1]) if gain > 0), None)) is not None:
        rows = [row for row in range(len(basis)) if table[row][column] > 0]
        row = min(rows, key=lambda row: (Fraction(table[row][-1]) / table[row][column], basis[row]))
        _pivot(table, row, column)
        basis[row] = column
    return table[-1][-1] == 0


class Enumeration:
    """Minimise ``objectives @ x`` over ``row @ x >= side`` for each constraint. The feasible set holds no line."""

    def __init__(self, objectives, constraints):
        self.objectives, self.constraints = objectives, constraints
        self._whole_rows = [_whole([*row, side]) for row, side in constraints]
        self.size = len(objectives[0])
        self.face_is_efficient = cache(self._face_is_efficient)
        self.vertices = self._crossings(constraints)
        self.efficient_vertices = [x for x in self.vertices if self.is_efficient(x)]
        self.failure = None if self.efficient_vertices else NO_EFFICIENT_POINT if self.vertices else INFEASIBLE

    def is_feasible(self, x):
        point = _whole([*x, -1])
        return all(dot(row, point) >= 0 for row in self._whole_rows)

    def tight(self, x):
        return tuple(i for i, (row, side) in enumerate(self.constraints) if dot(row, x) == side)

    def is_efficient(self, x):
        return self.face_is_efficient(self.tight(x))

    def least(self, cost):
        if self.failure:
            return self.failure
        for x in self.efficient_vertices:
            for edge in itertools.combinations(self.tight(x), self.size - 1):
                ray = solve([*((self.constraints[i][0], 0) for i in edge), (cost, -1)])
                endless = ray and all(dot(row, ray) >= 0 for row, _ in self.constraints)
                if endless and self.is_efficient([a + b for a, b in zip(x, ray, strict=True)]):
                    return UNBOUNDED
        return min(dot(cost, x) for x in self.efficient_vertices)

    def outcome_vertices(self):
        """Return the efficient vertices' outcomes that no mix of the others, and no ray from one, can match."""
        outcomes = {tuple(dot(c, x) for c in self.objectives) for x in self.efficient_vertices}
        count = len(self.objectives)
        worse = [[int(j == k) for j in range(count + 1)] for k in range(count)]
        rays = [[*(dot(c, ray) for c in self.objectives), 0] for ray in self._rays()]
        return sorted(y for y in outcomes if not in_cone([*y, 1], [[*z, 1] for z in outcomes - {y}] + worse + rays))

    def has_efficient_ray(self):
        steps = itertools.product(self.efficient_vertices, self._rays())
        return any(self.is_efficient([a + b for a, b in zip(x, ray, strict=True)]) for x, ray in steps)

    def _rays(self):
        cone = [(row, 0) for row, _ in self.constraints]
        total = [sum(column) for column in zip(*(row for row, _ in cone), strict=True)]
        found = {solve([*chosen, (total, 1)]) for chosen in itertools.combinations(cone, self.size - 1)} - {None}
        return [ray for ray in found if all(dot(row, ray) >= 0 for row, _ in cone)]

    def least_distance(self, point, p, weights):
        """For the norms 1, 2 and infinity, with positive weights."""
        if self.failure:
            return self.failure
        axes = [[weight * (j == i) for j in range(self.size)] for i, weight in enumerate(weights)]
        if p == 2:
            candidates = self._projections(point, weights)
        else:
            kinks = list(axes)
            if p != 1:
                for first, second in itertools.combinations(axes, 2):
                    kinks += [[a + sign * b for a, b in zip(first, second, strict=True)] for sign in (1, -1)]
            candidates = self._crossings(self.constraints + [(row, dot(row, point)) for row in kinks])
        offsets = [[abs(dot(row, x) - dot(row, point)) for row in axes] for x in candidates if self.is_efficient(x)]
        return min(
            sum(offset) if p == 1 else dot(offset, offset) ** 0.5 if p == 2 else max(offset) for offset in offsets
        )

    def _crossings(self, planes):
        points = {solve(chosen) for chosen in itertools.combinations(planes, self.size)} - {None}
        return sorted(filter(self.is_feasible, points))

    def _projections(self, point, weights):
        """Yield the feasible ones among the point's projections on all intersections of constraints."""
        for count in range(self.size + 1):
            for chosen in itertools.combinations(self.constraints, count):
                moves = [[Fraction(a) / w**2 for a, w in zip(row, weights, strict=True)] for row, _ in chosen]
                steps = solve([([dot(row, move) for move in moves], side - dot(row, point)) for row, side in chosen])
                if steps is not None:
                    x = [start + dot(steps, [move[j] for move in moves]) for j, start in enumerate(point)]
                    if self.is_feasible(x):
                        yield x

    def _face_is_efficient(self, tight):
        total = [sum(column) for column in zip(*self.objectives, strict=True)]
        return in_cone(total, [self.constraints[i][0] for i in tight] + [negated(row) for row in self.objectives])
