"""The nearest mix of some units to the assessed one, with a direction that proves it nearest."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mmflow.dea.gauge import GAP, Gauge
from mmflow.dea.newton import newton_steps
from mmflow.dea.pivoting import Vector, axis, common_multiple, complementary, dot, minimize
from mmflow.dea.technology import Mix
from mmflow.solvers.model import Floats

_SMOOTH = 8
"""Up to this exponent, or dual exponent, the Euclidean projection is a better start than a linear program's."""
_STEPS = 200
_CONVERGED = GAP / 1e4


class Projection(NamedTuple):
    """The nearest ``mix`` found, if any is allowed, and the lower ``bound`` that ``direction`` proves."""

    mix: Mix | None
    distance: float
    direction: Vector
    bound: float


def project(gauge: Gauge, units: Sequence[int], cutoff: float = math.inf) -> Projection:
    """Project on the mixes of ``units``: exactly for p = 1, 2 and inf, and otherwise until the bound is met.

    Work may stop once the bound reaches ``cutoff``.
    """

    def judged(mix: Mix | None, direction: Vector) -> Projection:
        return Projection(mix, gauge.distance(mix) if mix else math.inf, direction, gauge.bound(units, direction))

    if gauge.p > _SMOOTH:
        best = judged(*_least_maximum(gauge, units))
    elif gauge.q > _SMOOTH or gauge.dominating:  # A linear program also tells whether any mix is allowed.
        best = judged(*_least_sum(gauge, units))
    else:
        best = judged(*_quadratic(gauge, units, gauge.weights / gauge.weights.max(), np.zeros(len(gauge.weights))))
    if best.mix is None or gauge.p in (1, math.inf):
        return best
    steps = newton_steps(gauge, best.mix, best.direction, lambda *model: _quadratic(gauge, units, *model))
    for _ in range(_STEPS):
        if best.bound >= min(cutoff, best.distance * (1 - _CONVERGED)) or (step := next(steps, None)) is None:
            break
        new = judged(*step)
        near, sure = min(new, best, key=lambda one: one.distance), max(new, best, key=lambda one: one.bound)
        best = Projection(near.mix, near.distance, sure.direction, sure.bound)
    return best


def _least_sum(gauge: Gauge, units: Sequence[int]) -> tuple[Mix | None, Vector]:
    """Project in the 1-norm, by splitting the move into a rise and a fall."""
    technology, count = gauge.technology, len(gauge.weights)
    start, signs = technology.points[gauge.unit], (-1,) if gauge.dominating else (-1, 1)
    moves = [axis(len(start), i, sign * technology.one) for sign in signs for i in range(count)]
    costs = [0] * len(units) + common_multiple(gauge.weights.tolist()) * len(signs)
    found = minimize(costs, [*(technology.points[unit] for unit in units), *moves], start)
    direction = [-dual for dual in found.duals[:count]]
    if found.values is None:
        return None, direction
    return Mix({units[j]: share for j, share in found.values.items() if j < len(units)}, found.denominator), direction


def _least_maximum(gauge: Gauge, units: Sequence[int]) -> tuple[Mix | None, Vector]:
    """Project in the maximum norm, through the dual, which has half the rows.

    It seeks the shortest direction along which every mix leads the unit by at least 1. Its duals are the shares.
    """
    technology, count = gauge.technology, len(gauge.weights)
    start, points = technology.points[gauge.unit], [technology.points[unit] for unit in units]
    if technology.variable:
        rows, leads = [[a - b for a, b in zip(point, start, strict=True)] for point in points], [1] * len(units)
    else:
        rows, leads = [*map(list, points), [-entry for entry in start]], [0] * len(units) + [1]
    columns = [[sign * row[i] for row in rows] for sign in (1, -1) for i in range(count)]
    columns += [axis(len(rows), j, -technology.one) for j in range(len(units))]
    costs = common_multiple((1 / gauge.weights).tolist())
    found = minimize(costs + ([0] * count if gauge.dominating else costs) + [0] * len(units), columns, leads)
    parts, total = found.values or {}, dot(found.duals, leads)
    shares = {unit: share for unit, share in zip(units, found.duals, strict=False) if share}
    return Mix(shares, total) if total else None, [parts.get(i, 0) - parts.get(count + i, 0) for i in range(count)]


def _quadratic(gauge: Gauge, units: Sequence[int], stretch: Floats, slope: Floats) -> tuple[Mix, Vector]:
    """Minimise ``sum((stretch * r) ** 2) / 2 + slope @ r`` over the moves ``r``, in units of ``one``, to a mix."""
    technology, count = gauge.technology, len(gauge.weights)
    start = technology.points[gauge.unit]
    points = [technology.points[unit] for unit in units]
    *whole, unity = common_multiple([*stretch, *slope, 1])
    curvature, linear = [root**2 for root in whole[:count]], [g * unity * technology.one for g in whole[count:]]
    limits: list[tuple[Vector, int]] = []  # Each says dot(row, shares) >= level.
    if gauge.dominating:
        limits += [([point[i] for point in points], start[i]) for i in range(count)]
    if technology.variable:
        limits += [([1] * len(units), 1), ([-1] * len(units), -1)]
    curved = [[h * entry for h, entry in zip(curvature, point, strict=False)] for point in points]
    matrix = [
        [dot(row, point) for point in points] + [-limit[j] for limit, _ in limits] for j, row in enumerate(curved)
    ]
    matrix += [[*limit, *[0] * len(limits)] for limit, _ in limits]
    offset = [dot(linear, point) - dot(row, start) for point, row in zip(points, curved, strict=True)]
    solution, denominator = complementary(matrix, offset + [-level for _, level in limits])
    mix = Mix({unit: share for unit, share in zip(units, solution, strict=False) if share}, denominator)
    held = solution[len(units) :][:count] if gauge.dominating else [0] * count
    terms = zip(curvature, technology.move(gauge.unit, mix), linear, held, strict=True)
    return mix, [h * step + g * denominator - multiplier for h, step, g, multiplier in terms]
