"""Check seeded random networks against exact enumeration of all cuts, over wide ranges of magnitude."""

import argparse
import sys
import warnings
from fractions import Fraction
from pathlib import Path

import mmflow

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.flow import oracles

CAPACITIES = [
    lambda rng: rng.randint(0, 3),
    lambda rng: rng.randint(1, 100),
    *map(oracles.wide, (3, 5, 9, 12, 18, 40)),
    lambda rng: rng.randint(1, 999) / 100,
    lambda rng: 10 ** rng.uniform(-6, 6),
    lambda rng: Fraction(rng.randint(1, 30), rng.randint(1, 30)),
]
SOLVER_ROUTES = [
    (method, solver) for method in ("auto", "bigm", "cut", "lifted") for solver in ("cbc", "highs", "cpsat")
]


def disagreements(seed):
    """Solve one network by `auto` and, for every fifth, by another route too."""
    nodes = 5 + seed % 4
    arcs = oracles.random_arcs(seed, nodes, 2 * nodes + seed % 17, CAPACITIES[seed % 11], (0.4, 0.85, 1)[seed % 3])
    exact, others = oracles.by_cuts(arcs), [*SOLVER_ROUTES, ("search", None)]
    for method, solver in [("auto", None), *([] if seed % 5 else [others[seed // 5 % len(others)]])]:
        result = mmflow.minimum_maximal_flow(oracles.graph_of(arcs), 0, 1, method=method, solver=solver, time_limit=60)
        slack = 1e-9 * abs(exact) if isinstance(result.value, float) else 0
        if abs(Fraction(result.value) - exact) > slack or result.status != "optimal":
            yield f"seed {seed}, {method} on {solver}: {result} ({result.message}) where the optimum is {exact}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", mmflow.TwoWayWarning)
    wrong = 0
    for seed in range(options.first_seed, options.first_seed + options.cases):
        for line in disagreements(seed):
            wrong += 1
            print(line, flush=True)
    print(f"{options.cases} networks, {wrong} disagreements")
    sys.exit(bool(wrong))
