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

    if gauge.dominating or max(gauge.p, gauge.q) > _SMOOTH:
        best = judged(*_linear(gauge, units))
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


def _linear(gauge: Gauge, units: Sequence[int]) -> tuple[Mix | None, Vector]:
    """Project in the 1-norm if ``p < 2``, and otherwise in the maximum norm."""
    technology, count = gauge.technology, len(gauge.weights)
    one, start = technology.one, technology.points[gauge.unit]
    size = len(start)
    points: list[Vector] = [technology.points[unit] for unit in units]
    rises = [axis(size, i, -one) for i in range(count)]
    falls = [] if gauge.dominating else [axis(size, i, one) for i in range(count)]
    if gauge.p < 2:
        costs = common_multiple(gauge.weights.tolist()) * (1 if gauge.dominating else 2)
        found = minimize([0] * len(units) + costs, points + rises + falls, start)
    else:
        # Further rows say rise + fall + room = t / weight.
        moves = [[*move, *axis(count, i % count, one)] for i, move in enumerate(rises + falls)]
        rooms = [axis(size + count, size + i, one) for i in range(count)]
        radius = [0] * size + common_multiple((-1 / gauge.weights).tolist())
        columns = [*([*point, *[0] * count] for point in points), *moves, *rooms, radius]
        found = minimize(axis(len(columns), -1), columns, [*start, *[0] * count])
    direction = [-dual for dual in found.duals[:count]]
    if found.values is None:
        return None, direction
    return Mix({units[j]: share for j, share in found.values.items() if j < len(units)}, found.denominator), direction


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
