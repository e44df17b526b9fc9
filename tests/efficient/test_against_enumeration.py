"""The quick version of benchmarks/crosscheck_efficient.py, and checks on programs too large to enumerate."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import mmflow
from mmflow.efficient import MOLP, Distance
from tests.efficient import engines, oracle
from tests.efficient.cases import FAMILIES, Case, packing


@pytest.mark.parametrize("family", FAMILIES)
def test_auto_is_right_and_kkt_is_never_wrong(family):
    for seed in range(8):
        case = Case(seed, family)
        expected = case.expected()
        assert case.verdict("auto", expected) == "right", seed
        assert case.verdict("facets", expected) == "right", seed
        assert case.verdict("kkt", expected) in ("right", "unproven"), seed


def test_kkt_is_right_with_an_ample_theta_and_honest_with_any():
    verdicts = set()
    for seed in range(100, 110):
        case = Case(seed, "degenerate")
        expected = case.expected()
        assert case.verdict("kkt", expected, theta=1e4) == "right", seed
        verdicts |= {case.verdict(method, expected, theta=1.5) for method in ("kkt", "sun")}
    assert "unproven" in verdicts
    assert "wrong" not in verdicts


def test_the_frontier_proves_nothing_that_rounding_hides():
    """The coefficient 2e-14 shows in the multipliers, but not in the rounded outcomes."""
    molp = MOLP([[-2, -2e-14], [-1, 0], [-3, -1], [0, 3]], bounds=[(1, 2), (-1, 3)])
    with engines.facets_first():
        result = molp.optimize([-1, 1])
    assert (result.value, result.status) == (-3, "optimal")


def test_each_error_agrees_with_enumeration():
    seen = set()
    for seed in range(60):
        case = Case(seed, "unbounded", "linear")
        if isinstance(expected := case.expected(), str):
            assert case.solve("auto") == expected, seed
            seen.add(expected)
    assert seen == {oracle.INFEASIBLE, oracle.NO_EFFICIENT_POINT, oracle.UNBOUNDED}


@pytest.mark.parametrize("family", ["degenerate", "units", "mixed", "chains"])
def test_check_agrees_with_enumeration_on_vertices_and_midpoints(family):
    verdicts = set()
    for seed in range(8):
        case = Case(seed, family, goal=2)
        exact, molp = case.enumeration(), case.molp()
        if exact.failure:
            continue
        middles = [[(a + b) / 2 for a, b in zip(exact.vertices[0], x, strict=True)] for x in exact.vertices[1:4]]
        for point in exact.vertices[:4] + middles:
            x = np.array(point, dtype=float)
            report = molp.check(x)
            assert report.efficient == exact.is_efficient(point), (seed, point)
            verdicts.add(report.efficient)
            if not report:
                gain = molp.C @ (report.dominated_by - x) * np.where(molp.maximize, 1, -1)
                margin = 1e-9 * (abs(molp.C) @ (abs(x) + abs(report.dominated_by)))
                assert (gain >= -margin).all() and (family == "chains" or (gain > margin).any())
                assert molp.check(report.dominated_by)
    assert verdicts == {True, False}


def test_ideal_and_nadir_agree_with_enumeration():
    for seed in range(24):
        case = Case(seed, ("degenerate", "unbounded", "chains")[seed % 3], goal=2)
        exact = case.enumeration()
        if not exact.failure:
            ends = [[exact.least(c), exact.least(oracle.negated(c))] for c in case.C]
            low, high = np.array(
                [[-math.inf if end == oracle.UNBOUNDED else end for end in pair] for pair in ends], float
            ).T
            best, worst = np.where(case.maximize, (-high, low), (low, -high))
            assert case.molp().ideal().tolist() == best.tolist(), seed
            assert case.molp().nadir().tolist() == worst.tolist(), seed


@pytest.mark.parametrize("seed", range(6))
def test_sides_facets_and_kkt_agree_and_the_weights_prove_efficiency(seed):
    molp, cost = packing(seed, 8 if seed < 4 else 6, 6, 1 + seed % 4)
    phi = cost if seed < 4 else Distance(cost / 9, p=[2, 3.5][seed % 2])
    results = [molp.optimize(phi), molp.optimize(phi, method="kkt", theta=1e4)]
    for engine in (engines.sides_only, engines.facets_first, engines.depth_first):
        with engine():
            results.append(molp.optimize(phi))
    for result in results:
        assert result.value == pytest.approx(results[0].value, rel=2e-6)
        assert result.status == "optimal" or result.method == "kkt"
        assert (result.weights > 0).all() and result.weights.sum() == pytest.approx(1)
        best = linprog(-result.weights @ molp.C, molp.A_ub, molp.b_ub, bounds=molp.bounds)
        assert result.weights @ result.objectives == pytest.approx(-best.fun, rel=1e-9)


@pytest.mark.parametrize("p", [1, 1.2, 2, 3, 50, math.inf])
def test_distance_to_a_plane_is_given_by_the_dual_norm(p):
    normal, point, weights = np.array([1.0, 2, 3]), np.array([4.0, 5, 6]), np.array([1, 0.5, 2])
    molp = MOLP(np.eye(3), [-normal], [-6], bounds=(None, None))
    dual = math.inf if p == 1 else 1 / (1 - 1 / p)
    result = molp.optimize(Distance(point, p, weights))
    assert result.status == "optimal"
    assert result.value == pytest.approx((normal @ point - 6) / np.linalg.norm(normal / weights, dual), rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_network_posed_as_a_molp_gives_its_minimum_maximal_flow(seed):
    rng = np.random.default_rng(seed)
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(7))
    for _ in range(16):
        ends = rng.choice(7, 2, replace=False).tolist()
        graph.add_edge(*(sorted(ends) if rng.random() < 0.9 else ends), capacity=int(rng.integers(1, 9)))
    outflow = -nx.incidence_matrix(graph, oriented=True).toarray()
    bounds = [(0, capacity) for *_, capacity in graph.edges(data="capacity")]
    molp = MOLP(np.eye(16), A_eq=outflow[1:-1], b_eq=np.zeros(5), bounds=bounds, maximize=True)
    expected = mmflow.minimum_maximal_flow(graph, 0, 6).value
    for result in (molp.optimize(outflow[0]), molp.optimize(outflow[0], method="kkt")):
        assert (result.value, result.status) == (pytest.approx(expected), "optimal")
        assert mmflow.is_maximal_flow(graph, 0, 6, result.x)
