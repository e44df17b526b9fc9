"""Loop-free routing: keep the links that lead closer to the sink."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmflow.arguments import check_flag
from mmflow.errors import InputError, InputWarning
from mmflow.network.amounts import Ints, to_whole
from mmflow.network.convert import convert, is_table, with_lengths
from mmflow.network.edge_values import aligned_with
from mmflow.network.libraries import is_instance
from mmflow.network.network import Network

_Floats = NDArray[np.float64]


def toward_sink(graph: Any, sink: Any = None, weight: Any = None) -> Any:
    """Return the directed graph of the links that lead strictly closer to the sink.

    The two directions of a link can fill each other, so a two-way network has a maximal flow of value 0. Routing that
    never moves away from its destination has no such cycles.

    Parameters
    ----------
    graph
        As for `minimum_maximal_flow`. No route crosses a zone of a `Network`, other than a terminal.
    sink : node, or list or set of nodes
        Optional where a `Network` carries it.
    weight : str, sequence, mapping or callable, optional
        The links' lengths, in any form that ``capacity`` takes. By default distance counts links. A link of length 0
        counts as slightly longer than nothing, and one of infinite length is left out.

    Returns
    -------
    graph
        All nodes and the chosen links, with their attributes: a ``DiGraph`` or ``MultiDiGraph`` for NetworkX, a
        directed ``Graph`` for igraph, and otherwise a `Network`.

    Examples
    --------
    >>> import mmflow, networkx as nx
    >>> sorted(mmflow.toward_sink(nx.cycle_graph(5), 0).edges)
    [(1, 0), (2, 1), (3, 4), (4, 0)]
    """
    in_networkx, in_igraph = is_instance(graph, "networkx", "Graph"), is_instance(graph, "igraph", "Graph")
    if is_table(graph):
        weight = _by_row(graph, weight)
        graph, sink = convert(graph, None, sink), None
    elif isinstance(graph, Network) and sink is not None:
        sinks = graph.locate(sink, "sink")
        graph = replace(graph, sources=tuple(sorted(set(graph.sources) - set(sinks))), sinks=sinks)
    network = convert(graph, None, sink, 1 if in_networkx or in_igraph else "capacity")
    if not network.sinks:
        raise InputError("No sink was given, and the network names none.")
    arcs = _closer(network, np.ones(len(network.tails)) if weight is None else link_lengths(graph, weight))
    if in_networkx:
        return _as_networkx(graph, network, arcs)
    return _as_igraph(graph, network, arcs) if in_igraph else network.select(arcs)


def routed_network(network: Network, graph: Any, routed: bool, weight: Any) -> Network:
    """Keep only the links that lead toward the sink, if that is asked for. The lengths come from ``graph``."""
    lengths = routing_lengths(graph, check_flag("toward_sink", routed), weight)
    return toward_sink(network, weight=lengths) if routed else network


def routing_lengths(graph: Any, routed: bool, weight: Any) -> _Floats | None:
    """Return the `link_lengths` for the arguments ``toward_sink`` and ``weight``, if there are any."""
    if weight is not None and not routed:
        raise InputError("weight gives the lengths for toward_sink=True, and has no effect without it.")
    return None if weight is None else link_lengths(graph, weight)


def link_lengths(graph: Any, weight: Any) -> _Floats:
    """Return each arc's length, scaled to whole numbers where they then add up exactly, so that equal routes tie."""
    if is_table(graph):
        weight = _by_row(graph, weight)
        graph = _reread(graph)
    lengths = with_lengths(graph, weight).capacities
    finite = lengths != math.inf
    (counts,), _ = to_whole(np.where(finite, lengths, 0))
    return np.where(finite, (counts if counts.sum() < 2**53 else lengths).astype(float), math.inf)


def _by_row(table: Any, weight: Any) -> Any:
    """Put a series that shares a frame's index in the order of the frame's rows."""
    aligned = aligned_with(table, weight) if is_instance(table, "pandas", "DataFrame") else None
    return weight if aligned is None else aligned


def _reread(table: Any) -> Network:
    """Read a table whose capacities do not matter. Whoever read it for those has had the warnings."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        try:
            return convert(table)
        except InputError:
            return convert(table, capacity=1)


def _closer(network: Network, lengths: _Floats) -> Ints:
    # A route may start in any zone, so the result serves whichever zone becomes the source.
    barred = np.zeros(len(network.nodes), bool)
    barred[list(network.zones)] = True
    arcs = np.flatnonzero(~(barred & (network.side == 0))[network.heads] & np.isfinite(lengths))
    tails, heads, lengths = network.tails[arcs], network.heads[arcs], lengths[arcs]
    distance = _distances(network, tails, heads, lengths)
    closer = distance[heads] < distance[tails]
    shortest = np.isfinite(distance[tails]) & (distance[heads] + lengths == distance[tails])
    if (shortest & ~closer).any():
        steps = _distances(network, tails[shortest], heads[shortest], np.ones(shortest.sum()))
        closer |= shortest & (steps[heads] < steps[tails])
    return arcs[closer]


def _distances(network: Network, tails: Ints, heads: Ints, lengths: _Floats) -> _Floats:
    """Return each node's distance to the nearest sink."""
    from scipy import sparse
    from scipy.sparse import csgraph

    count = len(network.nodes)
    order = np.argsort(lengths, kind="stable")
    first = order[np.unique((heads * count + tails)[order], return_index=True)[1]]  # A matrix would add parallel arcs.
    backward = sparse.csr_array((lengths[first], (heads[first], tails[first])), shape=(count, count))
    return csgraph.dijkstra(backward, indices=list(network.sinks), min_only=True)


def _as_networkx(graph: Any, network: Network, arcs: Ints) -> Any:
    import networkx as nx

    routed = nx.MultiDiGraph() if graph.is_multigraph() else nx.DiGraph()
    routed.graph.update(graph.graph)
    routed.add_nodes_from(graph.nodes(data=True))
    routed.add_edges_from((*arc, graph.edges[arc]) for arc in map(network.arc, arcs.tolist()))
    return routed


def _as_igraph(graph: Any, network: Network, arcs: Ints) -> Any:
    import igraph

    edges = (arcs if network.edges is None else network.edges[arcs]).tolist()
    return igraph.Graph(
        n=graph.vcount(),
        edges=list(zip(network.tails[arcs].tolist(), network.heads[arcs].tolist(), strict=True)),
        directed=True,
        graph_attrs={name: graph[name] for name in graph.attributes()},
        vertex_attrs={name: graph.vs[name] for name in graph.vs.attributes()},
        edge_attrs={name: list(map(graph.es[name].__getitem__, edges)) for name in graph.es.attributes()},
    )
