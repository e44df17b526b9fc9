"""Seeded tiny programs in exact fractions, and the comparison of the library's answers with enumeration."""

import contextlib
import math
import random
from fractions import Fraction

import numpy as np

from mmflow import InfeasibleError, SolverError, UnboundedError
from mmflow.efficient import MOLP, Distance, NoEfficientPointError
from tests.efficient import engines, oracle
from tests.efficient.oracle import dot, negated

FAMILIES = ("degenerate", "unbounded", "units", "mixed", "steep", "far", "chains")
"""Small whole numbers; the same with few bounds; every row, column and objective in a unit from 1e-9 to 1e9; every
coefficient times its own power of ten from 1e-3 to 1e3; a third of the coefficients 1e4 to 1e8 times smaller; the
feasible set moved up to 1e6 from the origin; and rows that each multiply a trade-off by 10 to 1e6."""
GOALS = ("linear", "linear", "linear", "linear", 1, 2, math.inf, "callable")


def packing(seed, variables, constraints, objectives):
    """Return a program that is too large to enumerate, and a cost."""
    rng = np.random.default_rng(seed)
    uses = rng.integers(0, 9, (constraints, variables))
    profits = rng.integers(-3, 9, (objectives, variables))
    return MOLP(profits, uses, uses.sum(axis=1) / 3, bounds=(0, 1), maximize=True), rng.integers(-9, 9, variables)


