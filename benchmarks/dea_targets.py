"""Time closest DEA targets, and check them: python benchmarks/dea_targets.py DATA

DATA holds the tables and their reference.json, directly or in a folder named dea.
"""

import argparse
import json
import math
import time
from pathlib import Path

import numpy as np
import pandas as pd

from mmflow.dea import closest_targets

NORMS = (1, 2, math.inf)
PIGS = {"inputs": [f"x{i}" for i in range(1, 7)], "outputs": ["y2", "y4"]}
SAMPLES = {"schools70": 8, "japan_hospitals958": 24, "pigs248": 3}
"""How many inefficient units the MIP is timed on. All of them would take minutes for each norm."""


def load(folder, name, columns):
    frame = pd.read_csv(folder / f"{name}.csv", dtype={"unit": str}).set_index("unit")
    return frame[columns["inputs"]], frame[columns["outputs"]]


def solved(table, columns, clock, **options):
    """Return the result and its seconds, after checking that it is proven and matches any reference."""
    start = clock()
    result = closest_targets(*table, **options)
    seconds = clock() - start
    assert (result.status == "optimal").all(), result.message
    if "distance" in columns:
        right = columns["distance"][str(options["p"])]
        np.testing.assert_allclose(result.distance, [right[label] for label in result.labels], rtol=1e-5)
    return result, seconds


def cpu_seconds():
    """Count this process and its live workers."""
    import psutil

    return time.process_time() + sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())


def speed(folder, tables, names, clock):
    closest_targets([1, 2], [1, 1], method="mip")  # Starts the solver's process.
    print("| Table | Units | Columns | Efficient | p | `auto` (s) | `mip` per unit (s) | `mip` for all (s) | Ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    for name in names:
        table, count = load(folder, name, tables[name]), SAMPLES.get(name, 1)
        for p in NORMS:
            auto, seconds = solved(table, tables[name], clock, p=p)
            others = np.flatnonzero(~auto.efficient)
            sample = np.sort(np.random.default_rng(0).choice(others, count, replace=False))
            _, setup = solved(table, tables[name], clock, p=p, units=[])
            mip, taken = solved(table, tables[name], clock, p=p, units=table[0].index[sample], method="mip")
            np.testing.assert_allclose(mip.distance, auto.distance[sample], rtol=1e-8)
            each = (taken - setup) / count
            whole = setup + each * len(others)
            sizes = f"{len(auto.rows)} | {len(auto.table.names)} | {auto.efficient.sum()}"
            times = f"{seconds:.2f} | {each:.2f} | {whole:.0f} | {whole / seconds:.0f}"
            print(f"| {name} | {sizes} | {p} | {times} |", flush=True)


def reference(folder, tables, clock):
    print("| Table | p | Units that match | `faces` (s) | `mip` (s) |\n|---|--:|--:|--:|--:|")
    for name, columns in tables.items():
        table = load(folder, name, columns)
        for p in NORMS:
            faces, mip = (solved(table, columns, clock, p=p, method=method)[1] for method in ("faces", "mip"))
            print(f"| {name} | {p} | {len(table[0])} | {faces:.2f} | {mip:.1f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--tables", nargs="+", default=list(SAMPLES), help="those to time")
    parser.add_argument("--reference", action="store_true", help="check every unit of every table with both methods")
    parser.add_argument("--cpu", action="store_true", help="report CPU time, for a busy machine")
    arguments = parser.parse_args()
    folder = arguments.data / "dea" if (arguments.data / "dea").is_dir() else arguments.data
    tables = json.loads((folder / "reference.json").read_text())
    clock = cpu_seconds if arguments.cpu else time.perf_counter
    if arguments.reference:
        reference(folder, tables, clock)
    else:
        speed(folder, {**tables, "pigs248": PIGS}, arguments.tables, clock)


if __name__ == "__main__":
    main()
