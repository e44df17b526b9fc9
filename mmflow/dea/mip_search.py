"""``method="mip"``: let formulation (19) propose sets of corners, and settle each in exact arithmetic."""

import math
from collections.abc import Sequence

import numpy as np

from mmflow.dea.formulation import MARGIN, formulation_19
from mmflow.dea.frontier import Frontier
from mmflow.dea.gauge import Gauge
from mmflow.dea.search import Search
from mmflow.errors import SolverError
from mmflow.runtime.clock import Deadline
from mmflow.solvers import dispatch
from mmflow.solvers.model import Options, Outcome, Solution

_HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")
SETTINGS = {
    # On models this small, heuristics and strong branching take more than half the time.
    **{f"mip_heuristic_run_{name}": False for name in _HEURISTICS},
    "mip_pscost_minreliable": 0,
    "presolve": "off",
}


class MipSearch:
    """Solve (19) again and again, without the sets already settled, until it has no solution within the best distance.

    No number of the solver's reaches the answer. Sets found to be dominated stay forbidden for all later units.
    """

    name = "mip"

    def __init__(self, frontier: Frontier) -> None:
        self._frontier = frontier
        self._dominated: list[frozenset[int]] = []

    def improve(self, search: Search, gauge: Gauge, deadline: Deadline) -> None:
        search.examine(self._frontier, gauge, list(search.target.mix.shares))
        settled: dict[frozenset[int], float] = {}
        while not deadline.expired:
            radius, dominated, earlier = search.distance, list(self._dominated), list(settled)
            final, proposals = self._solve(gauge, radius, dominated, earlier, deadline)
            for units in proposals:
                self._settle(search, gauge, units, settled, deadline)
            claim = radius * (math.inf if final.outcome is Outcome.INFEASIBLE else final.bound - MARGIN)
            allowed = not any(search.target.mix.shares.keys() <= units for units in earlier)
            if max(search.bound, claim if allowed else 0.0) > search.distance:
                search.bound = 0.0
                raise SolverError("HiGHS gave a bound that a known target contradicts.")
            if final.outcome is Outcome.FAILED:
                raise SolverError(f"HiGHS failed: {final.message}")
            search.bound = max(search.bound, min(claim, search.distance, *settled.values()))
            if claim >= search.distance:
                return
            if not deadline.expired and (len(self._dominated), len(settled)) == (len(dominated), len(earlier)):
                search.bound = 0.0
                raise SolverError("HiGHS gave an answer that its model forbids.")

    def _solve(
        self,
        gauge: Gauge,
        radius: float,
        dominated: Sequence[frozenset[int]],
        settled: Sequence[frozenset[int]],
        deadline: Deadline,
    ) -> tuple[Solution, list[frozenset[int]]]:
        """Return the solver's last word, and the corners of each solution on its way, the best first."""
        corners = self._frontier.corners
        model = formulation_19(gauge, corners, radius, dominated, settled)
        news: list[Solution] = []
        final = dispatch.solve(model, "highs", Options(deadline, settings=SETTINGS), news.append)
        chosen = [found.x[model.blocks["beta"]] > 0.5 for found in [final, *reversed(news)] if found.x is not None]
        return final, list(dict.fromkeys(frozenset(np.compress(beta, corners).tolist()) for beta in chosen))

    def _settle(
        self,
        search: Search,
        gauge: Gauge,
        units: frozenset[int],
        settled: dict[frozenset[int], float],
        deadline: Deadline,
    ) -> None:
        """Search every efficient subset of ``units``, and note sets whose mixes need no second look, with a bound."""
        stack = [units]
        while stack and not deadline.expired:
            units = stack.pop()
            if any(units <= done for done in settled) or (not units and gauge.technology.variable):
                continue
            clash = next((known for known in self._dominated if known <= units), None)
            found = search.examine(self._frontier, gauge, sorted(units))
            if found.mix and found.distance < search.distance and found.bound < search.cutoff:
                stack += [units - {unit} for unit in clash or self._forbid(frozenset(found.mix.shares))]
            else:
                beyond = [j for j in self._frontier.corners if gauge.bound([j], found.direction) >= search.cutoff]
                settled[units.union(beyond)] = min(found.bound, search.cutoff)

    def _forbid(self, units: frozenset[int]) -> frozenset[int]:
        """Shrink a dominated set until every part of it is efficient, and remember it."""
        for unit in sorted(units):
            if self._frontier.prices(units - {unit}) is None:
                units -= {unit}
        self._dominated.append(units)
        return units
