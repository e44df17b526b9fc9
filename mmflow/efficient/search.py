"""The method ``"auto"``: local search, covering branches and the frontier take turns until one has a proof.

Turns are measured in linear programs, not in seconds, so that a run without a time limit always ends the same way.
"""

import math
from collections.abc import Callable

from mmflow.efficient.dominance import Dominance
from mmflow.efficient.frontier import FacetTree, Frontier
from mmflow.efficient.goals import Goal
from mmflow.efficient.incumbent import EndlessDescentError, Incumbent
from mmflow.efficient.program import Point
from mmflow.efficient.tree import Tree
from mmflow.solvers.model import Floats

TURN = 100
_LOCAL_SHARE = 0.15
_OLDER_TREE = 5


class Search:
    """The state of the search for one goal. ``report`` gets each better point."""

    def __init__(self, dominance: Dominance, goal: Goal, start: Point, report: Callable[[Point], None]) -> None:
        self.incumbent = Incumbent(dominance, goal, start, report)
        self.trees = [Tree(self.incumbent)]
        self.endless = False
        """Whether the goal is known to fall without end over the efficient set."""
        self._spent = self._spent_locally = 0

    @property
    def bound(self) -> float:
        return -math.inf if self.endless else max(tree.bound for tree in self.trees)

    @property
    def settled(self) -> bool:
        return self.endless or self.bound >= self.incumbent.cutoff

    @property
    def stuck(self) -> bool:
        return all(tree.exhausted for tree in self.trees)

    def advance(self, work: int, stopped: Callable[[], bool]) -> None:
        """Spend about ``work`` linear programs on the newest tree, fewer on an older one, and some on local search."""
        try:
            for age, tree in enumerate(reversed(self.trees)):
                until = self._spent + (work // _OLDER_TREE if age else work)
                while self._spent < until and not (tree.exhausted or self.settled or stopped()):
                    self._step(tree)
        except EndlessDescentError:
            self.endless = True

    def _step(self, tree: Tree) -> None:
        incumbent = self.incumbent
        before = incumbent.work
        if tree.latest is not None and self._spent_locally <= _LOCAL_SHARE * self._spent:
            x, tree.latest = tree.latest, None
            incumbent.explore(x)
            self._spent_locally += incumbent.work - before
        else:
            tree.step()
        self._spent += incumbent.work - before


def run_searches(
    searches: list[Search], frontier: Frontier, stopped: Callable[[], bool], after_turn: Callable[[], None]
) -> None:
    """Advance all searches, and the frontier that they share, until they end or are stopped."""
    allowance = 0.0
    while (active := [search for search in searches if not search.settled]) and not stopped():
        if not frontier.growing and all(search.stuck for search in active):
            return
        for search in active:
            search.advance(TURN, stopped)
        after_turn()
        active = [search for search in active if not search.settled]
        allowance += TURN * len(active) * frontier.promise
        while frontier.growing and frontier.work < allowance and not stopped():
            _share(frontier.step(), active)
            if frontier.complete:
                for search in active:
                    search.trees.append(FacetTree(search.incumbent, frontier))


def _share(x: Floats | None, searches: list[Search]) -> None:
    if x is not None:
        for search in searches:
            search.incumbent.consider(x)