class Case:
    def __init__(self, seed, family=None, goal=None):
        rng = random.Random(seed)
        self.family = family = family or FAMILIES[seed % len(FAMILIES)]
        self.goal = goal or GOALS[seed % len(GOALS)]
        size = rng.randint(2, 5 if self.goal == "linear" else 3)

        def power(low, high, wanted):
            return Fraction(10) ** rng.randint(low, high) if wanted else Fraction(1)

        units = [power(-9, 9, family == "units") for _ in range(size)]

        def row():
            unit = power(-9, 9, family == "units")
            factors = [
                power(-3, 3, family == "mixed") * power(-8, -4, family == "steep" and rng.random() < 1 / 3)
                for _ in units
            ]
            return [rng.randint(-3, 3) * factor * unit / own for factor, own in zip(factors, units, strict=True)]

        origin = [rng.randint(-9, 9) * power(3, 5, True) if family == "far" else 0 for _ in units]
        inside = [start + rng.randint(0, 2) * unit for start, unit in zip(origin, units, strict=True)]
        self.C = [row() for _ in range(rng.randint(2, 4))]
        self.A_ub = [row() for _ in range(rng.randint(1, 5))]
        room = [0, 0, 1, 1, 2, 3] * 4 + [-2]
        self.b_ub = [dot(a, inside) + rng.choice(room) * dot(map(abs, a), units) / 4 for a in self.A_ub]
        self.A_eq = [row() for _ in range(rng.random() < 0.25)]
        self.b_eq = [dot(a, inside) for a in self.A_eq]
        self.bounds = []
        for start, unit in zip(origin, units, strict=True):
            pair = [start - rng.randint(0, 1) * unit, start + rng.randint(2, 4) * unit]
            if rng.random() < (0.8 if family == "unbounded" else 0.15):
                pair[rng.random() < 0.8] = None
            self.bounds.append(pair)
        self.maximize, self.maximize_phi = rng.random() < 0.5, self.goal == "linear" and rng.random() < 0.5
        self.cost = row()
        self.point = [x + rng.randint(-6, 6) * unit / 2 for x, unit in zip(inside, units, strict=True)]
        self.weights = [rng.randint(1, 3) / unit for unit in units]
        if family == "chains":
            self._chain(rng, size + (self.goal == "linear"))
        self.maximize = [self.maximize != (rng.random() < 0.2) for _ in self.C]
        if family == "chains":
            self.C = [negated(c) if flag else c for c, flag in zip(self.C, self.maximize, strict=True)]

    def _chain(self, rng, size):
        """The first variable and the last trade evenly, but for a gain that has come down the whole chain."""
        factor = rng.choice([10, 3000, 10**6])
        self.A_ub = [[factor * (j == i) - (j == i + 1) for j in range(size)] for i in range(1, size - 1)]
        self.b_ub = [0] * len(self.A_ub)
        if rng.random() < 0.5:
            self.A_ub.append([rng.randint(0, 3) for _ in range(size)])
            self.b_ub.append(rng.randint(1, 6))
        self.A_eq, self.b_eq, self.bounds = [], [], [[0, rng.randint(1, 2)] for _ in range(size)]
        even = [factor * (j in (0, size - 1)) for j in range(size)]
        self.C = [even, [-entry - (j == 1) * rng.choice([1, 1, 1, -1]) for j, entry in enumerate(even)]]
        self.cost = [rng.randint(-3, 3) for _ in range(size)]
        self.point = [Fraction(rng.randint(-2, 4), 2) for _ in range(size)]
        self.weights = [rng.randint(1, 3) for _ in range(size)]

    def molp(self):
        """Floats stand for the data wherever they print as it."""
        parts = [np.array(part, dtype=object) for part in (self.C, self.A_ub, self.b_ub, self.A_eq, self.b_eq)]
        data = (part.astype(float) if all(Fraction(repr(float(v))) == v for v in part.flat) else part for part in parts)
        return MOLP(*data, self.bounds, maximize=self.maximize)

    def enumeration(self):
        size = len(self.cost)
        at_most = list(zip(self.A_ub + self.A_eq, self.b_ub + self.b_eq, strict=True))
        constraints = [(negated(a), -b) for a, b in at_most] + list(zip(self.A_eq, self.b_eq, strict=True))
        for j, pair in enumerate(self.bounds):
            for sign, limit in zip((1, -1), pair, strict=True):
                if limit is not None:
                    constraints.append(([sign * (k == j) for k in range(size)], sign * limit))
        return oracle.Enumeration(
            [negated(c) if flag else c for c, flag in zip(self.C, self.maximize, strict=True)], constraints
        )

    def expected(self):
        """Return the optimal value, or the word for why there is none."""
        if self.goal != "linear":
            return self.enumeration().least_distance(
                self.point, 2 if self.goal == "callable" else self.goal, self.weights
            )
        least = self.enumeration().least(negated(self.cost) if self.maximize_phi else self.cost)
        return -least if self.maximize_phi and not isinstance(least, str) else least

    def phi(self):
        point, weights = np.array(self.point, dtype=float), np.array(self.weights, dtype=float)
        if self.goal == "callable":
            return lambda x: (1 + np.sum((weights * (x - point)) ** 2), 2 * weights**2 * (x - point))
        return np.array(self.cost, dtype=float) if self.goal == "linear" else Distance(point, self.goal, weights)

    def solve(self, method, **options):
        """Return the result, or the word for the error. The method "facets" is "auto" with the frontier going first."""
        try:
            with engines.facets_first() if method == "facets" else contextlib.nullcontext():
                method = "auto" if method == "facets" else method
                return self.molp().optimize(self.phi(), maximize=self.maximize_phi, method=method, **options)
        except InfeasibleError:
            return oracle.INFEASIBLE
        except NoEfficientPointError:
            return oracle.NO_EFFICIENT_POINT
        except UnboundedError:
            return oracle.UNBOUNDED

    def verdict(self, method, expected, **options):
        """Return "right", "unproven" (a true enclosure without a proof), "refused" or "wrong"."""
        try:
            result = self.solve(method, **options)
        except SolverError:
            return "refused"
        sign = -1 if self.maximize_phi else 1
        if isinstance(result, str):
            return "right" if result == expected else "wrong"
        if isinstance(expected, str):
            return "unproven" if expected == oracle.UNBOUNDED and sign * result.bound == -math.inf else "wrong"
        value = 1 + expected**2 if self.goal == "callable" else float(expected)
        size = np.abs(np.array(self.cost if self.goal == "linear" else self.weights, dtype=float))
        # Where phi is piecewise linear, the value must be the very float nearest to the true one.
        margin = 2e-6 * abs(value) + 1e-10 * (size @ np.abs(result.x)) if self.goal in (2, "callable") else 0
        if not sign * result.bound - margin <= sign * value <= sign * result.value + margin:
            return "wrong"
        if result.status == "optimal":
            return "right" if abs(result.value - value) <= margin else "wrong"
        return "unproven"
