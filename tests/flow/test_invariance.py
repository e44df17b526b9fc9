"""Changes that must keep the value, on networks too large for enumeration, and agreement between methods."""

import random
from fractions import Fraction

import pytest

from mmflow import Network, generators, minimum_maximal_flow

FAMILIES = {
    "cyclic": lambda seed: generators.random_cyclic(30, 130, seed=seed),
    "terminals": lambda seed: generators.many_terminal_arcs(35, 140, seed=seed),
    "dag": lambda seed: generators.dag(35, 140, seed=seed),
    "layered": lambda seed: generators.layered(5, 7, seed=seed),
    "grid": lambda seed: generators.grid(8, seed=seed),
    "matching": lambda seed: generators.bipartite_matching(24, seed=seed),
}


def value(arcs, source="s", sink="t", **options):
    result = minimum_maximal_flow(Network.from_arcs(arcs), source, sink, **options)
    assert result.status == "optimal"
    return result.value


@pytest.fixture(params=[(family, seed) for family in FAMILIES for seed in range(2)], ids=str)
def arcs(request):
    family, seed = request.param
    return list(FAMILIES[family](seed).edges(data="capacity"))


def test_equivalent_networks(arcs):
    rng, expected = random.Random(0), value(arcs)
    assert value(rng.sample(arcs, len(arcs))) == expected
    assert value([(repr(u)[::-1], repr(v)[::-1], c) for u, v, c in arcs], "'s'", "'t'") == expected
    assert value([(v, u, c) for u, v, c in arcs], "t", "s") == expected
    for factor in (7, 10**20, Fraction(2, 3)):
        assert value([(u, v, c * factor) for u, v, c in arcs]) == expected * factor
    in_series = [arc for k, (u, v, c) in enumerate(arcs) for arc in ((u, f"m{k}", c), (f"m{k}", v, c + k % 2))]
    assert value(in_series) == expected
    assert value([(u, v, share) for u, v, c in arcs for share in (c // 2, c - c // 2)]) == expected


def test_independent_copies_add_up(arcs):
    def copy(node, number):
        return node if node in ("s", "t") else (node, number)

    assert value([(copy(u, k), copy(v, k), c) for k in range(3) for u, v, c in arcs]) == 3 * value(arcs)


def test_solvers_agree_with_clause_learning(arcs):
    assert value(arcs, method="learning") == value(arcs, workers=1) == value(arcs, method="lifted", solver="cpsat")


@pytest.mark.parametrize("family", ["dag", "grid"])
def test_numbers_beyond_machine_integers(family):
    """A change of under 1e-20 in each capacity moves the value by next to nothing, but forces the rounded route."""
    arcs, rng = list(FAMILIES[family](3).edges(data="capacity")), random.Random(0)
    huge = value([(u, v, c * 10**25 + rng.randrange(1000)) for u, v, c in arcs])
    assert abs(huge - value(arcs) * 10**25) < 10**8
    assert value([(u, v, c / 7) for u, v, c in arcs]) == pytest.approx(value(arcs) / 7, rel=1e-9)
