"""Branch and bound on the lifted relaxation. It can count, which clauses do poorly.

Each case's bound is recomputed exactly from its multipliers, so the first-order method need not converge.
"""

import math
import random
from fractions import Fraction

import numpy as np

from mmflow.flow.portfolio.context import IDLE, Context, Steps
from mmflow.flow.portfolio.incumbent import Bound
from mmflow.flow.problem import SINK, SOURCE
from mmflow.flow.search.relaxation import Relaxation, Snapshot
from mmflow.flow.search.tree import Leaf, Tree

BRANCHING = "branch and bound"
_LEAST_MOVE = 0.05  # A gain from a smaller move is mostly that of further steps, and says little about the node.


class Brancher:
    """Splits the leaves of a tree, on a relaxation of its own."""

    def __init__(self, context: Context, tree: Tree, relaxation: Relaxation) -> None:
        self.tree = tree
        self._context = context
        self._tuning = context.tuning.branching
        self._relaxation = relaxation
        self._work = 2 * sum(self._tuning.runs) * context.tuning.relaxation.work_per_arc * relaxation.problem.size
        relaxation.weight = self._tuning.weight

    def split(self, leaf: Leaf, start: Snapshot, cutoff: int | Fraction) -> Steps:
        """Replace a taken leaf by its cases on one node's side, as far as they may hold a value below ``cutoff``."""
        relaxation, tree = self._relaxation, self.tree
        node = self._choose_node(leaf, start.sides)
        children = []
        for fixed in [leaf.fixed] if node is None else [(*leaf.fixed, (node, side)) for side in (False, True)]:
            relaxation.resume(start, fixed)
            for steps in self._tuning.runs:
                yield from relaxation.advance(steps, self._context.stretch)
                relaxation.restart()
            bound = max(leaf.bound, relaxation.least_value())
            children.append(Leaf(bound, fixed, relaxation.snapshot()))
            if node is not None and leaf.fixed:
                side = int(fixed[-1][1])
                gain = float((bound - leaf.bound) / relaxation.unit)
                tree.gains[side, node] += gain / max(_LEAST_MOVE, abs(side - start.sides[node]))
                tree.samples[side, node] += 1
        tree.replace(leaf, children, cutoff, self._work)

    def _choose_node(self, leaf: Leaf, sides: np.ndarray) -> int | None:
        """Return the node whose two cases promise the greatest product of gains, or ``None`` if all are fixed.

        Until a node has been tried, its gain is taken to follow its capacity.
        """
        tree, capacity, prior = self.tree, self._relaxation.throughput, self._tuning.prior
        usual = tree.gains.sum() / (tree.samples * capacity + 1e-12).sum() if tree.gains.any() else 1.0
        down, up = (tree.gains + prior * usual * capacity) / (tree.samples + prior)
        score = down * sides * up * (1 - sides)
        score[[SOURCE, SINK, *(node for node, _ in leaf.fixed)]] = -1
        node = int(score.argmax())
        return node if score[node] >= 0 else None


def branch(context: Context, rng: random.Random) -> Steps:
    """Split the case with the least bound, again and again."""
    while context.relaxation.steps < context.tuning.branching.root_steps:
        yield IDLE  # Another task is solving the root.
    tree = context.tree
    brancher = Brancher(context, tree, Relaxation(context.problem, context.tuning.relaxation))
    while True:
        if (leaf := tree.take()) is None:
            yield IDLE
            continue
        yield from brancher.split(leaf, leaf.snapshot or context.relaxation.snapshot(), context.incumbent.best.value)
        context.incumbent.prove(Bound(math.ceil(tree.bound), BRANCHING))
