"""ortools' maximum flow, for a ``"cpsat"`` worker."""

import numpy as np
from scipy import sparse

from mmflow.solvers.channel import Channel


def push_relabel(channel: Channel, graph: sparse.csr_array, source: int, sink: int) -> sparse.csr_array:
    """Return the net flow between nodes in a maximum flow. The capacities must add up to less than 2^63."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    solver, arcs = SimpleMaxFlow(), graph.tocoo()
    arcs.eliminate_zeros()
    numbers = solver.add_arcs_with_capacity(arcs.row, arcs.col, arcs.data)
    solver.solve(source, sink)
    flow = sparse.csr_array((solver.flows(numbers).astype(np.int64), (arcs.row, arcs.col)), shape=graph.shape)
    return (flow - flow.T).tocsr()
