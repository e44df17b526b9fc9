"""What GraphML and GEXF share: graphs with a default direction, and nodes and edges with declared attributes."""

from typing import Any

from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.networks.links import Links, Request
from mmflow.io.networks.records import Records
from mmflow.io.text.xml_text import XmlReader

_DIRECTED = dict.fromkeys(("true", "1", "directed"), True) | dict.fromkeys(
    ("false", "0", "undirected", "mutual"), False
)


class GraphReader(XmlReader):
    """Collects the nodes and edges. ``items`` holds the values and place of each that is open."""

    def __init__(self, request: Request, root: str) -> None:
        super().__init__(request.name, root)
        self.records = Records(request)
        self.items: list[tuple[dict[str, Any], str]] = []
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._directions: list[bool] = []
        self._graphs = self._cells = 0
        self._unstated = ""

    def links(self, text: str) -> Links:
        """Read the document."""
        self.read(text)
        if not self._graphs:
            raise InputError(f"{self.name} has no <graph>.")
        links = self.records.links(directed=False)
        if self._unstated:
            links.directions_stated, links.assumption = False, self._unstated
        return links

    def start_graph(self, attributes: dict[str, str], default: str) -> None:
        """Open a graph whose attribute ``default`` gives the direction of its edges."""
        if self._graphs and not self._directions:
            raise InputError(f"{self.where}: this is a second graph. A file holds one network.")
        self._graphs += 1
        if default not in attributes and not self._directions:
            self._unstated = f'{self.where}: the graph was read as undirected. If it is not, add {default}="directed".'
        self._directions.append(self._is_directed(attributes.get(default)))

    def end_graph(self) -> None:
        """Close the innermost graph."""
        self._directions.pop()

    def store(self, name: str, text: str) -> None:
        """Give the innermost node or edge a value. Two different ones pass for no number."""
        values = self.items[-1][0]
        if text:
            values[name] = text if values.get(name, text) == text else f"{values[name]:.40} and {text:.40}"

    def end_item(self, tag: str, attributes: dict[str, str], direction: str) -> None:
        """Add the node or edge that ends here. An edge's own direction is in its attribute ``direction``."""
        own, place = self.items.pop()
        self._cells += len(self.defaults[tag]) + len(own)
        limits.check_limit(self._cells, limits.MAX_CELLS, "cells", self.name)
        values = self.defaults[tag] | own
        if tag == "node":
            self.records.add_node(attributes.get("id"), values, place)
        else:
            directed = self._is_directed(attributes.get(direction))
            tail, head = attributes.get("source"), attributes.get("target")
            self.records.add_edge(tail, head, values, place, directed, attributes.get("id"))

    def _is_directed(self, word: str | None) -> bool:
        if word is None:
            return bool(self._directions) and self._directions[-1]
        if word.strip().lower() not in _DIRECTED:
            raise InputError(f"{self.where}: {word!r:.40} says neither directed nor undirected.")
        return _DIRECTED[word.strip().lower()]
