"""Reachability and cycles in a digraph that is given as arrays of tails and heads."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from mmflow.network.amounts import Ints, Mask


def adjacency(count: int, tails: Ints, heads: Ints) -> sparse.csr_array:
    """Return the matrix with a positive entry for each pair of nodes that an arc joins."""
    return sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))


def reachable(count: int, tails: Ints, heads: Ints, start: int) -> Mask:
    """Mark the nodes that a path from ``start`` reaches."""
    reached = np.zeros(count, bool)
    reached[csgraph.breadth_first_order(adjacency(count, tails, heads), start, return_predecessors=False)] = True
    return reached


def on_cycle(count: int, tails: Ints, heads: Ints) -> Mask:
    """Mark the arcs that lie on a directed cycle, loops included."""
    _, component = csgraph.connected_components(adjacency(count, tails, heads), connection="strong")
    return component[tails] == component[heads]


def shortest_path(count: int, tails: Ints, heads: Ints, start: int, end: int) -> list[int] | None:
    """Return the arcs of a path from ``start`` to ``end`` with the fewest arcs, or ``None``."""
    _, before = csgraph.breadth_first_order(adjacency(count, tails, heads), start)
    if start != end and before[end] < 0:
        return None
    entering = np.zeros(count, np.int64)
    tree = np.flatnonzero(before[heads] == tails)
    entering[heads[tree]] = tree
    path = []
    while end != start:
        path.append(int(entering[end]))
        end = int(before[end])
    return path[::-1]
