"""The search where it has work to do, against CP-SAT."""

import itertools
import random
from dataclasses import replace

import networkx as nx
import pytest

from mmflow import Network
from mmflow.flow.options import SolveOptions
from mmflow.flow.portfolio import rounds
from mmflow.flow.portfolio.context import Context
from mmflow.flow.portfolio.external import solve_model
from mmflow.flow.portfolio.incumbent import Bound, Incumbent
from mmflow.flow.portfolio.tuning import Tuning
from mmflow.flow.presolve.reductions import Presolve
from mmflow.flow.presolve.scaling import Instance
from mmflow.flow.search.annealing import anneal
from mmflow.flow.search.bands import search_bands
from mmflow.flow.search.bounds import relax
from mmflow.flow.search.branching import branch
from mmflow.flow.search.decomposition import decompose
from mmflow.flow.search.neighbourhoods import search_neighbourhoods
from mmflow.flow.search.pulling import pull
from mmflow.runtime.build import is_compiled
from mmflow.runtime.clock import Deadline
from tests.flow import searches

SEEDS = range(30 if is_compiled("flow") else 6)


def test_every_path_of_clause_learning_is_taken_and_leads_to_the_optimum():
    with searches.counting() as counts:
        for seed in SEEDS:
            network, optimum = searches.case(seed)
            result = searches.solve_cramped(network, seed)
            assert (result.value, result.bound, result.message) == (optimum, optimum, "The bound meets the value."), (
                seed
            )
    for event in ("conflicts", "restarts", "reductions", "imported", "deductions", "minimized", "slots exhausted"):
        assert counts[event] > 20, event
    assert counts["deleted"] > 100


compiled = pytest.mark.skipif(not is_compiled("flow"), reason="too slow as Python")


def run_alone(strategy, seed, work, factor=1, **options):
    """Run one strategy on a reduced network, from a maximum flow. Return the incumbent, and the optimum."""
    network, optimum = searches.case(seed)
    problem = Presolve(Instance.of(network).problem).problem
    problem, optimum = problem.with_capacities(problem.capacities * factor), optimum * factor
    lowest, greatest = problem.push(problem.zero(), 1, 0), problem.push(problem.zero(), 0, 1)
    incumbent = Incumbent(problem, greatest, "first flow", Bound(problem.value(lowest), "floor"), [])
    context, rng = Context(incumbent, lowest, SolveOptions(**options)), random.Random(seed)
    for step in itertools.chain(relax(context, rng, 1000), strategy(context, rng)):
        work -= max(step, 1000)
        if work < 0 or not incumbent.gap:
            break
    assert incumbent.bound.value <= optimum <= incumbent.best.value
    assert not incumbent.faults
    return incumbent, optimum


@compiled
@pytest.mark.parametrize("strategy", [anneal, pull, search_bands, search_neighbourhoods])
def test_each_heuristic_alone_mostly_finds_the_optimum(strategy):
    outcomes = [run_alone(strategy, seed, 10**7) for seed in range(10)]
    assert sum(incumbent.best.value == optimum for incumbent, optimum in outcomes) >= 7


@compiled
def test_branching_raises_the_bound_to_the_optimum_and_no_further():
    outcomes = [run_alone(branch, seed, 2 * 10**7) for seed in range(12)]
    reached = [incumbent.bound for incumbent, optimum in outcomes if incumbent.bound.value == optimum]
    assert sum(bound.method == "branch and bound" for bound in reached) >= 4


@compiled
@pytest.mark.parametrize("factor", [1000, 10**13 + 1])
def test_the_gains_of_regions_add_up_to_a_true_bound(factor):
    usual = Tuning()
    branching = replace(usual.branching, region_nodes=15, border_share=1)
    tuning = replace(usual, branching=branching, schedule=replace(usual.schedule, converged_steps=1000))
    outcomes = [run_alone(decompose, seed, 2 * 10**7, factor, tuning=tuning)[0] for seed in range(12)]
    gains = [
        incumbent.claimed_by("decomposition") - incumbent.claimed_by("lifted relaxation") for incumbent in outcomes
    ]
    assert sum(gain > factor / 10 for gain in gains) >= 4


@compiled
def test_the_regions_bound_a_board_far_above_one_tree():
    """The least maximal matching of 19 x 19 squares has 122 edges (OEIS A280984)."""
    board = nx.grid_2d_graph(19, 19)
    arcs = [(square, "t", 1) if sum(square) % 2 else ("s", square, 1) for square in board]
    arcs += [(square, other, 1) for square in board for other in board[square] if not sum(square) % 2]
    network = Network.from_arcs(arcs, "s", "t")
    problem = Presolve(Instance.of(network).problem).problem
    bounds = []
    for strategy in (branch, decompose):
        incumbent = Incumbent(problem, problem.push(problem.zero(), 0, 1), "first flow", Bound(0, "floor"), [])
        context, rng = Context(incumbent, problem.zero(), SolveOptions()), random.Random(0)
        steps = itertools.chain(relax(context, rng, 4000), strategy(context, rng))
        assert any(work > 10**8 for work in itertools.accumulate(steps))
        bounds.append(incumbent.bound.value)
    assert bounds[0] + 1 < bounds[1] <= 122


@compiled
@pytest.mark.parametrize("method", ["auto", "search"])
def test_the_schedule_for_large_networks(method):
    with searches.counting() as counts:
        for seed in range(12):
            network, optimum = searches.case(seed)
            tuning = searches.cramped(seed)
            schedule = replace(tuning.schedule, large=50, stall_per_arc_squared=20, minor_share=2)
            result = searches.solve_cramped(network, seed, method=method, tuning=replace(tuning, schedule=schedule))
            assert result.bound <= optimum <= result.value, seed
            assert result.status == "optimal" or method == "search"
            assert "The method" not in result.message
    assert min(counts[name] for name in ("pulled relaxation", "bands", "lifted relaxation", "levels")) > 0


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_solver_in_floating_point_bounds_fine_capacities_closely(solver):
    network, optimum = searches.case(2)
    problem = Presolve(Instance.of(network).problem).problem
    problem = problem.with_capacities(problem.capacities * 1_000_003)
    incumbent = Incumbent(problem, problem.push(problem.zero(), 0, 1), "first flow", Bound(0, "floor"), [])
    solve_model(incumbent, "lifted", solver, Deadline(), 0, improving=True)
    assert incumbent.best.value == optimum * 1_000_003
    assert 0 < incumbent.gap < 1e-5 * incumbent.best.value


def test_parts_take_turns_and_keep_their_searches(monkeypatch):
    turns, run = [], rounds.Portfolio.run
    monkeypatch.setattr(rounds.Portfolio, "run", lambda self, *more: turns.append(self) or run(self, *more))
    cases = [searches.case(seed) for seed in (1, 2, 3)]
    arcs = [
        (*(node if node in ("s", "t") else (copy, node) for node in arc), capacity)
        for copy, (network, _) in enumerate(cases)
        for arc, capacity in zip(network.arcs, network.capacities.tolist(), strict=True)
    ]
    for cores in (2, 1):
        turns.clear()
        result = searches.solve_cramped(Network.from_arcs(arcs, "s", "t"), 1, cores=cores)
        assert result.value == result.bound == sum(optimum for _, optimum in cases)
        assert len({portfolio.incumbent for portfolio in turns}) == len(set(turns))
    # Only one thread repeats exactly. With two, a late start of the second can stretch a turn to the part's end.
    assert len(set(turns)) < len(turns)
