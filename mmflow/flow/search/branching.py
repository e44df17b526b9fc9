"""Branch and bound on the lifted relaxation. It can count, which clauses do poorly.

Each case's bound is recomputed exactly from its multipliers, so the first-order method need not converge.
"""

import math
import random

import numpy as np

from mmflow.flow.portfolio.context import IDLE, Context, Steps
from mmflow.flow.portfolio.incumbent import Bound
from mmflow.flow.problem import SINK, SOURCE
from mmflow.flow.search.relaxation import Relaxation
from mmflow.flow.search.tree import Leaf

BRANCHING = "branch and bound"
_LEAST_MOVE = 0.05  # A gain from a smaller move is mostly that of further steps, and says little about the node.


def branch(context: Context, rng: random.Random) -> Steps:
    """Split the case with the least bound on one node's side, again and again."""
    problem, tuning = context.problem, context.tuning.branching
    while context.relaxation.steps < tuning.root_steps:
        yield IDLE  # Another task is solving the root.
    relaxation, tree = Relaxation(problem, context.tuning.relaxation), context.tree
    relaxation.weight = tuning.weight
    work = 2 * sum(tuning.runs) * context.tuning.relaxation.work_per_arc * problem.size
    while True:
        if (leaf := tree.take()) is None:
            yield IDLE
            continue
        snapshot = leaf.snapshot or context.relaxation.snapshot()
        node = _choose_node(context, leaf, snapshot.sides)
        children = []
        for fixed in [leaf.fixed] if node is None else [(*leaf.fixed, (node, side)) for side in (False, True)]:
            relaxation.resume(snapshot, fixed)
            for steps in tuning.runs:
                yield from relaxation.advance(steps, context.stretch)
                relaxation.restart()
            bound = max(leaf.bound, relaxation.multipliers().least_value(problem, problem.fillable, *relaxation.fixed))
            children.append(Leaf(bound, fixed, relaxation.snapshot()))
            if node is not None and leaf.fixed:
                side = int(fixed[-1][1])
                gain = float((bound - leaf.bound) / relaxation.unit)
                tree.gains[side, node] += gain / max(_LEAST_MOVE, abs(side - snapshot.sides[node]))
                tree.samples[side, node] += 1
        tree.replace(leaf, children, context.incumbent.best.value, work)
        context.incumbent.prove(Bound(math.ceil(tree.bound), BRANCHING))


def _choose_node(context: Context, leaf: Leaf, sides: np.ndarray) -> int | None:
    """Return the node whose two cases promise the greatest product of gains, or ``None`` if all are fixed.

    Until a node has been tried, its gain is taken to follow its capacity.
    """
    tree, capacity, prior = context.tree, context.relaxation.throughput, context.tuning.branching.prior
    usual = tree.gains.sum() / (tree.samples * capacity + 1e-12).sum() if tree.gains.any() else 1.0
    down, up = (tree.gains + prior * usual * capacity) / (tree.samples + prior)
    score = down * sides * up * (1 - sides)
    score[[SOURCE, SINK, *(node for node, _ in leaf.fixed)]] = -1
    node = int(score.argmax())
    return node if score[node] >= 0 else None
