"""The search where it has work to do, against CP-SAT."""

from dataclasses import replace

import pytest

from mmflow import Network
from mmflow.runtime.build import is_compiled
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


@pytest.mark.skipif(not is_compiled("flow"), reason="the plain build runs no relaxation")
def test_every_heuristic_finds_flows_and_none_passes_the_optimum():
    with searches.counting() as counts:
        for seed in SEEDS:
            network, optimum = searches.case(seed)
            tuning = searches.cramped(seed)
            schedule = replace(tuning.schedule, large=50 if seed % 2 else 10**6, stall_per_arc_squared=20)
            result = searches.solve_cramped(network, seed, method="search", tuning=replace(tuning, schedule=schedule))
            assert result.bound <= optimum <= result.value, seed
            assert "The method" not in result.message
    for method in ("annealing", "neighbourhood", "pulled relaxation", "bands", "lifted relaxation", "levels"):
        assert counts[method] > 0, method


def test_parts_take_turns_and_keep_their_searches(monkeypatch):
    from mmflow.flow.portfolio import rounds

    turns, run = [], rounds.Portfolio.run
    monkeypatch.setattr(rounds.Portfolio, "run", lambda self, *more: turns.append(self) or run(self, *more))
    cases = [searches.case(seed) for seed in (1, 2, 3)]
    arcs = [
        (*(node if node in ("s", "t") else (copy, node) for node in arc), capacity)
        for copy, (network, _) in enumerate(cases)
        for arc, capacity in zip(network.arcs, network.capacities.tolist(), strict=True)
    ]
    result = searches.solve_cramped(Network.from_arcs(arcs, "s", "t"), 1)
    assert result.value == result.bound == sum(optimum for _, optimum in cases)
    assert len({portfolio.incumbent for portfolio in turns}) == len(set(turns)) < len(turns)
