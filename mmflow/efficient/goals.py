"""The function ``phi`` to minimise, in the program's units, with the linear model that bounds it from below."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from mmflow.efficient import inputs
from mmflow.efficient.distance import Distance
from mmflow.errors import InputError
from mmflow.solvers.model import Floats

Evaluation = tuple[float, Floats]
LINEAR_GAP, CURVED_GAP = 1e-9, 1e-6
"""The relative distance between value and bound at which a value counts as optimal."""
_ROUNDING = 1e-12


class Epigraph(NamedTuple):
    """``phi(x) >= min cost @ (x, t)`` over extra variables ``t >= least`` with ``rows @ (x, t) >= floor``.

    ``size`` says how much each variable matters, for telling a reduced cost from rounding error.
    """

    cost: Floats
    size: Floats
    rows: sparse.csr_array
    floor: Floats
    least: float = 0.0


class Goal(Protocol):
    """A convex function. Unless it is ``curved``, its epigraph is exact; if it is, that has one extra variable."""

    curved: bool

    def __call__(self, x: Floats) -> Evaluation: ...

    def epigraph(self) -> Epigraph: ...

    def tolerance(self, x: Floats, value: float) -> float:
        """Return how far below ``value``, reached at ``x``, a bound may be and still prove it optimal."""


class LinearGoal:
    curved = False

    def __init__(self, cost: Floats) -> None:
        self.cost = cost

    def __call__(self, x: Floats) -> Evaluation:
        return float(self.cost @ x), self.cost

    def epigraph(self) -> Epigraph:
        return Epigraph(self.cost, np.abs(self.cost), sparse.csr_array((0, len(self.cost))), np.empty(0))

    def tolerance(self, x: Floats, value: float) -> float:
        return LINEAR_GAP * abs(value) + _ROUNDING * float(np.abs(self.cost) @ np.abs(x))


class DistanceGoal:
    def __init__(self, distance: Distance, units: Floats) -> None:
        self._distance, self._units = distance, units
        self.curved = 1 < distance.p < math.inf

    def __call__(self, x: Floats) -> Evaluation:
        value, gradient = self._distance(x * self._units)
        return value, gradient * self._units

    def epigraph(self) -> Epigraph:
        """Bound each difference by a variable of its own in the 1-norm, and all by one variable in the others."""
        used = np.flatnonzero(self._distance.weights)
        weights, point = (self._distance.weights * self._units)[used], (self._distance.point / self._units)[used]
        if self._distance.p == 1:
            cost, cover = weights, sparse.eye_array(len(used))
        else:
            cost = np.exp2(np.round([np.log2(weights).mean() if len(used) else 0.0]))
            cover = sparse.csr_array((cost / weights)[:, None])
        pick = sparse.eye_array(len(self._units), format="csr")[used]
        rows = sparse.block_array([[pick, cover], [-pick, cover]], format="csr")
        size = np.append(self._distance.weights * self._units, cost)
        return Epigraph(np.append(np.zeros(len(self._units)), cost), size, rows, np.append(point, -point))

    def tolerance(self, x: Floats, value: float) -> float:
        size = float((self._distance.weights * np.abs(x * self._units)).max())
        return (CURVED_GAP if self.curved else LINEAR_GAP) * value + 10 * _ROUNDING * size


class CallableGoal:
    """A convex function known only through ``evaluate``, and first evaluated at ``start``."""

    curved = True

    def __init__(self, evaluate: Callable[[Floats], Evaluation], start: Floats) -> None:
        self._evaluate = evaluate
        value, gradient = evaluate(start)
        self._unit = float(np.abs(gradient).max()) or abs(value) or 1.0
        self._width = len(start)

    def __call__(self, x: Floats) -> Evaluation:
        return self._evaluate(x)

    def epigraph(self) -> Epigraph:
        cost = np.append(np.zeros(self._width), self._unit)
        return Epigraph(cost, cost, sparse.csr_array((0, len(cost))), np.empty(0), -math.inf)

    def tolerance(self, x: Floats, value: float) -> float:
        return CURVED_GAP * abs(value) + LINEAR_GAP * min(1.0, self._unit)


def make_goal(phi: Any, maximize: bool, units: Floats, start: Callable[[], Floats]) -> Goal:
    """Check the caller's ``phi``, and return it as a function to minimise. ``start`` finds a feasible point."""
    if not callable(phi):
        cost = inputs.vector("phi", phi, len(units), "variable") * units
        return LinearGoal(-cost if maximize else cost)
    if maximize:
        raise InputError("A distance or a convex function can only be minimised. To maximise, give a vector as phi.")
    if isinstance(phi, Distance):
        inputs.vector("The distance's point", phi.point, len(units), "variable")
        return DistanceGoal(phi, units)

    def evaluate(x: Floats) -> Evaluation:
        answer = phi(x * units)
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise InputError(f"phi must return its value and its gradient, but it returned {answer!r}.")
        try:
            value = inputs.vector("phi's value", answer[0], 1, "call")
            return float(value[0]), inputs.vector("phi's gradient", answer[1], len(x), "variable") * units
        except InputError as error:
            raise InputError(f"{error} This was at x = {np.array2string(x * units, threshold=10)}.") from None

    return CallableGoal(evaluate, start())
