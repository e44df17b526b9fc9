"""The facets of a growing set of outcomes, by the double description method in exact integers."""

import math
import operator
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mmflow.efficient.bitsets import members, pack
from mmflow.solvers.model import Floats


class Hull:
    """The convex hull of some outcomes, together with everything that they dominate.

    A facet is ``(w, t)`` with ``w >= 0`` and ``w @ y >= t`` for every outcome ``y``. The facets are the extreme rays of
    the cone that those *conditions* define. Conditions ``0 .. p - 1`` are ``w_k >= 0``, and each outcome adds one more.
    The cone's only other extreme ray, ``(0, -1)``, has the number 0 and is not listed.

    Examples
    --------
    >>> hull = Hull([Fraction(0), Fraction(2)])
    >>> created = hull.add([Fraction(1), Fraction(0)])
    >>> sorted(hull.rays[facet] for facet in hull.facets())
    [(0, 1, 0), (1, 0, 0), (2, 1, 2)]
    """

    def __init__(self, first: Sequence[Fraction]) -> None:
        self.dimension = count = len(first)
        self.rays: dict[int, tuple[int, ...]] = {}
        self.conditions: dict[int, list[int]] = {}
        """The conditions that each ray meets with equality."""
        self.on: list[int] = [0] * (count + 1)
        """For each condition, the set of rays that meet it with equality."""
        self.work = 0
        self._approximate = np.zeros((2 * count + 2, count + 1))
        self._vacant: list[int] = []
        self._store((0,) * count + (-1,), list(range(count)))
        for k, value in enumerate(first):
            weights = tuple(value.denominator if other == k else 0 for other in range(count))
            self._store((*weights, value.numerator), [other for other in range(count + 1) if other != k])

    def facets(self) -> list[int]:
        return [number for number in self.rays if number]

    def weights(self, facet: int) -> Floats:
        weights = self._approximate[facet, :-1]
        return weights / weights.max()

    def add(self, outcome: Sequence[Fraction]) -> list[int]:
        """Add an outcome, and return the new facets. They may take the numbers of facets that are gone."""
        scale = math.lcm(*(value.denominator for value in outcome))
        condition = (*(int(value * scale) for value in outcome), -scale)
        rough = np.array([*map(float, outcome), -1.0])
        values, error = self._approximate @ rough, 1e-13 * (np.abs(self._approximate) @ np.abs(rough))
        clear = values > error
        near = self.rays.keys() & np.flatnonzero(~clear).tolist()
        exact = {number: _dot(self.rays[number], condition) for number in sorted(near)}
        inside = pack(clear) | sum(1 << number for number, value in exact.items() if value > 0)
        index, born = len(self.on), []
        for lost in (number for number, value in exact.items() if value < 0):
            for kept, shared in self._neighbours(lost, inside):
                above, below = _dot(self.rays[kept], condition), exact[lost]
                ray = [above * a - below * b for a, b in zip(self.rays[lost], self.rays[kept], strict=True)]
                divisor = math.gcd(*ray)
                born.append((tuple(entry // divisor for entry in ray), [*shared, index]))
        self.on.append(0)
        for number, value in exact.items():
            if value < 0:
                self._discard(number)
            elif value == 0:
                self.conditions[number].append(index)
                self.on[index] |= 1 << number
        self.work += len(born)
        return [self._store(*facet) for facet in born]

    def _neighbours(self, ray: int, among: int) -> list[tuple[int, list[int]]]:
        """Two rays are adjacent if no third meets all the conditions that they share: p - 1 or more."""
        own = self.conditions[ray]
        missing = [among] * (len(own) - self.dimension + 2)  # Entry j: the rays that miss at most j conditions so far.
        for seen, condition in enumerate(own):
            on = self.on[condition]
            # Only these entries can still change the last one.
            for j in range(min(seen, len(missing) - 1), max(0, seen - self.dimension), -1):
                missing[j] = missing[j] & on | missing[j - 1]
            missing[0] &= on
        found, mine = [], set(own)
        for other in members(missing[-1]):
            shared = [condition for condition in self.conditions[other] if condition in mine]
            common = -1
            for condition in reversed(shared):
                common &= self.on[condition]
            if common.bit_count() == 2 or not shared:
                found.append((other, shared))
        self.work += 1
        return found

    def _store(self, ray: tuple[int, ...], conditions: list[int]) -> int:
        number = self._vacant.pop() if self._vacant else len(self.rays)
        if number == len(self._approximate):
            self._approximate = np.vstack((self._approximate, np.zeros_like(self._approximate)))
        largest = max(map(abs, ray))
        self._approximate[number] = [entry / largest for entry in ray]
        self.rays[number], self.conditions[number] = ray, conditions
        bit = 1 << number
        for condition in conditions:
            self.on[condition] |= bit
        return number

    def _discard(self, number: int) -> None:
        bit = 1 << number
        for condition in self.conditions.pop(number):
            self.on[condition] ^= bit
        del self.rays[number]
        self._approximate[number] = 0.0
        self._vacant.append(number)


def _dot(ray: Sequence[int], condition: Sequence[int]) -> int:
    return sum(map(operator.mul, ray, condition))
