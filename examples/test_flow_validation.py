"""Flow validation in pytest: check a flow algorithm of your own. Run: pytest examples/test_flow_validation.py"""

import random

import networkx as nx
import pytest

import mmflow
from mmflow.testing import assert_feasible_flow, assert_maximal_flow


def greedy_flow(graph, source, sink):
    """The code under test: fill shortest paths until none is left, and never take flow back."""
    flow = dict.fromkeys(graph.edges, 0)
    spare = nx.subgraph_view(graph, filter_edge=lambda u, v: flow[u, v] < graph[u][v]["capacity"])
    while nx.has_path(spare, source, sink):
        path = list(nx.utils.pairwise(nx.shortest_path(spare, source, sink)))
        amount = min(graph.edges[arc]["capacity"] - flow[arc] for arc in path)
        for arc in path:
            flow[arc] += amount
    return flow


@pytest.mark.parametrize("seed", range(5))
def test_greedy_is_maximal_without_cycles(seed):
    rng = random.Random(seed)
    graph = nx.DiGraph((u, v, {"capacity": rng.randint(0, 5)}) for v in range(7) for u in range(v))
    flow = greedy_flow(graph, 0, 6)
    assert_maximal_flow(graph, 0, 6, flow)
    limits = mmflow.minimum_maximal_flow(graph, 0, 6)
    assert limits.value <= mmflow.verify_flow(graph, 0, 6, flow).value <= limits.maximum


def test_greedy_leaves_a_cycle_unfilled():
    graph = nx.DiGraph()
    graph.add_edges_from(["sa", "at", "ab", "bc", "ca"], capacity=1)
    flow = greedy_flow(graph, "s", "t")
    assert_feasible_flow(graph, "s", "t", flow)
    with pytest.raises(AssertionError, match="the cycle 'a' -> 'b' -> 'c' -> 'a' can take more"):
        assert_maximal_flow(graph, "s", "t", flow)


if __name__ == "__main__":
    raise SystemExit(pytest.main([__file__, "-q", "-p", "no:cacheprovider"]))
