"""One unit, from its first target to its verified answer."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mmflow.dea.frontier import Frontier, Target
from mmflow.dea.gauge import GAP, Gauge
from mmflow.dea.search import Search
from mmflow.dea.technology import Mix
from mmflow.dea.verify import verify_target
from mmflow.errors import SolverError
from mmflow.solvers.model import Floats
from mmflow.status import Status


def first_target(frontier: Frontier, unit: int, weights: Floats) -> tuple[Target, bool]:
    """Return the additive model's target, verified, and whether the unit is efficient: then it is its own peer."""
    target = frontier.additive_target(unit, weights.tolist())
    verify_target(frontier.technology, unit, target, dominating=True)
    efficient = not any(frontier.technology.move(unit, target.mix))
    return Target(Mix({unit: 1}, 1), target.prices) if efficient else target, efficient


@dataclass
class Assessment:
    """A unit's usual scores, and the search for its closest target."""

    gauge: Gauge
    efficient: bool
    radial_score: float
    additive_distance: float
    search: Search

    @classmethod
    def begin(cls, frontier: Frontier, gauge: Gauge) -> "Assessment":
        """Start from the additive model's target, so that there is an answer whenever the search ends."""
        target, efficient = first_target(frontier, gauge.unit, gauge.weights)
        distance = gauge.distance(target.mix)
        return cls(gauge, efficient, frontier.radial_score(gauge.unit), distance, Search(target, distance))

    def verified(self) -> tuple[float, float, Status]:
        """Check the target, and return its distance, the bound and the status."""
        gauge, target, bound = self.gauge, self.search.target, float(self.search.bound)
        verify_target(gauge.technology, gauge.unit, target, gauge.dominating)
        distance = gauge.distance(target.mix)
        if bound > distance * (1 + GAP):
            raise SolverError(f"The bound found for row {gauge.unit} is above the distance to its target.")
        return distance, min(bound, distance), Status.OPTIMAL if bound >= distance * (1 - GAP) else Status.FEASIBLE

    def target_values(self, observed: Floats) -> Floats:
        """Return the target in the table's units. A column that does not change keeps the observed float."""
        technology, mix = self.gauge.technology, self.search.target.mix
        values, total = observed.copy(), technology.total(mix)
        for i in np.flatnonzero([step != 0 for step in technology.move(self.gauge.unit, mix)]).tolist():
            values[i] = technology.origins[i] + technology.lengths[i] * Fraction(
                total[i], mix.denominator * technology.one
            )
        return values

    def peers(self) -> dict[int, float]:
        """Return the weight of each unit in the target, the largest first."""
        shares, denominator = self.search.target.mix
        return {unit: shares[unit] / denominator for unit in sorted(shares, key=lambda unit: (-shares[unit], unit))}
