"""Node-link JSON, as NetworkX and D3 write it."""

from collections.abc import Hashable
from typing import Any

from mmflow.errors import InputError
from mmflow.io.networks.labels import from_json
from mmflow.io.networks.links import Links
from mmflow.io.networks.records import Records
from mmflow.io.text import warn
from mmflow.io.text.cells import listed
from mmflow.io.text.json_text import parse_json


def parse_node_link(text: str, name: str) -> Links:
    """Return the ``links`` or ``edges`` of a document. Nodes without an ``id`` are known by their position."""
    document = parse_json(text, name)
    present = [key for key in ("links", "edges") if isinstance(document, dict) and key in document]
    if len(present) != 1:
        there = f" Its keys are {listed(document, 8)}." if isinstance(document, dict) and document else ""
        raise InputError(f"{name} is not node-link JSON: that is an object with either 'links' or 'edges'.{there}")
    nodes, edges = _objects(document, "nodes", name), _objects(document, present[0], name)
    records = Records(name)
    has_ids = not nodes or any("id" in node for node in nodes)
    ends = []
    for position, edge in enumerate(edges):
        place = f"{present[0]}[{position}]"
        tail, head = (_id(edge.pop(key, None), f"{name}, {place}") for key in ("source", "target"))
        records.add_edge(tail, head, edge, place)
        ends += [tail, head]
    by_name = not has_ids and any(isinstance(end, str) for end in ends)
    for position, node in enumerate(nodes or [{"id": end} for end in dict.fromkeys(ends)]):
        given = node.get("id") if has_ids else node.get("name") if by_name else position
        records.add_node(_id(given, f"{name}, nodes[{position}]"), node, f"nodes[{position}]")
    return records.links(_directed(document, name), ids_are_names=has_ids or by_name)


def _objects(document: dict[str, Any], key: str, name: str) -> list[dict[str, Any]]:
    items = document.get(key, [])
    if not isinstance(items, list):
        raise InputError(f"{name}: {key!r} must be a list, not {items!r:.60}.")
    for position, item in enumerate(items):
        if not isinstance(item, dict):
            raise InputError(f"{name}, {key}[{position}]: expected an object, not {item!r:.60}.")
    return items


def _id(value: Any, where: str) -> Hashable:
    label = from_json(value.get("id") if isinstance(value, dict) else value)  # D3 puts the whole node in a link.
    try:
        hash(label)
    except TypeError:
        raise InputError(f"{where}: {value!r:.60} cannot be a node's id.") from None
    return label


def _directed(document: dict[str, Any], name: str) -> bool:
    if "directed" not in document:
        warn(f'{name} was read as undirected, as NetworkX does. If it is not, add "directed": true.')
    word = str(document.get("directed", False)).strip().lower()
    if word not in ("true", "false", "1", "0"):
        raise InputError(f"{name}: 'directed' must be true or false, not {document['directed']!r:.40}.")
    return word in ("true", "1")
