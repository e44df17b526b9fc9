"""Check the search against CP-SAT on networks of 100 to 600 arcs, under tunings that make it take every path."""

import argparse
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.flow import searches

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=1000)
    options = parser.parse_args()
    outcomes = Counter()
    with searches.counting() as counts:
        for seed in range(options.first_seed, options.first_seed + options.cases):
            network, optimum = searches.case(seed)
            result = searches.solve_cramped(network, seed)
            right = (result.value, result.bound, result.message) == (optimum, optimum, "The bound meets the value.")
            outcomes[right] += 1
            if not right:
                print(f"seed {seed}: {result} ({result.message}) where the optimum is {optimum}", flush=True)
    print(", ".join(f"{name} {count:,}" for name, count in counts.most_common()))
    print(f"{options.cases} networks, {outcomes[False]} disagreements")
    sys.exit(bool(outcomes[False]))
