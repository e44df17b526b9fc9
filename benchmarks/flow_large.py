"""Follow value and bound against time on large generated networks, or on the scenarios of a folder of cities.

Each solve has a new process. The output folder gets progress.png.
"""

import argparse
import time
import warnings
from pathlib import Path

from scenarios import scenarios

import mmflow


def generated(names, arcs, seed):
    for name in names or FAMILIES:
        graph = mmflow.Network.from_graph(FAMILIES[name](arcs, seed), "s", "t")
        yield name, mmflow.Network(range(len(graph.nodes)), graph.tails, graph.heads, graph.capacities, (0,), (1,))


def solve(network, limit):
    warnings.simplefilter("ignore", mmflow.TwoWayWarning)
    start, history = time.perf_counter(), []

    def note(value, bound):
        history.append((time.perf_counter() - start, value, bound))

    result = mmflow.minimum_maximal_flow(network, time_limit=limit, progress=note)
    note(result.value, result.bound)
    assert mmflow.is_maximal_flow(network, None, None, result.x)
    return history, (result.value, result.bound, f"{result.gap:.2%}", result.maximum, f"{result.seconds:.1f}")


if __name__ == "__main__":
    # Each solve's process imports this file again, and should hold no more than a user's would.
    from flow_methods import new_process, with_peak_memory
    from flow_plots import draw_progress
    from flows import FAMILIES

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="families or scenarios; by default all")
    parser.add_argument("--cities", type=Path, metavar="FOLDER")
    parser.add_argument("--arcs", type=int, default=150_000)
    parser.add_argument("--seed", type=int, default=11)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--output", type=Path, default=Path("benchmark-results"))
    options = parser.parse_args()
    networks = (
        scenarios(options.cities, options.names)
        if options.cities
        else generated(options.names, options.arcs, options.seed)
    )
    histories = {}
    print("| Network | Arcs | Value | Bound | Gap | Maximum flow | Seconds | Peak MB |\n|---" + "|--:" * 7 + "|")
    for name, network in networks:
        with new_process() as pool:
            (histories[name], figures), megabytes = with_peak_memory(pool, solve, network, options.time_limit)
        print("|", " | ".join(map(str, [name, f"{len(network.tails):,}", *figures, megabytes])), "|", flush=True)
    options.output.mkdir(parents=True, exist_ok=True)
    draw_progress(histories, options.output / "progress.png")
