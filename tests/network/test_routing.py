import random

import igraph
import networkx as nx
import numpy as np
import pytest

from mmflow import InputError, Network, toward_sink


def random_graph(kind, seed):
    rng, graph = random.Random(seed), kind(name="roads")
    graph.add_nodes_from(range(9), colour="red")
    for _ in range(18):
        graph.add_edge(rng.randrange(9), rng.randrange(9), capacity=rng.randint(1, 9), length=rng.randint(1, 4))
    return graph


@pytest.mark.parametrize("weight", [None, "length"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_keeps_exactly_the_links_that_lead_closer(kind, weight):
    for seed in range(15):
        graph = random_graph(kind, seed)
        expected = graph.to_directed()
        distance = nx.multi_source_dijkstra_path_length(expected.reverse(), {0, 1}, weight=weight or "absent")
        far = [arc for arc in expected.edges if not distance.get(arc[1], np.inf) < distance.get(arc[0], np.inf)]
        expected.remove_edges_from(far)
        routed = toward_sink(graph, [0, 1], weight)
        assert type(routed) is type(expected)
        assert nx.utils.graphs_equal(routed, expected)


def test_the_callers_graph_shares_no_attribute_dict_with_the_result():
    graph = nx.Graph([(0, 1, {"capacity": 2})])
    toward_sink(graph, 0).edges[1, 0]["capacity"] = 5
    assert graph.edges[0, 1] == {"capacity": 2}


def test_igraph_comes_back_as_igraph():
    graph = igraph.Graph.TupleList([("t", "a", 1), ("a", "s", 2), ("s", "b", 3), ("b", "a", 4)], edge_attrs="capacity")
    routed = toward_sink(graph, "t")
    assert routed.is_directed()
    assert routed.to_tuple_list(use_vids=False, edge_attrs="capacity") == [("a", "t", 1), ("s", "a", 2), ("b", "a", 4)]


def test_a_matrix_comes_back_as_a_network():
    routed = toward_sink(np.array([[0, 2, 0], [3, 0, 4], [0, 5, 0]]), 2)
    assert (routed.arcs, routed.capacities.tolist(), routed.sink) == ([(0, 1), (1, 2)], [2, 4], 2)


def test_a_route_may_start_in_a_zone_but_not_cross_one():
    links = [("s", "a", 1), ("a", "z", 1), ("z", "t", 1), ("a", "b", 1), ("b", "c", 1), ("c", "t", 1)]
    network = Network.from_arcs(links, nodes="szt", directed=False, zones=(0, 1, 2))
    routed = toward_sink(network, "t").with_terminals(source="s")
    usable = [arc for arc, open in zip(routed.arcs, routed.open, strict=True) if open]
    assert usable == [("s", "a"), ("a", "b"), ("b", "c"), ("c", "t")]


def test_links_of_length_zero_connect_without_a_cycle():
    graph = nx.Graph([("s", "a", {"km": 0}), ("a", "b", {"km": 2}), ("b", "t", {"km": 0})])
    assert list(toward_sink(graph, "t", "km").edges) == [("s", "a"), ("a", "b"), ("b", "t")]


def test_decimal_lengths_tie_exactly():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "m", 0.1), ("m", "t", 0.2), ("b", "t", 0.3), ("a", "b", 1)])
    assert set(toward_sink(graph, "t", "weight").edges) == {("a", "m"), ("m", "t"), ("b", "t")}


def test_a_network_may_be_routed_toward_its_former_source():
    routed = toward_sink(Network.from_arcs([("s", "t", 1)], "s", "t", directed=False), "s")
    assert (routed.arcs, routed.source, routed.sink) == ([("t", "s")], None, "s")


@pytest.mark.parametrize(
    ("sink", "weight", "message"),
    [
        (None, None, "No sink"),
        (9, None, "not a node"),
        (0, "kms", "Did you mean 'km'"),
        (0, "km", r"weight of arc \(1, 2\) is missing"),
        (0, [1, -1], r"weight of arc \(1, 2\) is negative"),
    ],
)
def test_bad_input(sink, weight, message):
    with pytest.raises(InputError, match=message):
        toward_sink(nx.Graph([(0, 1, {"km": 1}), (1, 2)]), sink, weight)
