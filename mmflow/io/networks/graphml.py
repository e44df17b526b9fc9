"""GraphML files, read as a stream with expat.

NetworkX's reader reorders edges, leaves out a key's default and refuses mixed directions. igraph's rounds large
integers. Neither names the line of a bad value.
"""

import re
from typing import Any
from xml.parsers import expat

from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.networks.links import Links
from mmflow.io.networks.records import Records
from mmflow.io.text import warn

_LONGEST = 2**24  # expat's time grows with the square of a tag's length.
_ENDLESS = re.compile(f"<[^<]{{{_LONGEST}}}")
_DIRECTED = {"true": True, "1": True, "directed": True, "false": False, "0": False, "undirected": False}


def parse_graphml(text: str, name: str) -> Links:
    """Return the edges of the one graph in a GraphML file. Nested graphs count as part of it."""
    return _Reader(name).read(text)


class _Reader:
    def __init__(self, name: str) -> None:
        self._records = Records(name)
        self._parser = expat.ParserCreate("utf-8")
        self._open: list[tuple[str, dict[str, str]]] = []
        self._items: list[tuple[dict[str, Any], int]] = []
        self._directions: list[bool] = []
        self._graphs = self._cells = self._skipped = 0
        self._keys: dict[str | None, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._text: list[str] = []

    def read(self, text: str) -> Links:
        parser, name = self._parser, self._records.name
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._refuse_definition
        limits.check_limit(text.count("<") - text.count("</"), limits.MAX_CELLS, "elements", name)
        if _ENDLESS.search(text):
            raise InputError(f"{name}: more than the limit of {_LONGEST:,} characters in an element.")
        body = text.lstrip()
        self._skipped = text.count("\n", 0, len(text) - len(body))
        try:
            parser.Parse(body.encode(errors="replace"), True)
        except expat.ExpatError as error:
            where = f"{name}, line {error.lineno + self._skipped}"
            raise InputError(f"{where}: the XML is broken or cut off ({expat.ErrorString(error.code)}).") from error
        if not self._graphs:
            raise InputError(f"{name} has no <graph>.")
        return self._records.links(directed=True)

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped

    @property
    def _where(self) -> str:
        return f"{self._records.name}, line {self._line}"

    def _refuse_definition(self, *_: Any) -> None:
        raise InputError(
            f"{self._where}: XML entities and attribute lists are not read, as they can expand without end."
        )

    def _start(self, element: str, attributes: dict[str, str]) -> None:
        tag, parent = element.rpartition(":")[2], self._open[-1][0] if self._open else None
        if parent is None and tag != "graphml":
            raise InputError(f"{self._where}: the document is <{tag:.40}>, not <graphml>.")
        if len(self._open) >= limits.MAX_DEPTH:
            limits.check_limit(len(self._open) + 1, limits.MAX_DEPTH, "levels of nesting", self._where)
        self._open.append((tag, attributes))
        self._text.clear()
        if tag in self._defaults:
            if parent != "graph":
                raise InputError(f"{self._where}: this <{tag}> is not directly inside a <graph>.")
            self._items.append(({}, self._line))
        elif tag == "graph":
            self._start_graph(attributes, nested=parent != "graphml")
        elif tag == "key":
            self._keys[attributes.get("id")] = attributes.get("attr.name", attributes.get("id", ""))
        elif tag == "hyperedge":
            raise InputError(f"{self._where}: a hyperedge is not an arc. Replace it by edges.")
        elif tag == "Geometry" and self._items:  # yEd's own elements
            self._items[-1][0].update({axis: attributes[axis] for axis in "xy" if axis in attributes})

    def _start_graph(self, attributes: dict[str, str], nested: bool) -> None:
        if self._graphs and not nested:
            raise InputError(f"{self._where}: this is a second graph. A file holds one network.")
        self._graphs += 1
        if "edgedefault" not in attributes and not self._directions:
            warn(f'{self._where}: the graph was read as undirected. If it is not, add edgedefault="directed".')
        self._directions.append(self._direction(attributes.get("edgedefault")))

    def _direction(self, word: str | None) -> bool:
        if word is None:
            return bool(self._directions) and self._directions[-1]
        if word.strip().lower() not in _DIRECTED:
            raise InputError(f"{self._where}: {word!r:.40} says neither directed nor undirected.")
        return _DIRECTED[word.strip().lower()]

    def _end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        text = "".join(self._text).strip()
        self._text.clear()
        parent, inherited = self._open[-1] if self._open else ("", {})
        if tag == "data" and parent in self._defaults:
            name, values = self._keys.get(attributes.get("key"), attributes.get("key", "")), self._items[-1][0]
            if text:
                values[name] = text if values.get(name, text) == text else f"{values[name]:.40} and {text:.40}"
        elif tag == "NodeLabel" and self._items and text:
            self._items[-1][0].setdefault("label", text)
        elif tag == "default" and parent == "key":
            for kind, defaults in self._defaults.items():
                if inherited.get("for", "all") in (kind, "all"):
                    defaults[self._keys[inherited.get("id")]] = text
        elif tag == "graph":
            self._directions.pop()
        elif tag in self._defaults:
            own, line = self._items.pop()
            self._cells += len(self._defaults[tag]) + len(own)
            limits.check_limit(self._cells, limits.MAX_CELLS, "cells", self._records.name)
            self._add(tag, attributes, self._defaults[tag] | own, f"line {line}")

    def _add(self, tag: str, attributes: dict[str, str], values: dict[str, Any], place: str) -> None:
        if tag == "node":
            self._records.add_node(attributes.get("id"), values, place)
        else:
            directed = self._direction(attributes.get("directed"))
            self._records.add_edge(attributes.get("source"), attributes.get("target"), values, place, directed)
