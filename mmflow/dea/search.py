"""The state of the search for one unit's target, which both methods share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from mmflow.dea.frontier import Frontier, Target
from mmflow.dea.gauge import GAP, Gauge
from mmflow.dea.projection import Projection, project
from mmflow.runtime.clock import Deadline


@dataclass
class Search:
    """The nearest efficient target so far, and a proven lower ``bound`` on the distance to any.

    ``trouble`` says what cut the search short, if something other than the time limit did.
    """

    target: Target
    distance: float
    bound: float = 0.0
    trouble: str = ""

    @property
    def cutoff(self) -> float:
        """Targets at this distance or beyond are of no interest."""
        return self.distance * (1 - GAP / 10)

    def examine(self, frontier: Frontier, gauge: Gauge, units: Sequence[int]) -> Projection:
        """Project on the mixes of ``units``, and keep the result if it is nearer and efficient."""
        found = project(gauge, units, self.cutoff)
        if found.mix and found.distance < self.distance and (prices := frontier.prices(found.mix.shares)):
            self.target, self.distance = Target(found.mix, prices), found.distance
        return found


class Method(Protocol):
    """A way to search the frontier."""

    name: str

    def improve(self, search: Search, gauge: Gauge, deadline: Deadline) -> None:
        """Bring the distance and the bound of ``search`` together."""
