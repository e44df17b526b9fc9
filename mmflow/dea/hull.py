"""The facets of the production possibility set, exactly, by the double description method.

A facet is an extreme ray of the cone of prices that are at least 0 and give no unit a profit. Qhull finds them too,
but in floating point, where it merges nearly parallel facets and cannot tell a price of 0 from a small one.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from math import gcd
from operator import and_
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mmflow.dea.pivoting import Vector, axis, dot, rounded
from mmflow.dea.technology import Technology, exact_signs
from mmflow.polyhedra.bitsets import members
from mmflow.runtime.clock import Deadline

T = TypeVar("T")
Indices = NDArray[np.intp]
MOST_FACETS = 1_000_000
"""How many facets may be held at a time. Each takes up to about 2 kB."""


class AbandonedError(Exception):
    """The hull has outgrown its time or its memory."""


def in_time(items: Iterable[T], deadline: Deadline) -> Iterator[T]:
    """Yield ``items``, and raise `AbandonedError` at the deadline."""
    for item in items:
        if deadline.expired:
            raise AbandonedError
        yield item


def transposed(masks: Sequence[int]) -> list[int]:
    """Return, for each bit, the mask of the positions in ``masks`` that have it."""
    width = (max(masks).bit_length() + 7) // 8
    packed = np.frombuffer(b"".join(mask.to_bytes(width, "little") for mask in masks), np.uint8)
    bits = np.unpackbits(packed.reshape(len(masks), width), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(bits.T, axis=1, bitorder="little")]


class Hull:
    """The facets for the units added so far.

    Attributes
    ----------
    rounded : ndarray
        The prices of each facet.
    masks : list of int
        Per facet, a bit for each column whose price is 0, and above those a bit for each added unit that lies on it.
    """

    def __init__(self, technology: Technology, first: int, deadline: Deadline) -> None:
        self._technology, self._deadline = technology, deadline
        columns, point = technology.columns, technology.points[first]
        self._size = size = len(point)
        self._prices: list[Vector] = [axis(size, i) for i in range(size)]
        if technology.variable:
            self._prices = [[*axis(columns, i, technology.one), -point[i]] for i in range(columns)]
            self._prices.append(axis(size, columns, -1))
        self._next_bit = 1 << size
        self.masks = [self._next_bit - 1 - (1 << i) for i in range(size)]
        self.rounded = np.array([rounded(prices) for prices in self._prices])
        self._edges: Indices = np.transpose(np.triu_indices(size, 1))
        if not technology.variable:
            self.add(first)

    def add(self, unit: int) -> int:
        """Cut off the prices at which ``unit`` makes a profit, and return the number of new facets."""
        point = self._technology.points[unit]
        signs = exact_signs(self._prices, self.rounded, point, self._technology.approximate[unit])
        ends = signs[self._edges]
        crossing = self._edges[ends[:, 0] * ends[:, 1] < 0]
        crossing = np.where(signs[crossing[:, :1]] < 0, crossing, crossing[:, ::-1])
        if len(self.masks) + len(crossing) > MOST_FACETS:
            raise AbandonedError
        profits = {facet: dot(point, self._prices[facet]) for facet in np.unique(crossing).tolist()}
        touching = np.flatnonzero(signs == 0).tolist()
        prices, floats, masks = [], [], []
        for kept, cut in in_time(crossing.tolist(), self._deadline):
            loss, gain = profits[kept], profits[cut]
            between = [gain * a - loss * b for a, b in zip(self._prices[kept], self._prices[cut], strict=True)]
            factor = gcd(*between)
            prices.append([entry // factor for entry in between])
            masks.append(self.masks[kept] & self.masks[cut])
            floats.append(rounded(prices[-1]))
        old = len(self.masks)
        through = np.array([*touching, *range(old, old + len(masks))], dtype=np.intp)
        new_edges = through[
            _adjacent([self.masks[facet] for facet in touching] + masks, self._size - 1, self._deadline)
        ]
        edges = np.vstack(
            [
                self._edges[(ends.max(axis=1) <= 0) & (ends.min(axis=1) < 0)],
                np.column_stack([crossing[:, 0], through[len(touching) :]]),
                new_edges,
            ]
        )
        self._prices += prices
        self.masks += masks
        for facet in through.tolist():
            self.masks[facet] |= self._next_bit
        self._next_bit <<= 1
        self.rounded = np.vstack([self.rounded, np.reshape(floats, (-1, self._size))])
        self._keep(np.append(signs <= 0, np.ones(len(masks), dtype=bool)), edges)
        return len(masks)

    def _keep(self, kept: NDArray[np.bool_], edges: Indices) -> None:
        positions = np.flatnonzero(kept).tolist()
        self._prices = [self._prices[facet] for facet in positions]
        self.masks = [self.masks[facet] for facet in positions]
        self.rounded = self.rounded[kept]
        self._edges = (np.cumsum(kept) - 1)[edges]


def _adjacent(masks: list[int], dimension: int, deadline: Deadline) -> Indices:
    """Pair the neighbours among the extreme rays of a cone, given the constraints that are tight on each.

    A *simple* ray has just ``dimension - 1`` of those, so dropping any one gives an edge. Two others are neighbours
    if no third ray is tight on all that they share.
    """
    pairs, degenerate = [], []
    waiting: dict[int, int] = {}
    for ray, mask in in_time(enumerate(masks), deadline):
        if mask.bit_count() >= dimension:
            degenerate.append(ray)
            continue
        rest = mask
        while rest:
            lowest = rest & -rest
            rest ^= lowest
            if (edge := mask ^ lowest) in waiting:
                pairs.append((waiting.pop(edge), ray))
            else:
                waiting[edge] = ray
    if degenerate:
        tight_on, everything = transposed(masks), (1 << len(masks)) - 1

        def rays_on(face: int) -> int:
            return reduce(and_, (tight_on[bit] for bit in members(face)), everything)

        pairs += [
            (ray, (rays_on(edge) ^ (1 << ray)).bit_length() - 1) for edge, ray in in_time(waiting.items(), deadline)
        ]
        for position, ray in in_time(enumerate(degenerate), deadline):
            mask = masks[ray]
            near = [other for other in degenerate[:position] if (mask & masks[other]).bit_count() >= dimension - 2]
            pairs += [(ray, other) for other in near if rays_on(mask & masks[other]).bit_count() == 2]
    return np.array(pairs, dtype=np.intp).reshape(-1, 2)
