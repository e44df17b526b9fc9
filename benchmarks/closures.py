"""Time the search for the closures that help, on a road scenario.

Usage: python benchmarks/closures.py FOLDER [--scenario sketch-crossing] [--jobs 1] [--check]

FOLDER holds the networks and a scenarios.json, as examples does.
"""

import argparse
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import numpy as np
from scenarios import scenarios

import mmflow


def gains_one_by_one(network):
    """Solve afresh without each arc that one worst flow uses, unless it joins two sources. No other can help."""
    base, everything = mmflow.minimum_maximal_flow(network), np.arange(len(network.tails))
    gains = {}
    for arc in np.flatnonzero((base.x > 0) & (network.side[network.tails] * network.side[network.heads] < 1)):
        gains[network.arc(arc)] = (
            mmflow.minimum_maximal_flow(network.select(np.delete(everything, arc))).value - base.value
        )
    return {arc: gain for arc, gain in gains.items() if gain > 0}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--scenario", default="sketch-crossing")
    parser.add_argument("--jobs", type=int, default=1, help="threads")
    parser.add_argument("--check", action="store_true", help="compare with a fresh solve for each arc")
    arguments = parser.parse_args()
    [(_, network)] = scenarios(arguments.folder, [arguments.scenario])
    start = time.perf_counter()
    with ThreadPoolExecutor(arguments.jobs) if arguments.jobs > 1 else nullcontext() as executor:
        effects = mmflow.closure_effects(network, executor=executor, helpful_only=True, progress=True)
    seconds = time.perf_counter() - start
    gains = {arc: effect.gain for arc, effect in effects.items()}
    proven = sum(effect.status == "optimal" for effect in effects.values())
    print(f"{len(gains)} of {len(network.tails)} closures help, {proven} proven, in {seconds:.1f} s")
    print(f"The greatest gain is {max(gains.values(), default=0)}")
    if arguments.check:
        fresh = gains_one_by_one(network)
        assert gains.keys() == fresh.keys() and all(np.isclose(gains[arc], fresh[arc]) for arc in gains)
        print("Fresh solves agree")


if __name__ == "__main__":
    main()
