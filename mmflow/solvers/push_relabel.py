"""ortools' maximum flow, for a ``"cpsat"`` worker."""

import numpy as np
from numpy.typing import NDArray

from mmflow.solvers.channel import Channel

_Ints = NDArray[np.int64]


def push_relabel(channel: Channel, tails: _Ints, heads: _Ints, capacities: _Ints, source: int, sink: int) -> _Ints:
    """Return the amount on each arc in a maximum flow. The capacities must add up to less than 2^63."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    solver = SimpleMaxFlow()
    arcs = solver.add_arcs_with_capacity(tails, heads, capacities)
    solver.solve(source, sink)
    return solver.flows(arcs).astype(np.int64)
