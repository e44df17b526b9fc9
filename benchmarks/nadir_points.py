"""Time the nadir points of VLP files, next to Bensolve's listing of their vertices if benpy is installed.

Usage: python benchmarks/nadir_points.py FOLDER [--time-limit 30] [--only NAME ...]

The folder, or its subfolder molp, holds the files and a reference.json of the form {"NAME.vlp": {"nadir": ["1/4"]}}.
The exit code is 1 if an answer differs from the reference.
"""

import argparse
import importlib.util
import json
import multiprocessing
import os
import sys
import time
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import sparse

from mmflow.efficient import read_vlp


def bensolve(path: Path) -> tuple[float, np.ndarray]:
    """Return the seconds that benpy takes, and each objective's worst value over its vertices."""
    import benpy

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    warnings.simplefilter("ignore")
    molp, problem = read_vlp(path), benpy.vlpProblem()
    sign = -1 if molp.maximize else 1
    problem.B, problem.P = sparse.vstack((molp.A_ub, molp.A_eq)).toarray(), sign * molp.C.toarray()
    problem.a = np.concatenate((np.full(len(molp.b_ub), -np.inf), molp.b_eq))
    problem.b = np.concatenate((molp.b_ub, molp.b_eq))
    problem.l, problem.s = molp.bounds.T
    problem.opt_dir = 1
    problem.options["message_level"] = 0
    start = time.perf_counter()
    image = benpy.solve(problem).Primal
    return time.perf_counter() - start, sign * image.vertex_value[np.array(image.vertex_type) == 1].max(axis=0)


def peer_cell(path: Path, nadir: list[float], limit: float) -> str:
    if importlib.util.find_spec("benpy") is None:
        return "not installed"
    with multiprocessing.get_context("spawn").Pool(1) as process:
        try:
            seconds, worst = process.apply_async(bensolve, (path,)).get(limit + 2)  # It takes that to start.
        except multiprocessing.TimeoutError:
            return f"no answer in {limit:g}"
    return f"{seconds:.2f}" + ("" if np.allclose(worst, nadir, atol=1e-6) else " (differs)")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=30.0)
    parser.add_argument("--only", nargs="+", metavar="NAME")
    arguments = parser.parse_args()
    folder = arguments.folder / "molp" if (arguments.folder / "molp").is_dir() else arguments.folder
    print("| File | Objectives | Variables | Nadir point (s) | Status | Agrees | benpy (s) |")
    print("|---|--:|--:|--:|---|---|--:|")
    honest = True
    for name, reference in json.loads((folder / "reference.json").read_text()).items():
        if arguments.only and name not in arguments.only:
            continue
        molp, nadir = read_vlp(folder / name), [float(Fraction(value)) for value in reference["nadir"]]
        result = molp.nadir_bounds(time_limit=arguments.time_limit)
        low, high = np.sort([result.value, result.bound], axis=0)
        agrees = bool(((low <= nadir) & (nadir <= high)).all())
        honest &= agrees
        cells = [name, *molp.C.shape, f"{result.seconds:.2f}", result.status, "yes" if agrees else "NO"]
        cells.append(peer_cell(folder / name, nadir, arguments.time_limit))
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    return int(not honest)


if __name__ == "__main__":
    sys.exit(main())
