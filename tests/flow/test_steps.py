"""The parts of the solver, each against enumeration."""

import itertools

import networkx as nx
import numpy as np
import pytest

from mmflow import generators, minimum_maximal_flow
from mmflow.flow.annealer import Annealer
from mmflow.flow.blocking import least_flow_of_cut, make_maximal, settle
from mmflow.flow.bounds import balance_bounds, level_bound
from mmflow.flow.coarse import Coarse
from mmflow.flow.instance import Instance
from mmflow.flow.kernels import annealing, engines, learning
from mmflow.flow.learner import Learner, cut_clauses
from mmflow.flow.models import lifted_model
from mmflow.flow.problem import Problem
from mmflow.flow.reductions import independent_parts, reduce
from mmflow.network.convert import as_network
from mmflow.runtime.workers import pool
from tests.flow import oracles
from tests.flow.jobs import relaxation_bound, trajectory


def problem_of(arcs, nodes):
    return Problem(nodes, *(np.array(column, np.int64) for column in zip(*arcs, strict=True)))


def arcs_of(problem):
    return list(zip(problem.tails.tolist(), problem.heads.tolist(), problem.capacities.tolist(), strict=True))


def cases(count, nodes=7, arcs=22, forward=0.85):
    for seed in range(count):
        drawn = oracles.random_arcs(seed, nodes, arcs, lambda rng: rng.randint(0, 9), forward)
        yield problem_of(drawn, nodes), oracles.by_cuts(drawn)


def cuts(problem):
    return (np.array([True, False, *rest]) for rest in itertools.product([False, True], repeat=problem.count - 2))


@pytest.mark.parametrize(("arcs", "forward"), [(11, 0.3), (14, 0.9), (20, 0.7)])
def test_reductions_keep_the_optimum_and_map_flows_back(arcs, forward):
    removed = 0
    for problem, optimum in cases(60, arcs=arcs, forward=forward):
        reduction = reduce(problem)
        small = reduction.problem
        removed += problem.size - small.size
        part_of = independent_parts(small)
        parts = [small.select(np.flatnonzero(part_of == part)) for part in set(part_of.tolist())]
        assert sum(oracles.by_cuts(arcs_of(part)) for part in parts) == optimum
        x = reduction.restore(min((least_flow_of_cut(small, side) for side in cuts(small)), key=small.value))
        assert problem.is_flow(x)
        assert not problem.source_side(x)[1]
        assert problem.value(make_maximal(problem, x)) == optimum
    assert removed > 60 * arcs / 3


def test_series_parallel_networks_vanish():
    arcs = [(0, 2, 5), (2, 3, 2), (2, 4, 4), (4, 3, 1), (3, 1, 9), (0, 1, 2), (3, 5, 1)]
    assert arcs_of(reduce(problem_of(arcs, 6)).problem) == [(0, 1, 5)]


def test_bounds_are_true_and_not_trivial():
    positive = 0
    for problem, optimum in cases(40, forward=1):
        small = reduce(problem).problem
        assert balance_bounds(small, independent_parts(small)).sum() <= optimum
        if optimum:
            assert 0 < level_bound(small) <= optimum
            assert 0 < pool.run("highs", relaxation_bound, lifted_model(small)) <= optimum
            positive += 1
    assert positive > 30


def test_rounded_problems_bound_the_exact_one():
    for seed in range(30):
        arcs = oracles.random_arcs(seed, 6, 16, oracles.wide(6), forward=0.8)
        coarse, optimum = Coarse.by_largest(problem_of(arcs, 6), 5000), oracles.by_cuts(arcs)
        assert optimum - 2 * coarse.error <= coarse.bound(oracles.by_cuts(arcs_of(coarse.problem))) <= optimum


def test_learning_decides_both_sides_of_the_optimum():
    for problem, optimum in cases(80, nodes=8, arcs=28):
        small = reduce(problem).problem
        for target in (optimum - 1, optimum):
            start, advance = np.arange(small.count) == 0, engines.interpreted(learning.advance)
            lowest = small.push(small.zero(), 1, 0)
            learner = Learner(small, cut_clauses(small), lowest, advance, start, np.zeros(small.count))
            learner.aim(target)
            x = learner.run(10**9)
            assert (None if x is None else small.value(x)) == (optimum if target == optimum else None)


def test_annealing_reaches_the_optimum_and_never_passes_it():
    for seed, (problem, optimum) in enumerate(cases(25)):
        small, rng = reduce(problem).problem, np.random.default_rng(seed)
        if small.count == 2:
            continue
        start = np.array([True, False, *rng.integers(2, size=small.count - 2)], bool)
        wander = engines.interpreted(annealing.wander)
        annealer = Annealer(small, wander, start, length=20_000, heat=(2, 0.1), daring=1, rng=rng)
        x = annealer.run(10**9, beat=10**6)
        assert annealer.least == small.value(settle(small, x)) == optimum


@pytest.mark.parametrize("tactic", ["descend", "anneal"])
def test_compiled_and_interpreted_take_the_same_steps(tactic, warm):
    problem = reduce(Instance.of(as_network(generators.layered(6, 8, seed=3), "s", "t")).problem).problem
    compiled, interpreted = (pool.run("numba", trajectory, problem, tactic, fast) for fast in (True, False))
    assert compiled == interpreted
    assert sum(news is not None for _, news in compiled) > 1


def test_extension_fills_every_cycle_of_a_large_network():
    problem = Instance.of(as_network(generators.random_cyclic(300, 1500), "s", "t")).problem
    x = make_maximal(problem, problem.zero())
    spare = x < problem.capacities
    merged = zip(np.maximum(problem.tails[spare], 1), np.maximum(problem.heads[spare], 1), strict=True)
    assert problem.is_flow(x)
    assert nx.is_directed_acyclic_graph(nx.DiGraph(list(merged)))


@pytest.mark.parametrize("ample", [0, 1 << 24])
def test_learning_outgrows_its_arrays_safely(monkeypatch, ample):
    """Interpreted, an index out of range raises. The search must fill its store many times in mid-branch."""
    monkeypatch.setattr("mmflow.flow.learner._AMPLE_STORE", ample)
    graph = generators.layered(6, 7, seed=2)
    problem = reduce(Instance.of(as_network(graph, "s", "t")).problem).problem
    outcomes, advance = [], engines.interpreted(learning.advance)

    def watched(search, until):
        outcomes.append(advance(search, until))
        return outcomes[-1]

    start = np.arange(problem.count) == 0
    learner = Learner(problem, cut_clauses(problem), problem.zero(), watched, start, np.zeros(problem.count))
    learner.aim(10**6)
    while not learner.refuted:
        learner.run(10**9)
    assert outcomes.count(learning.CRAMPED) > 1
    assert learner.target + 1 == minimum_maximal_flow(graph, "s", "t", method="cut").value
