"""The units of a table as exact points, in which more of every coordinate is better."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmflow.dea.pivoting import Vector, dot, rounded
from mmflow.solvers.model import Floats

ROUNDING = 1e-14
"""Bounds the error of an inner product of up to 80 rounded terms, relative to the sum of their sizes."""


class Mix(NamedTuple):
    """The activity ``sum(share * unit for unit, share in shares.items()) / denominator``."""

    shares: dict[int, int]
    denominator: int


@dataclass(frozen=True)
class Technology:
    """Every unit as ``(-inputs, outputs)`` in whole numbers, each column stretched to nearly fill ``[-one, one]``.

    Under variable returns each point has the further coordinate ``one``, so that under both kinds of returns a
    supporting hyperplane is a vector of *prices* at which no unit makes a profit: ``dot(prices, point) <= 0``. A mix
    is efficient exactly when its units break even at prices that are positive for every column.

    Attributes
    ----------
    points : list of tuple of int
    approximate : ndarray
        ``points / one``, rounded.
    origins, lengths : list of Fraction
        A coordinate stands for the table's value ``origin + length * coordinate / one``.
    """

    points: list[tuple[int, ...]]
    approximate: Floats
    one: int
    origins: list[Fraction]
    lengths: list[Fraction]
    inputs: int
    variable: bool

    @classmethod
    def of(cls, values: Floats, inputs: int, variable: bool) -> "Technology":
        """Make the technology of a table whose first ``inputs`` columns are inputs."""
        columns, origins, steps = [], [], []
        for position, column in enumerate(values.T.tolist()):
            ratios = [_as_written(value) for value in column]
            denominator = lcm(*{bottom for _, bottom in ratios})
            whole = [top * (denominator // bottom) for top, bottom in ratios]
            origin = min(whole) if variable else 0
            step = (gcd(*(value - origin for value in whole)) or 1) * (-1 if position < inputs else 1)
            columns.append([(value - origin) // step for value in whole])
            origins.append(Fraction(origin, denominator))
            steps.append(Fraction(step, denominator))
        bits = [max(map(abs, column)).bit_length() for column in columns]
        one = 1 << max(bits)
        columns = [[value * (one >> size) for value in column] for column, size in zip(columns, bits, strict=True)]
        points = list(zip(*columns, *[[one] * len(values)] * variable, strict=True))
        approximate = np.array([[value / one for value in point] for point in points])
        lengths = [step * (1 << size) for step, size in zip(steps, bits, strict=True)]
        return cls(points, approximate, one, origins, lengths, inputs, variable)

    @property
    def columns(self) -> int:
        """The number of inputs and outputs."""
        return len(self.lengths)

    def value(self, column: int, coordinate: Fraction) -> float:
        """Return the table's value for a coordinate that is given in units of ``one``."""
        return float(self.origins[column] + self.lengths[column] * coordinate)

    def total(self, mix: Mix) -> list[int]:
        """Return the point of a mix, times its denominator."""
        shares, points = list(mix.shares.values()), [self.points[unit] for unit in mix.shares]
        return [dot(shares, column) for column in zip(*points, strict=True)] or [0] * len(self.points[0])

    def move(self, unit: int, mix: Mix) -> list[int]:
        """Return the way from a unit to a mix, times the mix's denominator."""
        pairs = zip(self.total(mix), self.points[unit][: self.columns], strict=False)
        return [end - mix.denominator * start for end, start in pairs]

    def profit_signs(self, prices: Vector) -> NDArray[np.int8]:
        """Return the exact sign of every unit's profit."""
        return exact_signs(self.points, self.approximate, prices, np.array(rounded(prices)))


def _as_written(value: float) -> tuple[int, int]:
    """Read a float as a spreadsheet does, to 15 digits, so that ``0.1 + 0.2`` ties with ``0.3``."""
    if value.is_integer() and abs(value) <= 2**53:
        return int(value), 1
    return Decimal(f"{value:.15g}").as_integer_ratio()


def exact_signs(
    rows: Sequence[Vector], rounded_rows: Floats, vector: Vector, rounded_vector: Floats
) -> NDArray[np.int8]:
    """Return the signs of ``rows @ vector``, working in integers only where rounding could have changed one.

    No entry of the rounded copies may be above 1 in size.
    """
    products = rounded_rows @ rounded_vector
    signs = np.sign(products).astype(np.int8)
    for row in np.flatnonzero(np.abs(products) <= ROUNDING * len(vector)).tolist():
        product = dot(rows[row], vector)
        signs[row] = (product > 0) - (product < 0)
    return signs
