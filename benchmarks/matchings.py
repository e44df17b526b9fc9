"""Compare `minimum_maximal_matching` with NetworkX's approximation."""

import argparse
import time

import networkx as nx

import mmflow


def graphs():
    yield from ((f"grid {n} x {n}", nx.grid_2d_graph(n, n)) for n in (6, 8, 12, 19))
    for side in (50, 200, 1000):
        graph = nx.Graph(mmflow.generators.bipartite_matching(side))
        graph.remove_nodes_from("st")
        yield f"random {side} + {side}", graph


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10)
    limit = parser.parse_args().time_limit
    mmflow.warm_up()
    print("| Graph | NetworkX | Seconds | mmflow | Bound | Seconds |\n|---|---|---|---|---|---|")
    for name, graph in graphs():
        start = time.perf_counter()
        greedy = nx.approximation.min_maximal_matching(graph)
        middle = time.perf_counter()
        result = mmflow.minimum_maximal_matching(graph, time_limit=limit)
        end = time.perf_counter()
        assert nx.is_maximal_matching(graph, result.edges)
        print(
            f"| {name} | {len(greedy)} | {middle - start:.4f} | {result.value} | {result.bound} | {end - middle:.2f} |"
        )
