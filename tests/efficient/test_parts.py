"""The hull and the 80-digit simplex method, each against something independent."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from mmflow.efficient.hull import Hull
from mmflow.solvers.model import Outcome
from mmflow.solvers.polyhedron import Polyhedron
from mmflow.solvers.precise import solve_precisely
from tests.efficient import oracle


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_the_hull_has_the_facets_that_enumeration_finds(size):
    rng = random.Random(size)
    for _ in range(8):
        points = [[Fraction(rng.randint(0, 4), rng.randint(1, 2)) for _ in range(size)] for _ in range(8)]
        hull = Hull(points[0])
        for point in points[1:]:
            hull.add(point)
        conditions = [[*point, -1] for point in points] + [[int(j == k) for j in range(size + 1)] for k in range(size)]
        crossings = {
            oracle.solve([*((row, 0) for row in chosen), ([1] * size + [0], 1)])
            for chosen in itertools.combinations(conditions, size)
        }
        expected = [ray for ray in crossings if ray and all(oracle.dot(row, ray) >= 0 for row in conditions)]
        rays = [hull.rays[facet] for facet in hull.facets()]
        assert sorted(tuple(Fraction(entry, sum(ray[:-1])) for entry in ray) for ray in rays) == sorted(expected)


def test_the_precise_simplex_agrees_with_linprog_from_any_basis():
    seen = set()
    for seed in range(120):
        rng = np.random.default_rng(seed)
        matrix, cost = rng.integers(-2, 3, (4, 5)), rng.integers(-3, 4, 5).astype(float)
        lower = rng.integers(-3, 2, 9).astype(float)
        upper = np.where(rng.random(9) < 0.5, np.inf, lower + rng.integers(0, 4, 9))
        lower[rng.random(9) < 0.3] = -np.inf
        region = Polyhedron(matrix, lower, upper)
        claim = solve_precisely(region, cost, rng.random(9) < 0.5, rng.random(9) < 0.5, 0.0)
        seen.add(claim.outcome)
        if claim.outcome is Outcome.INFEASIBLE:
            assert region.refuted_by(claim.duals), seed
            continue
        assert region.contains(claim.x), seed
        if claim.outcome is Outcome.UNBOUNDED:
            assert region.recession_cone().contains(claim.ray) and cost @ claim.ray < 0, seed
        else:
            other = linprog(
                np.append(cost, np.zeros(4)), None, None, np.c_[matrix, -np.eye(4)], np.zeros(4), np.c_[lower, upper]
            )
            assert cost @ claim.x == pytest.approx(other.fun, abs=1e-9), seed
            assert not region.multipliers(cost, abs(cost), claim.duals)[~region.tight(claim.x)].any(), seed
    assert seen == {Outcome.OPTIMAL, Outcome.INFEASIBLE, Outcome.UNBOUNDED}
