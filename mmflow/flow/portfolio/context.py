"""What the strategies that work on one problem have in common."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from mmflow.flow.blocking import least_flow_of_cut
from mmflow.flow.portfolio.incumbent import Incumbent
from mmflow.flow.portfolio.tuning import Tuning
from mmflow.flow.search.exchange import ClauseExchange
from mmflow.flow.search.ladder import Ladder
from mmflow.flow.search.relaxation import Relaxation
from mmflow.network.amounts import Amounts, Mask
from mmflow.runtime.build import is_compiled

Steps = Iterator[int]
"""A running strategy. It tells the incumbent what it finds, and yields its work after every short stretch."""


class Context:
    """One problem under search. All threads share it.

    Attributes
    ----------
    lowest : ndarray
        A flow of the least value, blocking or not.
    derivations : DerivationLog or None
        Where clause learning records its steps, if a proof is wanted.
    work : int
        Of all strategies so far.
    improved_at : int
        The work at the last better flow.
    """

    def __init__(self, incumbent: Incumbent, lowest: Amounts, tuning: Tuning, teams: int, derivations: Any) -> None:
        self.incumbent = incumbent
        self.problem = incumbent.problem
        self.lowest = lowest
        self.tuning = tuning
        self.teams = teams
        self.derivations = derivations
        self.compiled = is_compiled("flow") and not self.problem.capacities.dtype.hasobject
        self.stretch = tuning.schedule.stretch if self.compiled else tuning.schedule.plain_stretch
        self.exchange = ClauseExchange(tuning.learning.shared_batches)
        self.ladder = Ladder(incumbent, tuning.learning, self.stretch)
        self.work = 0
        self.improved_at = 0

    @cached_property
    def relaxation(self) -> Relaxation:
        """The iterate that gives the bound, and from which each pull to a cut starts."""
        return Relaxation(self.problem, self.tuning.relaxation, self.teams)

    @property
    def setup_work(self) -> int:
        return self.tuning.schedule.setup_per_arc * self.problem.size

    def try_cut(self, side: Mask, method: str, near: Amounts | None = None) -> Steps:
        """Offer a cut's least flow. The cut that this flow really fills is often better still, so try that too."""
        last = None
        while True:
            x = least_flow_of_cut(self.problem, side, near)
            self.incumbent.offer(x, method)
            yield self.tuning.schedule.pricing_per_arc * self.problem.size
            filled = self.problem.source_side(x)
            if (filled == side).all() or (last is not None and self.problem.value(x) >= last):
                return
            side, near, last = filled, x, self.problem.value(x)
