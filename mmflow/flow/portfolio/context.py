"""What the strategies that work on one problem have in common."""

import threading
from collections.abc import Iterator

from mmflow.flow.options import SolveOptions
from mmflow.flow.portfolio.incumbent import Incumbent
from mmflow.flow.problem import SINK
from mmflow.flow.search.exchange import ClauseExchange
from mmflow.flow.search.ladder import Ladder
from mmflow.flow.search.relaxation import Relaxation
from mmflow.flow.search.tree import Tree
from mmflow.flow.search.trend import Trend
from mmflow.network.amounts import Amounts
from mmflow.runtime.build import is_compiled

Steps = Iterator[int]
"""A running strategy. It tells the incumbent what it finds, and yields its work after every short stretch."""
IDLE = -1
"""What a strategy yields in place of its work while it has nothing to do."""


class Context:
    """One problem under search. All threads share it.

    Attributes
    ----------
    lowest : ndarray
        A flow of the least value, blocking or not.
    derivations : ProofLog or None
        Where clause learning records its steps, if a proof is wanted.
    regional_trend : Trend
        Of the bound from the regions that are being searched, if any.
    large : bool
        Whether anything that passes over the whole graph must be rare.
    long : bool
        Whether it is large, and has so many levels that its relaxation says little.
    brief : bool
        Whether only a start for another solver is wanted, so that no search covers the whole network.
    together : bool
        Whether all cores begin on the relaxation and a first cut from it.
    teams : int
        The threads that can share a step of the relaxation.
    work : int
        Of all strategies so far.
    improved_at : int
        The work at the last better flow.
    ended : bool
        Whether the search is over for good.
    """

    def __init__(self, incumbent: Incumbent, lowest: Amounts, options: SolveOptions) -> None:
        tuning = options.tuning
        self.incumbent = incumbent
        self.problem = incumbent.problem
        self.lowest = lowest
        self.tuning = tuning
        self.derivations = options.proof
        self.compiled = is_compiled("flow") and not self.problem.capacities.dtype.hasobject
        self.stretch = tuning.schedule.stretch if self.compiled else tuning.schedule.plain_stretch
        self.exchange = ClauseExchange(tuning.learning.shared_batches)
        self.ladder = Ladder(incumbent, tuning.learning, self.stretch)
        self.regional_trend = Trend()
        self.large = self.problem.size >= tuning.schedule.large
        self.long = self.large and bool(self.problem.distances[SINK] >= tuning.schedule.long)
        self.brief = options.method == "start"
        # Two cores gain more apart, one on the bound and one on cuts.
        self.together = self.large and self.compiled and not self.long and options.cores != 2
        self.teams = min(options.cores, tuning.relaxation.most_teams) if self.together else 1
        self.work = 0
        self.improved_at = 0
        self.ended = False
        self._relaxation: Relaxation | None = None
        self._tree: Tree | None = None
        self._lock = threading.Lock()

    @property
    def relaxation(self) -> Relaxation:
        """The iterate that gives the bound, and from which each pull to a cut starts. Most solves never need it."""
        with self._lock:
            self._relaxation = self._relaxation or Relaxation(self.problem, self.tuning.relaxation, self.teams)
            return self._relaxation

    @property
    def tree(self) -> Tree:
        """The cases of branch and bound."""
        with self._lock:
            self._tree = self._tree or Tree(
                self.problem.count, self.problem.value(self.lowest), self.tuning.branching.snapshot_bytes
            )
            return self._tree

    @property
    def opening(self) -> int:
        """The work for which the leading strategy runs alone. It is less where a kernel runs as Python."""
        tuning = self.tuning.schedule
        if self.large and self.compiled and not (self.together and self.problem.size <= tuning.opening_arcs):
            return 0
        return max(tuning.opening, tuning.opening_per_arc * self.problem.size) * self.stretch // tuning.stretch

    @property
    def setup_work(self) -> int:
        return self.tuning.schedule.setup_per_arc * self.problem.size
