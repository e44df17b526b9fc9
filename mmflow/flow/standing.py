"""The best flow and bound that are known for one problem. Nothing enters unchecked."""

from typing import NamedTuple

from mmflow.flow.problem import SINK, Problem
from mmflow.network.amounts import Amounts


class Found(NamedTuple):
    """A method's claim to have a blocking flow."""

    x: Amounts
    method: str


class Proved(NamedTuple):
    """A method's claim that no blocking flow has a value below ``bound``."""

    bound: int
    method: str


News = Found | Proved


class Standing:
    """Keeps the least blocking flow, and the bounds that no known flow contradicts.

    ``lowest`` is a flow of the least value, blocking or not, which gives the first bound. While the standing is
    ``provisional``, its flow gives way to an equally good one.
    """

    def __init__(self, problem: Problem, lowest: Amounts, first: Found, provisional: bool = False) -> None:
        self.problem = problem
        self.lowest = lowest
        self.best = first
        self.provisional = provisional
        self.value = problem.value(first.x)
        self.faults: list[str] = []
        self._bounds = {"reverse flow": problem.value(lowest)}
        self._discredited: set[str] = set()

    @property
    def bound(self) -> int:
        return max(self._bounds.values())

    @property
    def prover(self) -> str:
        """The method that gave the bound."""
        return max(self._bounds, key=self._bounds.__getitem__)

    @property
    def closed(self) -> bool:
        return self.bound >= self.value

    def take(self, news: News) -> bool:
        """Check and record ``news``. Return whether anything changed."""
        before = self.value, self.bound, self.provisional
        if isinstance(news, Proved):
            if news.method not in self._discredited:
                self._bounds[news.method] = max(news.bound, self._bounds.get(news.method, news.bound))
        elif not self._is_blocking(news.x):
            self._discredit(news.method, "returned a flow that is not feasible and blocking")
        elif (value := self.problem.value(news.x)) < self.value + self.provisional:
            self.best, self.value, self.provisional = news, value, False
        for method in [method for method, bound in self._bounds.items() if bound > self.value]:
            self._discredit(method, "claimed a bound that a verified flow contradicts")
        return before != (self.value, self.bound, self.provisional)

    def _is_blocking(self, x: Amounts) -> bool:
        problem = self.problem
        fits = x.shape == problem.capacities.shape and x.dtype == problem.capacities.dtype
        return fits and problem.is_flow(x) and not problem.source_side(x)[SINK]

    def _discredit(self, method: str, fault: str) -> None:
        self._bounds.pop(method, None)
        if method not in self._discredited:
            self._discredited.add(method)
            self.faults.append(f"The method '{method}' {fault}, so its bounds were discarded.")
