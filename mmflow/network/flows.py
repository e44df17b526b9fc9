"""Read a flow in any of the forms that callers have, as one amount per arc."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mmflow.errors import InputError
from mmflow.network.amounts import Amounts, as_amounts
from mmflow.network.edge_values import arc_entries, has_arc_index, warn_if_out_of_order
from mmflow.network.libraries import is_instance, is_sparse
from mmflow.network.network import Network
from mmflow.network.result import FlowResult


def as_flow(network: Network, flow: Any) -> Amounts:
    """Return the amount on each arc of ``network``. Arcs that a dict leaves out carry nothing."""
    if isinstance(flow, FlowResult):
        values = flow.x if flow.arcs == network.arcs else _by_label(network, zip(flow.arcs, flow.x, strict=True))
    elif isinstance(flow, Mapping):
        values = _by_label(network, arc_entries(flow))
    elif has_arc_index(flow):
        values = _by_label(network, flow.items())
    elif is_instance(flow, "pandas", "DataFrame"):
        values = _by_label(network, _rows(flow))
    elif is_sparse(flow) or (isinstance(flow, np.ndarray) and flow.shape == (len(network.nodes),) * 2):
        values = _by_label(network, _cells(network, flow))
    elif is_instance(flow, "igraph", "Flow"):
        values = flow.flow
    elif isinstance(flow, str | bytes | set) or not np.iterable(flow):
        raise InputError(f"A flow is a dict, a sequence in edge order or a result, not {flow!r:.60}.")
    else:
        if is_instance(flow, "pandas", "Series"):
            warn_if_out_of_order(flow, "The flow")
        values = flow if isinstance(flow, np.ndarray) and flow.ndim == 1 else list(flow)
    if len(values) == 2 and isinstance(values[1], Mapping):
        raise InputError("The flow is a pair (value, flow dict). Pass the dict alone.")
    if len(values) == len(network.tails):
        return _finite(values, network, np.arange(len(values)))
    if network.edges is not None and len(values) == network.edges.max(initial=-1) + 1:
        return _signed_by_edge(network, network.edges, values)
    raise InputError(f"The flow has {len(values)} entries, but the network has {len(network.tails)} arcs.")


def _finite(values: Any, network: Network, arcs: Amounts) -> Amounts:
    amounts = as_amounts(values, lambda entry: f"The flow on arc {network.arc(arcs[entry])!r}")
    if (infinite := (amounts == math.inf) | (amounts == -math.inf)).any():
        entry = int(infinite.argmax())
        raise InputError(f"The flow on arc {network.arc(arcs[entry])!r} is infinite.")
    return amounts


def _signed_by_edge(network: Network, edges: Amounts, values: Any) -> Amounts:
    """As in igraph, a negative amount on an undirected edge runs against the edge's listed direction."""
    back = np.diff(edges, prepend=-1) == 0
    amounts = _finite(values, network, np.flatnonzero(~back))[edges]
    along = np.where(back | ((network.tails == network.heads) & (amounts < 0)), -amounts, amounts)
    return np.where(along > 0, along, 0)


def _rows(frame: Any) -> Iterator[tuple[Any, Any]]:
    """Yield the flows of a frame like that of `FlowResult.to_frame`."""
    if not {"tail", "head", "flow"} <= set(frame.columns):
        raise InputError("A flow in a data frame needs the columns 'tail', 'head' and 'flow'.")
    parts = [frame[name].tolist() for name in ("tail", "head", "key") if name in frame.columns]
    return zip(zip(*parts, strict=True), frame["flow"].tolist(), strict=True)


def _cells(network: Network, matrix: Any) -> Iterator[tuple[Any, Any]]:
    """Yield a matrix's entries by arc. SciPy's own flows repeat each amount, negated, across the diagonal."""
    from scipy import sparse

    if matrix.shape != (len(network.nodes),) * 2:
        raise InputError(f"The flow matrix has the shape {matrix.shape}, but there are {len(network.nodes)} nodes.")
    cells = dict(sparse.dok_array(matrix).items())
    for (tail, head), amount in cells.items():
        if not (amount < 0 and cells.get((head, tail)) == -amount):
            yield (network.nodes[tail], network.nodes[head]), amount


def _by_label(network: Network, entries: Any) -> list[Any]:
    ends = list(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
    position: dict[tuple[Any, ...], int | None] = {}
    for arc, pair in enumerate(ends):
        position[pair] = None if pair in position else arc
        position[(*pair, 0 if network.keys is None else network.keys[arc])] = arc
    values: list[Any] = [0] * len(ends)
    for label, amount in entries:
        if not isinstance(label, tuple) or len(label) not in (2, 3):
            raise InputError(f"The flow has the key {label!r:.60}, which is not an arc (tail, head).")
        key = (network.index.get(label[0]), network.index.get(label[1]), *label[2:])
        if (arc_position := position.get(key)) is not None:
            values[arc_position] = amount
        elif np.ndim(amount) == 0 and amount == 0:
            continue
        elif key in position:
            raise InputError(f"The network has parallel arcs {label!r}. Give the flow of each as (tail, head, key).")
        else:
            raise InputError(f"The flow uses the arc {label!r}, which is not in the network.")
    return values
