"""Time the smallest and the largest uses: 20 arcs, a whole process, and 150,000 arcs from a cold start."""

import argparse
import statistics
import subprocess
import sys
import time
from pathlib import Path

from flow_methods import new_process, with_peak_memory
from flows import FAMILIES

import mmflow


def small():
    times = []
    for seed in range(200):
        graph = (mmflow.generators.dag, mmflow.generators.random_cyclic)[seed % 2](9, 20, seed=seed)
        start = time.perf_counter()
        assert mmflow.minimum_maximal_flow(graph, "s", "t").status == "optimal"
        times.append(1000 * (time.perf_counter() - start))
    print(f"200 graphs of 20 arcs: median {statistics.median(times):.1f} ms, slowest {max(times):.1f} ms")


def whole_process(path):
    times = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "mmflow", "solve", path], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    print(f"mmflow solve {path.name}: median {statistics.median(times):.2f} s")


def solve(network, limit):
    result = mmflow.minimum_maximal_flow(network, time_limit=limit)
    assert mmflow.is_maximal_flow(network, None, None, result.x)
    return result.value, result.bound, result.maximum, f"{result.seconds:.1f}"


def large(arcs, limit):
    print("\n| Family | Value | Bound | Maximum flow | Seconds | Peak MB |\n|---|---|---|---|---|---|")
    for family, make in FAMILIES.items():
        network = mmflow.Network.from_graph(make(arcs, 0), "s", "t")
        with new_process() as pool:
            figures, megabytes = with_peak_memory(pool, solve, network, limit)
        print("", family, *figures, megabytes, "", sep=" | ", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, default=[Path(__file__).parents[1] / "examples/bridge.max"])
    parser.add_argument("--arcs", type=int, default=150_000)
    parser.add_argument("--time-limit", type=float, default=9)
    options = parser.parse_args()
    small()
    for file in options.files:
        whole_process(file)
    large(options.arcs, options.time_limit)
