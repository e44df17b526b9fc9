"""Nodes and edges with named values, as GML, GraphML and node-link JSON all hold them."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.networks.labels import whole_or_text
from mmflow.io.networks.links import Column, Links, to_numbers
from mmflow.network.coordinates import Point, point_of

_SERIAL = re.compile(r"n?[0-9]+(::n[0-9]+)*")


class Records:
    """Collects a file's nodes and edges, in any order. A ``place`` is text such as ``line 7``."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._index: dict[Hashable, int] = {}
        self._labels: list[str | None] = []
        self._points: list[Point | None] = []
        self._ends: list[tuple[Hashable, Hashable]] = []
        self._places: list[str] = []
        self._directed: list[bool | None] = []
        self._values: dict[str, dict[int, Any]] = {}

    def add_node(self, node: Hashable, values: dict[str, Any], place: str) -> None:
        """Add the node with this id."""
        if node is None or node in self._index:
            problem = "has no id" if node is None else f"{node!r:.60} is defined a second time"
            raise InputError(f"{self.name}, {place}: the node {problem}.")
        limits.check_limit(len(self._index) + 1, limits.MAX_NODES, "nodes", self.name)
        self._index[node] = len(self._index)
        folded = {key.casefold(): value for key, value in values.items()}
        texts = (str(folded[key]).strip() for key in ("label", "name") if isinstance(folded.get(key), str | int))
        self._labels.append(next(filter(None, texts), None))
        self._points.append(point_of(values))

    def add_edge(self, tail: Any, head: Any, values: dict[str, Any], place: str, directed: bool | None = None) -> None:
        """Add an edge between two ids. ``directed=None`` leaves its direction to the graph."""
        if tail is None or head is None:
            raise InputError(f"{self.name}, {place}: the edge has no {'source' if tail is None else 'target'}.")
        limits.check_limit(len(self._ends) + 1, limits.MAX_ARCS, "arcs", self.name)
        for key, value in values.items():
            self._values.setdefault(key, {})[len(self._ends)] = value
        self._ends.append((tail, head))
        self._places.append(place)
        self._directed.append(directed)

    def links(self, directed: bool, *, ids_are_names: bool = False) -> Links:
        """Return what was collected. Where ids only count the nodes, their labels name them."""
        count = len(self._ends)
        tails, heads = ([self._position(edge, end) for edge in range(count)] for end in (0, 1))
        nodes, aliases = self._names(ids_are_names)
        keys = self._values.pop("key", {})
        has_keys = keys and len(keys) == count and all(isinstance(key, str | int) for key in keys.values())
        columns = list(self._values)
        points = {node: point for node, point in zip(nodes, self._points, strict=True) if point is not None}

        def read(column: int) -> Column:
            values = self._values[columns[column]]
            return to_numbers([values.get(edge) for edge in range(count)], columns[column], self._where)

        return Links(
            self.name,
            nodes,
            tails,
            heads,
            columns,
            read,
            self._where,
            two_way=[not (directed if own is None else own) for own in self._directed],
            keys=whole_or_text(list(map(str, keys.values()))) if has_keys else None,
            details={"aliases": aliases, "positions": points or None},
        )

    def _where(self, edge: int) -> str:
        return f"{self.name}, {self._places[edge]}"

    def _position(self, edge: int, end: int) -> int:
        node = self._ends[edge][end]
        if node in self._index:
            return self._index[node]
        for respelt in (str(node), *whole_or_text([str(node)])):
            if respelt in self._index:
                return self._index[respelt]
        raise InputError(f"{self._where(edge)}: the edge uses the node {node!r:.60}, which the file does not define.")

    def _names(self, ids_are_names: bool) -> tuple[Sequence[Hashable], dict[Hashable, int]]:
        """Return the labels, and the nodes' other names unless those could be taken for another node's label."""
        ids: Sequence[Hashable] = list(self._index)
        others: Sequence[Hashable]
        if not ids_are_names:
            ids = _distinct_whole_or_text(list(map(str, ids)))
        if ids_are_names or not any(self._labels) or not all(_SERIAL.fullmatch(str(node)) for node in ids):
            nodes, others = ids, self._labels
        else:
            texts = [label or str(node) for node, label in zip(ids, self._labels, strict=True)]
            uses = Counter(texts)
            texts = [text if uses[text] == 1 else f"{text}#{node}" for text, node in zip(texts, ids, strict=True)]
            nodes, others = _distinct_whole_or_text(texts) if len(set(texts)) == len(texts) else ids, ids
        taken, repeats = {str(node): position for position, node in enumerate(nodes)}, Counter(others)
        aliases = {
            other: position for position, other in enumerate(others) if other is not None and repeats[other] == 1
        }
        clash = any(taken.get(str(other), position) != position for other, position in aliases.items())
        return nodes, {} if clash else {other: node for other, node in aliases.items() if str(other) not in taken}


def _distinct_whole_or_text(texts: list[str]) -> Sequence[Hashable]:
    labels = whole_or_text(texts)
    return labels if len(set(labels)) == len(texts) else texts
