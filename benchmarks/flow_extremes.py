"""Time what is not search: 20 arcs, a whole process, and capacities with all their digits under a short limit."""

import argparse
import statistics
import subprocess
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
from flows import FAMILIES

import mmflow


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def small(count):
    makers = (mmflow.generators.dag, mmflow.generators.random_cyclic)
    graphs = [makers[seed % 2](9, 20, seed=seed) for seed in range(count)]
    times = [
        [seconds(solve, graph, "s", "t") for solve in (mmflow.minimum_maximal_flow, nx.maximum_flow)]
        for graph in graphs
    ]
    ours, theirs = 1000 * np.median(times, axis=0)
    print(f"20 arcs: median {ours:.2f} ms, which is {ours / theirs:.1f} times nx.maximum_flow's {theirs:.2f} ms")


def whole_process(paths):
    def run(*arguments):
        return seconds(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)

    times = [[run("-m", "mmflow", "solve", path), run("-c", "import scipy.sparse.csgraph")] for path in paths * 3]
    ours, theirs = map(statistics.median, zip(*times, strict=True))
    print(f"mmflow solve: median {ours:.2f} s, which is {ours / theirs:.2f} times importing SciPy's {theirs:.2f} s")


def floats(arcs, limit):
    for family, make in FAMILIES.items():
        network = mmflow.Network.from_graph(make(arcs, 0), "s", "t")
        factors = np.random.default_rng(0).uniform(0.5, 1.5, len(network.tails))
        network = replace(network, capacities=network.capacities * factors)
        spent = seconds(mmflow.minimum_maximal_flow, network, time_limit=limit)
        print(f"{family}, {arcs} arcs with floats, limit {limit} s: {spent:.2f} s", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, default=[Path(__file__).parents[1] / "examples/bridge.max"])
    parser.add_argument("--graphs", type=int, default=1000, help="of 20 arcs")
    parser.add_argument("--arcs", type=int, default=150_000)
    parser.add_argument("--time-limit", type=float, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    small(options.graphs)
    whole_process(options.files)
    floats(options.arcs, options.time_limit)
