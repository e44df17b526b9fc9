from concurrent.futures import ThreadPoolExecutor

import igraph
import networkx as nx
import pytest

from mmflow import InputError, Network, closure_effects, generators, minimum_maximal_matching
from tests.flow import oracles


def greatest(arcs):
    graph = nx.DiGraph([(0, 1, {"capacity": 0})])
    for u, v, capacity in arcs:
        graph.add_edge(u, v, capacity=capacity + graph.get_edge_data(u, v, {"capacity": 0})["capacity"])
    return nx.maximum_flow_value(graph, 0, 1)


@pytest.mark.parametrize("unit", [1, 0.1])
def test_closure_effects_agree_with_closing_each_arc(unit):
    searched = []
    for seed in range(8):
        arcs = oracles.random_arcs(seed, 6, 15, lambda rng: rng.randint(1, 6), forward=0.9)
        network = Network.from_arcs([(u, v, round(c * unit, 1)) for u, v, c in arcs], nodes=[0, 1])
        with ThreadPoolExecutor(2) as executor:
            effects = closure_effects(network, 0, 1, executor if seed % 2 else None)
        assert list(effects) == network.arcs
        for closed, effect in enumerate(effects.values()):
            rest = arcs[:closed] + arcs[closed + 1 :]
            worst, best = oracles.by_cuts(rest), greatest(rest)
            expected = (worst, best, worst - oracles.by_cuts(arcs), greatest(arcs) - best)
            assert (effect.value, effect.maximum, effect.gain, effect.cost) == tuple(
                round(x * unit, 1) for x in expected
            )
            assert effect.status == "optimal"
            searched.append(effect.searched)
    assert 0 < sum(searched) < len(searched) / 2


def test_a_gain_is_not_called_proven_unless_the_open_network_is():
    bridge = Network.from_arcs([(*arc, 1) for arc in ["sa", "sb", "ab", "at", "bt"]], "s", "t")
    effect = closure_effects(bridge, time_limit=0)["a", "b"]
    # The closed network is settled without a search. The open one is not, so the true gain of 1 is missed.
    assert (effect.value, effect.bound, effect.gain, effect.status) == (2, 2, 0, "feasible")


def knights(size):
    squares = [(row, column) for row in range(size) for column in range(size)]
    return nx.Graph((a, b) for a in squares for b in squares if abs((a[0] - b[0]) * (a[1] - b[1])) == 2)


@pytest.mark.parametrize(
    ("graph", "published"),
    [
        # OEIS A280984, A378763 and A368896.
        *((nx.grid_2d_graph(n, n), value) for n, value in enumerate([2, 3, 6, 9, 12, 17], start=2)),
        *((nx.grid_2d_graph(n, n, periodic=True), value) for n, value in [(4, 6), (6, 12)]),
        *((knights(n), value) for n, value in enumerate([3, 4, 7, 10, 16], start=3)),
    ],
)
def test_published_matchings(graph, published):
    result = minimum_maximal_matching(graph)
    assert (result.value, result.bound, result.status, len(result.edges)) == (
        published,
        published,
        "optimal",
        published,
    )
    assert nx.is_maximal_matching(graph, result.edges)


def test_matchings_of_other_graph_kinds():
    assert minimum_maximal_matching(nx.Graph()).edges == set()
    assert minimum_maximal_matching(nx.MultiDiGraph(["ab", "cb", "cb", "bc", "cd", "xy"])).value == 2
    assert minimum_maximal_matching(igraph.Graph.Ring(6)).value == 2


@pytest.mark.parametrize("graph", [nx.cycle_graph(5), nx.Graph([(0, 1), (1, 1)])])
def test_odd_cycles_are_refused(graph):
    with pytest.raises(InputError, match=r"not bipartite.*node 0"):
        minimum_maximal_matching(graph)


@pytest.mark.parametrize(
    ("family", "arguments", "arcs", "acyclic"),
    [
        (generators.random_cyclic, (20, 90), 90, False),
        (generators.many_terminal_arcs, (20, 90), 90, False),
        (generators.dag, (20, 90), 90, True),
        (generators.layered, (4, 5), 55, True),
        (generators.grid, (4, 6), 46, True),
        (generators.bipartite_matching, (10,), 50, True),
    ],
)
def test_generators(family, arguments, arcs, acyclic):
    first, again, other = (list(family(*arguments, seed=seed).edges(data="capacity")) for seed in (1, 1, 2))
    graph = family(*arguments, seed=1)
    assert first == again != other
    assert (len(first), nx.is_directed_acyclic_graph(graph)) == (arcs, acyclic)
    assert nx.has_path(graph, "s", "t")


def test_generators_refuse_impossible_sizes():
    assert generators.random_cyclic(4, 7).number_of_edges() == 7
    with pytest.raises(InputError, match="arcs must be from 2 to 7"):
        generators.random_cyclic(4, 8)
