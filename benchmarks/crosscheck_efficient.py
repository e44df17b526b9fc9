"""Compare optimisation over the efficient set with exact enumeration, on seeded programs of many magnitudes.

Usage: python benchmarks/crosscheck_efficient.py [--cases 840] [--first-seed 0]

The exit code is 1 if any answer is wrong: a false value, a false bound, or a false error.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.efficient.cases import FAMILIES, Case

METHODS = {"auto": "auto", "facets": "auto, facets only", "kkt": "kkt"}
VERDICTS = ("right", "unproven", "refused", "wrong")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=840)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    tally: Counter[tuple[str, str, str]] = Counter()
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.cases):
        case = Case(seed)
        expected = case.expected()
        for method in METHODS:
            verdict = case.verdict(method, expected, time_limit=30)
            tally[case.family, method, verdict] += 1
            if verdict == "wrong" or (verdict != "right" and method != "kkt"):
                print(f"seed {seed} ({case.family}, {case.goal}), {method}: {verdict}", file=sys.stderr)
    print(f"Each cell counts the answers that were {' / '.join(VERDICTS)}.\n")
    print(f"| Family | {' | '.join(METHODS.values())} |\n|---{'|---' * len(METHODS)}|")
    for family in FAMILIES:
        cells = (" / ".join(str(tally[family, method, verdict]) for verdict in VERDICTS) for method in METHODS)
        print(f"| {family} | {' | '.join(cells)} |")
    return int(any(verdict == "wrong" for _, _, verdict in tally))


if __name__ == "__main__":
    sys.exit(main())
