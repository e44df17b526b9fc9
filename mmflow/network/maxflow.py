"""Exact maximum flows for whole numbers of any size."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from mmflow.network import paths
from mmflow.network.amounts import Amounts, Ints, sum_by, whole_array

_FEW_ARCS = 120  # Below this, SciPy's set-up costs more than the whole search in Python.
_MANY_PHASES = 8


class Engine(NamedTuple):
    """A solver for capacities of up to ``bits`` bits. It maps a matrix of them to the net flow between nodes."""

    solve: Callable[[sparse.csr_array, int, int], sparse.csr_array]
    bits: int


def _dinic(graph: sparse.csr_array, source: int, sink: int) -> sparse.csr_array:
    return csgraph.maximum_flow(graph.astype(np.int32), source, sink).flow


_SCIPY = Engine(_dinic, 29)  # SciPy wraps silently at 32 bits, and adds the capacities of opposite arcs.


def max_flow(
    count: int, tails: Ints, heads: Ints, capacities: Amounts, source: int, sink: int, engine: Engine = _SCIPY
) -> Amounts:
    """Return the amount on each arc in a maximum flow."""
    flow = np.zeros_like(capacities)
    used = np.flatnonzero((capacities > 0) & (tails != heads) & (heads != source) & (tails != sink))
    problem = (count, tails[used], heads[used], capacities[used], source, sink)
    if (tails[used] == source).any() and (heads[used] == sink).any():
        flow[used] = _augmenting_paths(*problem) if len(used) <= _FEW_ARCS else _in_phases(*problem, engine)
    return flow


def transship(count: int, tails: Ints, heads: Ints, capacities: Amounts, excess: Amounts) -> Amounts:
    """Return the flow that carries as much as possible from positive to negative ``excess``."""
    givers, takers = np.flatnonzero(excess > 0), np.flatnonzero(excess < 0)
    all_tails = np.concatenate([tails, np.full(len(givers), count), takers])
    all_heads = np.concatenate([heads, givers, np.full(len(takers), count + 1)])
    limits = whole_array(np.concatenate([capacities, excess[givers], -excess[takers]]))
    return max_flow(count + 2, all_tails, all_heads, limits, count, count + 1)[: len(tails)].astype(capacities.dtype)


def _augmenting_paths(count: int, tails: Ints, heads: Ints, capacities: Amounts, source: int, sink: int) -> list[int]:
    """Edmonds and Karp's method. Half-arc 2i is arc i, and 2i + 1 undoes it."""
    ends = np.column_stack([heads, tails]).ravel().tolist()
    room = [0] * len(ends)
    room[::2] = capacities.tolist()
    leaving: dict[int, list[int]] = {}
    for half in range(len(ends)):
        leaving.setdefault(ends[half ^ 1], []).append(half)
    while True:
        entered, queue = {source: -1}, [source]
        for node in queue:
            for half in leaving[node]:
                if room[half] and ends[half] not in entered:
                    entered[ends[half]] = half
                    queue.append(ends[half])
            if sink in entered:
                break
        else:
            return room[1::2]
        path = [entered[sink]]
        while (half := entered[ends[path[-1] ^ 1]]) >= 0:
            path.append(half)
        amount = min(room[half] for half in path)
        for half in path:
            room[half] -= amount
            room[half ^ 1] += amount


def _in_phases(
    count: int, tails: Ints, heads: Ints, capacities: Amounts, source: int, sink: int, engine: Engine
) -> Amounts:
    """Solve on the leading bits of the residual capacities, until a cut has no room left.

    After a phase, the room on the cut that stopped it bounds what is still to come. With very long numbers a few phases
    settle the flow's shape, and augmenting paths then fill in the remaining digits.
    """
    pairs, where = np.unique(np.concatenate([tails * count + heads, heads * count + tails]), return_inverse=True)
    pair_of, rows, columns = where[: len(tails)], pairs // count, pairs % count
    structure = columns.astype(np.int32), np.searchsorted(rows, np.arange(count + 1)).astype(np.int32)
    total = sum_by(pair_of, capacities, len(pairs))
    room, phases = total.copy(), 0
    left = int(min(total[rows == source].sum(), total[columns == sink].sum()))
    while left and (phases < 2 or left.bit_length() < _MANY_PHASES * engine.bits):
        shift = max(0, left.bit_length() - engine.bits)
        leading = np.minimum(room >> shift, 2**engine.bits).astype(np.int64)
        sent = engine.solve(sparse.csr_array((leading, *structure), shape=(count, count)), source, sink)[rows, columns]
        changed = np.flatnonzero(sent)
        room[changed] -= sent[changed].astype(room.dtype) << shift
        left, phases = 0, phases + 1
        if shift:
            side = paths.reachable(count, rows[sent < leading], columns[sent < leading], source)
            left = int(room[side[rows] & ~side[columns]].sum())
    if left:
        rest = np.array(_augmenting_paths(count, rows, columns, room, source, sink), object)
        room += rest[np.searchsorted(pairs, columns * count + rows)] - rest
    return _spread(pair_of, capacities, total - room)


def _spread(groups: Ints, capacities: Amounts, totals: Amounts) -> Amounts:
    """Share each group's total among its parallel arcs, filling them in order."""
    order = np.argsort(groups, kind="stable")
    sorted_groups = groups[order]
    before = np.cumsum(capacities[order]) - capacities[order]
    before = before - before[np.searchsorted(sorted_groups, sorted_groups)]
    flow = np.zeros_like(capacities)
    flow[order] = np.minimum(np.maximum(totals[sorted_groups] - before, 0), capacities[order])
    return flow
