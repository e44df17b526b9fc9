import pytest

from mmflow import InputError, Network, closure_effects, generators
from mmflow.flow.analyses import closures
from tests.flow import oracles


def networks():
    for seed in range(30):
        yield oracles.random_arcs(seed, 7, 16, lambda rng: rng.randint(1, 4), forward=0.9)
    for seed in range(8):
        graph = generators.grid(2, seed=seed)
        number = {node: position for position, node in enumerate(dict.fromkeys(["s", "t", *graph]))}
        yield [(number[u], number[v], capacity) for u, v, capacity in graph.edges(data="capacity")]


@pytest.mark.filterwarnings("ignore::mmflow.TwoWayWarning")
def test_the_helpful_closures_are_those_that_enumeration_finds():
    found = 0
    for arcs in networks():
        network, worst, steps = Network.from_arcs(arcs, 0, 1, nodes=[0, 1]), oracles.by_cuts(arcs), []
        gains = {arc: oracles.by_cuts(arcs[:i] + arcs[i + 1 :]) - worst for i, arc in enumerate(network.arcs)}
        effects = closure_effects(network, helpful_only=True, progress=lambda *step, steps=steps: steps.append(step))
        assert {arc: effect.gain for arc, effect in effects.items()} == {arc: g for arc, g in gains.items() if g > 0}
        assert [effect.gain for effect in effects.values()] == sorted((gains[arc] for arc in effects), reverse=True)
        assert steps == [(done + 1, len(arcs)) for done in range(len(arcs))]
        found += len(effects)
    assert found > 10


def test_ctrl_c_in_the_first_solve_carries_no_flow_result(monkeypatch):
    def interrupted(*_):
        interrupt = KeyboardInterrupt()
        interrupt.result = "a flow"
        raise interrupt

    monkeypatch.setattr(closures, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        closure_effects(Network.from_arcs([(0, 1, 1)], 0, 1))
    assert caught.value.result == {}


def test_helpful_only_is_a_flag():
    with pytest.raises(InputError, match="helpful_only must be True or False"):
        closure_effects(Network.from_arcs([(0, 1, 1)], 0, 1), helpful_only="no")
