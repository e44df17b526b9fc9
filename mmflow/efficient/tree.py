"""Branch and bound over faces, with covering rows as the way to branch.

If a face's minimiser is dominated, some direction improves on it. That direction improves on every point from which it
can be followed, so each efficient point is tight on a side that the direction approaches. The children make one of
those sides tight each. No multiplier is ever bounded, so there is no theta.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from mmflow.efficient.bitsets import unpack
from mmflow.efficient.incumbent import Incumbent
from mmflow.efficient.program import Proof
from mmflow.efficient.relaxation import Relaxed
from mmflow.solvers.checked_lp import UnprovenError
from mmflow.solvers.model import Floats

_MAX_OPEN = 500_000  # Past this many open nodes the search goes depth first, which needs no more memory.


class Node(NamedTuple):
    """The efficient points that are tight on the sides in ``tight`` and on none in ``loose``."""

    tight: int = 0
    loose: int = 0
    side: int = -1
    """The side that this node made tight."""
    slack: float = 0.0
    """How far the parent's minimiser was from that side."""
    facets: int = -1
    """The facets of the frontier that the points may lie on, where those are known."""
    corners: int = -1
    """The vertices of the frontier that all facets chosen so far share."""


class Tree:
    """A best-first search that is advanced one node at a time."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self.latest: Floats | None = None
        """The most recent minimiser that was dominated: a good start for a local search."""
        self._order = itertools.count(0, -1)
        self._open: list[tuple[float, int, Node]] = [(-math.inf, next(self._order), Node())]
        self._dive: list[tuple[float, int, Node]] = []
        self._closed = math.inf
        self._count = len(incumbent.dominance.sides)
        self._rise, self._tries = np.zeros(self._count), np.zeros(self._count)

    @property
    def bound(self) -> float:
        """No efficient point has a lower value."""
        return min(self._closed, self.incumbent.value, *(entry[0] for entry in self._open[:1] + self._dive))

    @property
    def exhausted(self) -> bool:
        return not self._dive and (not self._open or self._open[0][0] >= self.incumbent.cutoff)

    def step(self) -> None:
        """Solve one node. One that cannot be verified keeps its bound for good, so nothing false is proven."""
        bound, _, node = self._dive.pop() if self._dive else heapq.heappop(self._open)
        children: list[Node] = []
        try:
            relaxed = self.incumbent.relaxation.solve(unpack(node.tight, self._count), self.incumbent.cutoff)
            self._learn(node, min(relaxed.bound, self.incumbent.value) - bound)
            bound = max(bound, relaxed.bound)
            if relaxed.x is not None:
                children = self.branch(node, relaxed)
        except UnprovenError:
            relaxed = Relaxed(bound)
        if relaxed.x is None:
            self._closed = min(self._closed, bound)
        for child in children:
            if len(self._open) < _MAX_OPEN:
                heapq.heappush(self._open, (bound, next(self._order), child))
            else:
                self._dive.append((bound, 0, child))

    def branch(self, node: Node, relaxed: Relaxed) -> list[Node]:
        """Return nodes that share out the efficient points of ``node``."""
        assert relaxed.x is not None
        incumbent = self.incumbent
        usable = incumbent.dominance.sides & ~unpack(node.loose, self._count)
        candidates = usable & ~relaxed.tight
        verdict = incumbent.dominance.examine(usable & relaxed.tight, candidates)
        if isinstance(verdict, Proof):
            before = incumbent.value
            incumbent.accept(relaxed, verdict)
            if relaxed.bound < incumbent.cutoff and incumbent.value == before:
                raise UnprovenError
            return [node._replace(side=-1)]  # A curved goal may not have reached its minimum on this face yet.
        self.latest = relaxed.x
        cover = np.flatnonzero(candidates & (verdict > 0))
        slacks = incumbent.program.region.slacks(relaxed.x)[cover]
        typical = self._rise.sum() / max(self._tries.sum(), 1) or 1.0
        expected = verdict[cover] * slacks * (self._rise[cover] + typical) / (self._tries[cover] + 1)
        children, loose, half = [], node.loose, self._count // 2
        # Later children have more loose sides and so shorter covers. They are the ones whose bound will rise least.
        for index in np.argsort(-expected).tolist():
            side = int(cover[index])
            barred = loose | (1 << (side + half) % self._count)
            children.append(node._replace(tight=node.tight | 1 << side, loose=barred, side=side, slack=slacks[index]))
            loose |= 1 << side
        return children

    def _learn(self, node: Node, rise: float) -> None:
        if node.side >= 0 and node.slack > 0 and 0 <= rise < math.inf:
            self._rise[node.side] += rise / node.slack
            self._tries[node.side] += 1
