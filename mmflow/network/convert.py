"""Turn NetworkX graphs, igraph graphs and matrices into a `Network`."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from mmflow.arguments import suggestion
from mmflow.errors import InputError
from mmflow.network.network import Network

_Column = Callable[[Any], list[Any]]


def as_network(graph: Any, source: Any = None, sink: Any = None, capacity: Any = "capacity") -> Network:
    """Convert ``graph``, and insist on both terminals."""
    network = convert(graph, source, sink, capacity)
    for role, terminals in (("source", network.sources), ("sink", network.sinks)):
        if not terminals:
            raise InputError(f"No {role} was given, and the network names none.")
    return network


def convert(graph: Any, source: Any = None, sink: Any = None, capacity: Any = "capacity") -> Network:
    """Convert ``graph``, with whichever terminals are given."""
    if isinstance(graph, Network):
        network = _with_capacity(graph, capacity)
    elif is_instance(graph, "networkx", "Graph"):
        network = _from_networkx(graph, capacity)
    elif is_instance(graph, "igraph", "Graph"):
        network = _from_igraph(graph, capacity, by_name=_has_text(source) or _has_text(sink))
        source, sink = _vertex_ids(source), _vertex_ids(sink)
        for role, vertex in (("source", source), ("sink", sink)):
            if isinstance(vertex, Integral) and vertex not in network:
                raise InputError(f"The {role} {vertex} is not a vertex id. For igraph, only a string is a name.")
    elif isinstance(graph, np.ndarray) or is_sparse(graph):
        network = _from_matrix(graph, capacity)
    else:
        raise InputError(
            f"The graph is a {type(graph).__name__}. Give a NetworkX or igraph graph, a square NumPy or SciPy matrix, "
            "or a Network (see Network.from_arcs and read_network)."
        )
    return network.with_terminals(source, sink)


def is_instance(value: object, module: str, name: str) -> bool:
    """Test for a class of another library without importing that library."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_sparse(value: object) -> bool:
    """Test for a sparse matrix without importing SciPy, which takes longer than most solves."""
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def has_arc_index(value: Any) -> bool:
    """Tell a pandas series that is labelled by arcs, and so must not be read by position."""
    return is_instance(value, "pandas", "Series") and len(value) > 0 and isinstance(value.index[0], tuple)


def _from_networkx(graph: Any, capacity: Any) -> Network:
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    names = (name for edge in edges for name in edge[-1])
    capacities = _capacities(capacity, len(edges), lambda name: [edge[-1].get(name) for edge in edges], names)
    return Network.from_arcs(
        ((edge[0], edge[1], amount) for edge, amount in zip(edges, capacities, strict=True)),
        nodes=graph,
        directed=graph.is_directed(),
        keys=[edge[2] for edge in edges] if graph.is_multigraph() else None,
    )


def _from_igraph(graph: Any, capacity: Any, by_name: bool) -> Network:
    """Label the vertices the way that the caller named the terminals; the other way stays as an alias."""
    names, count = graph.es.attributes(), graph.ecount()
    capacities = _capacities(capacity, count, lambda name: graph.es[name] if name in names else [None] * count, names)
    ids = range(graph.vcount())
    texts = graph.vs["name"] if "name" in graph.vs.attributes() else []
    named = {text: vertex for vertex, text in enumerate(texts) if isinstance(text, str)}
    if by_name and len(named) < sum(isinstance(text, str) for text in texts):
        repeated = next(text for vertex, text in enumerate(texts) if named.get(text, vertex) != vertex)
        raise InputError(f"Several vertices are named {repeated!r}. Give the terminals as vertex ids.")
    labels = [text if isinstance(text, str) else vertex for vertex, text in enumerate(texts) if by_name] or ids
    return Network.from_arcs(
        ((labels[u], labels[v], amount) for (u, v), amount in zip(graph.get_edgelist(), capacities, strict=True)),
        nodes=labels,
        directed=graph.is_directed(),
        aliases={vertex: vertex for vertex in ids} if by_name else named,
    )


def _has_text(terminal: Any) -> bool:
    nodes = terminal if isinstance(terminal, list | set | frozenset | np.ndarray) else [terminal]
    return any(isinstance(node, str) for node in nodes)


def _vertex_ids(terminal: Any) -> Any:
    if isinstance(terminal, list | set) or is_instance(terminal, "igraph", "VertexSeq"):
        return [_vertex_ids(node) for node in terminal]
    return terminal.index if is_instance(terminal, "igraph", "Vertex") else terminal


def _from_matrix(matrix: Any, capacity: Any) -> Network:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"A capacity matrix must be square, not of shape {matrix.shape}.")
    if is_sparse(matrix):
        from scipy import sparse

        entries = sparse.coo_array(matrix, copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        tails, heads, values = entries.row, entries.col, entries.data
    else:
        dense = np.asarray(np.ma.filled(matrix, 0))
        tails, heads = np.nonzero(dense != 0)
        values = dense[tails, heads]
    if values.dtype == bool or not isinstance(capacity, str):
        values = np.ones(len(values), np.int64)
    return _with_capacity(Network(range(matrix.shape[0]), tails, heads, values), capacity)


def _with_capacity(network: Network, capacity: Any) -> Network:
    if isinstance(capacity, str) and capacity == "capacity":
        return network
    count = len(network.tails)
    if network.edges is not None and isinstance(capacity, list | tuple | np.ndarray) and len(capacity) != count:
        by_edge = _capacities(capacity, len(set(network.edges.tolist())), list, ())
        capacity = [by_edge[edge] for edge in network.edges.tolist()]
    given = _capacities(
        capacity, count, lambda name: list(network.attributes.get(name, [None] * count)), network.attributes
    )
    return replace(network, capacities=[math.inf if amount is None else amount for amount in given])  # type: ignore[arg-type]


def _capacities(capacity: Any, count: int, column: _Column, names: Iterable[Any]) -> list[Any]:
    """Resolve the ``capacity`` argument to one value per edge, with ``None`` for unlimited."""
    if isinstance(capacity, str):
        values = column(capacity)
        if count and all(value is None for value in values):
            numeric = [name for name in dict.fromkeys(names) if any(map(_is_number, column(name)))]
            there = f"The numeric attributes are {', '.join(map(repr, numeric))}." if numeric else "None is numeric."
            advice = suggestion(capacity, numeric) or " Pass capacity=1 for unit capacities."
            raise InputError(f"No edge has the attribute {capacity!r}. {there}{advice}")
        return values
    if _is_number(capacity):
        return [capacity] * count
    if isinstance(capacity, Mapping) or has_arc_index(capacity):
        raise InputError("capacity is labelled by arcs. Set it as an edge attribute, or list it in edge order.")
    if isinstance(capacity, set | bytes) or not np.iterable(capacity):
        raise InputError(
            f"capacity must be an attribute's name, a number or a sequence in edge order, not {capacity!r:.60}."
        )
    values = list(capacity)
    if len(values) != count:
        raise InputError(f"capacity has {len(values)} entries, but the graph has {count} edges.")
    return values


def _is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)
