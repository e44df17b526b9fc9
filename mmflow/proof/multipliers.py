"""The Lagrangian bound on a part.

Each inner node has a *price* for either side of the cut, which its inflow earns and its outflow costs. Each arc pays a
*toll* to either end that is on the source side. Neither changes the value, but they make it a sum of terms, each of
which depends on one arc or one node alone.
"""

from mmflow.proof.part import SINK, SOURCE, Part
from mmflow.proof.reader import Flaw

Pairs = dict[int, tuple[int, int]]


def least_value(part: Part, denominator: int, prices: Pairs, tolls: Pairs) -> int:
    """Return a bound on the value of a blocking flow. Prices and tolls count in units of ``1 / denominator``."""
    if denominator <= 0:
        raise Flaw("the denominator is not positive")
    if not all(node in part.nodes and node > SINK for node in prices):
        raise Flaw("a price is for a node that is not an inner node of the part")
    if not all(arc in part.arcs for arc in tolls):
        raise Flaw("a toll is for an arc that is not in the part")
    total, income = 0, dict.fromkeys(part.nodes, 0)
    for number, (tail, head, capacity) in part.arcs.items():
        tail_inside, tail_outside = prices.get(tail, (0, 0))
        head_inside, head_outside = prices.get(head, (0, 0))
        tail_toll, head_toll = tolls.get(number, (0, 0))
        income[tail] += tail_toll
        income[head] += head_toll
        terms = []
        if tail != SINK and head != SOURCE and number not in part.lifted:  # It crosses the cut, and so is full.
            terms.append(capacity * (denominator + head_outside - tail_inside) - tail_toll)
        if tail != SOURCE and head != SINK:  # It runs back across the cut.
            terms.append(capacity * min(0, head_inside - tail_outside - denominator) - head_toll)
        if tail != SINK and head != SINK:  # It lies on the source side.
            terms.append(capacity * min(0, head_inside - tail_inside) - tail_toll - head_toll)
        if tail != SOURCE and head != SOURCE:  # It lies on the sink side.
            terms.append(capacity * min(0, head_outside - tail_outside))
        total += min(terms)
    total += income[SOURCE] + sum(min(0, amount) for node, amount in income.items() if node > SINK)
    return -(-total // denominator)  # The least value is whole, so round up.
