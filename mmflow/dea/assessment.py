"""One unit, from its first target to its verified answer."""

from fractions import Fraction
from typing import NamedTuple

from mmflow.dea.frontier import Frontier, Target
from mmflow.dea.gauge import GAP, Gauge
from mmflow.dea.search import Search
from mmflow.dea.technology import Mix
from mmflow.dea.verify import verify_target
from mmflow.errors import SolverError
from mmflow.solvers.model import Floats


def first_target(frontier: Frontier, unit: int, weights: Floats) -> tuple[Target, bool]:
    """Return the additive model's target, verified, and whether the unit is efficient: then it is its own peer."""
    target = frontier.additive_target(unit, weights.tolist())
    verify_target(frontier.technology, unit, target, dominating=True)
    efficient = not any(frontier.technology.move(unit, target.mix))
    return Target(Mix({unit: 1}, 1), target.prices) if efficient else target, efficient


class Answer(NamedTuple):
    """A verified target: its distance, its values in the table's units, and its peers, the heaviest first."""

    target: Target
    distance: float
    values: Floats
    peers: dict[int, float]

    @classmethod
    def of(cls, gauge: Gauge, target: Target, observed: Floats) -> "Answer":
        """Verify a target and round it. A column that does not change keeps the observed float."""
        technology, (shares, denominator) = gauge.technology, target.mix
        verify_target(technology, gauge.unit, target, gauge.dominating)
        values, total = observed.copy(), technology.total(target.mix)
        for i, step in enumerate(technology.move(gauge.unit, target.mix)):
            if step:
                values[i] = technology.value(i, Fraction(total[i], denominator * technology.one))
        peers = {unit: shares[unit] / denominator for unit in sorted(shares, key=lambda unit: (-shares[unit], unit))}
        return cls(target, gauge.distance(target.mix), values, peers)


class Assessment:
    """A unit's usual scores, and the search for its closest target.

    The search starts from the additive model's target, so that there is an answer whenever it ends.
    """

    def __init__(self, frontier: Frontier, gauge: Gauge, observed: Floats) -> None:
        self.gauge, self._observed = gauge, observed
        target, self.efficient = first_target(frontier, gauge.unit, gauge.weights)
        self._answer = Answer.of(gauge, target, observed)
        self.additive_distance = self._answer.distance
        self.radial_score = frontier.radial_score(gauge.unit)
        self.search = Search(target, self.additive_distance)

    def answer(self) -> Answer:
        """Return the search's target, verified."""
        if self._answer.target is not self.search.target:
            self._answer = Answer.of(self.gauge, self.search.target, self._observed)
        if self.search.bound > self._answer.distance * (1 + GAP):
            raise SolverError(f"The bound found for row {self.gauge.unit} is above the distance to its target.")
        return self._answer
