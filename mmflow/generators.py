"""Seeded families of benchmark networks.

Each function returns a ``networkx.DiGraph`` from the node ``"s"`` to the node ``"t"``, with whole capacities in the
attribute ``"capacity"``. The same arguments give the same graph.

Examples
--------
>>> import mmflow
>>> mmflow.generators.layered(3, 4, seed=1).number_of_edges()
32
"""

import random
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from mmflow.arguments import check_count
from mmflow.errors import InputError

_Pair = tuple[Hashable, Hashable]


def random_cyclic(nodes: int, arcs: int, *, max_capacity: int = 10, seed: int = 0) -> Any:
    """Arcs between random nodes. None enters the source or leaves the sink."""
    inner, rng = _inner(nodes), random.Random(seed)
    tails, heads = ["s", *inner], [*inner, "t"]
    pairs = [("s", rng.choice(inner)), (rng.choice(inner), "t")]
    most = len(tails) ** 2 - len(inner)
    return _graph(inner, _more(pairs, arcs, most, lambda: (rng.choice(tails), rng.choice(heads))), max_capacity, rng)


def many_terminal_arcs(nodes: int, arcs: int, *, max_capacity: int = 10, seed: int = 0) -> Any:
    """A random cyclic network in which a fifth of the nodes are fed by the source, and a fifth feed the sink."""
    inner, rng = _inner(nodes), random.Random(seed)
    fed, feeding = (rng.sample(inner, max(1, nodes // 5)) for _ in range(2))
    pairs: list[_Pair] = [*(("s", node) for node in fed), *((node, "t") for node in feeding)]
    most = len(pairs) + len(inner) * (len(inner) - 1)
    return _graph(inner, _more(pairs, arcs, most, lambda: (rng.choice(inner), rng.choice(inner))), max_capacity, rng)


def dag(nodes: int, arcs: int, *, max_capacity: int = 10, seed: int = 0) -> Any:
    """Random arcs that respect an order of the nodes. Every node lies on a path from source to sink."""
    inner, rng = _inner(nodes), random.Random(seed)
    order = ["s", *inner, "t"]
    pairs = [(order[rng.randrange(place)], order[place]) for place in range(1, nodes - 1)]
    pairs += [(order[place], order[rng.randrange(place + 1, nodes)]) for place in range(1, nodes - 1)]

    def forward() -> _Pair:
        tail, head = sorted(rng.sample(range(nodes), 2))
        return order[tail], order[head]

    return _graph(inner, _more(pairs, arcs, nodes * (nodes - 1) // 2, forward), max_capacity, rng)


def layered(layers: int, width: int, *, degree: int = 3, max_capacity: int = 10, seed: int = 0) -> Any:
    """Each node has ``degree`` arcs into the next layer. Arcs at the terminals are up to ``degree`` times larger."""
    rng, columns = random.Random(seed), range(check_count("width", width, 1))
    inner = [(layer, place) for layer in range(check_count("layers", layers, 1)) for place in columns]
    fan = min(check_count("degree", degree, 1), width)
    pairs = [(node, (node[0] + 1, place)) for node in inner[:-width] for place in rng.sample(columns, fan)]
    graph = _graph(inner, pairs, max_capacity, rng)
    return _with_terminals(graph, inner[:width], inner[-width:], lambda: rng.randint(1, fan * max_capacity))


def grid(rows: int, columns: int | None = None, *, max_capacity: int = 10, seed: int = 0) -> Any:
    """Rows run from the source to the sink, and each link between two rows has a random direction."""
    rng, height = random.Random(seed), check_count("rows", rows, 1)
    width = height if columns is None else check_count("columns", columns, 1)
    inner = [(row, column) for column in range(width) for row in range(height)]
    pairs = [((row, column), (row, column + 1)) for row, column in inner[:-height]]
    for row, column in inner:
        if row + 1 < height:
            upper, lower = (row, column), (row + 1, column)
            pairs.append((upper, lower) if rng.random() < 0.5 else (lower, upper))
    graph = _graph(inner, pairs, max_capacity, rng)
    return _with_terminals(graph, inner[:height], inner[-height:], lambda: rng.randint(max_capacity, 2 * max_capacity))


def bipartite_matching(side: int, *, degree: int = 3, seed: int = 0) -> Any:
    """Unit arcs into ``side`` left nodes, from each to ``degree`` right nodes, and on to the sink.

    The minimum maximal flow is the size of a minimum maximal matching.
    """
    rng = random.Random(seed)
    left, right = ([(name, place) for place in range(check_count("side", side, 1))] for name in ("left", "right"))
    fan = min(check_count("degree", degree, 1), side)
    pairs = [(node, partner) for node in left for partner in rng.sample(right, fan)]
    return _with_terminals(_graph(left + right, pairs, 1, rng), left, right, lambda: 1)


def _inner(nodes: int) -> list[Hashable]:
    return list(range(check_count("nodes", nodes, 3) - 2))


def _more(pairs: Iterable[_Pair], arcs: int, most: int, draw: Callable[[], _Pair]) -> list[_Pair]:
    """Add drawn pairs until there are ``arcs`` different ones."""
    chosen = dict.fromkeys(pairs)
    if not len(chosen) <= check_count("arcs", arcs, 0) <= most:
        raise InputError(f"With these nodes, arcs must be from {len(chosen)} to {most}, not {arcs}.")
    while len(chosen) < arcs:
        tail, head = draw()
        if tail != head:
            chosen[tail, head] = None
    return list(chosen)


def _graph(inner: Iterable[Hashable], pairs: Iterable[_Pair], max_capacity: int, rng: random.Random) -> Any:
    import networkx as nx

    check_count("max_capacity", max_capacity, 1)
    graph = nx.DiGraph()
    graph.add_nodes_from(["s", "t", *inner])
    graph.add_edges_from((tail, head, {"capacity": rng.randint(1, max_capacity)}) for tail, head in pairs)
    return graph


def _with_terminals(graph: Any, first: Iterable[Hashable], last: Iterable[Hashable], draw: Callable[[], int]) -> Any:
    graph.add_edges_from(("s", node, {"capacity": draw()}) for node in first)
    graph.add_edges_from((node, "t", {"capacity": draw()}) for node in last)
    return graph
