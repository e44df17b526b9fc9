"""The hull and the edges of a vertex, against trying every basis."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from mmflow.polyhedra.effort import Effort, OutOfTimeError
from mmflow.polyhedra.hull import Hull, TooManyRaysError
from mmflow.runtime.clock import Deadline
from tests.efficient import oracle

ENTRIES = {
    "ties": lambda rng: rng.randint(-2, 3),
    "beyond 64 bits": lambda rng: rng.randint(-(10**12), 2 * 10**12),
    "near ties": lambda rng: rng.randint(-2, 3) * 10**20 + rng.randint(-1, 1),
    "beyond floats": lambda rng: rng.randint(-2, 3) * 10 ** rng.choice([0, 9, 400]),
}


@pytest.mark.parametrize("kind", ENTRIES)
@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_the_rays_are_those_that_enumeration_finds(size, kind):
    rng = random.Random(size)
    for _ in range(5):
        rows = [[ENTRIES[kind](rng) for _ in range(size)] for _ in range(5)]
        rows.append([a + b for a, b in zip(rows[0], rows[1], strict=True)])
        hull = Hull([rng.randint(0, 9) for _ in range(size)], Effort())
        for row in rows:
            hull.add(row)
        rows = [[int(j == k) for j in range(size)] for k in range(size)] + rows
        bases = itertools.combinations(rows, size - 1)
        crossings = {oracle.solve([*((row, 0) for row in chosen), ([1] * size, 1)]) for chosen in bases}
        expected = [ray for ray in crossings if ray and all(oracle.dot(row, ray) >= 0 for row in rows)]
        rays = [hull.ray(number) for number in hull.rays()]
        assert sorted(tuple(Fraction(entry, sum(ray)) for entry in ray) for ray in rays) == sorted(expected)
        tight = [[oracle.dot(row, ray) == 0 for row in rows] for ray in rays]
        assert hull.incidence(hull.rays()).toarray().tolist() == tight


def test_the_rounded_rays_keep_within_their_error_bounds():
    rng = np.random.default_rng(0)
    hull = Hull([30] * 6, Effort())
    for row in rng.integers(-(10**9), 2 * 10**9, (25, 6)).tolist():
        hull.add(row)
    rough, errors = hull.rounded(hull.rays())
    assert len(hull) > 30 and errors.max() < 1e-9
    for number, floats, error in zip(hull.rays(), rough, errors, strict=True):
        ray = hull.ray(number)
        lead = floats.tolist().index(1.0)
        assert (
            max(abs(Fraction(entry, ray[lead]) - Fraction(near)) for entry, near in zip(ray, floats, strict=True))
            <= error
        )


def test_the_hull_keeps_to_its_room_and_its_time():
    with pytest.raises(TooManyRaysError):
        Hull([0] * 4, Effort(), most_rays=5).add([1, 1, -1, -1])
    with pytest.raises(OutOfTimeError):
        Hull([0] * 4, Effort(Deadline(0))).add([1, 1, -1, -1])
