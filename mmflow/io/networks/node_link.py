"""Node-link JSON, as NetworkX, D3, rustworkx and Cytoscape write it."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from mmflow.errors import InputError
from mmflow.io.networks.ends import find_ends
from mmflow.io.networks.labels import as_label, whole_or_text
from mmflow.io.networks.links import Links, Request
from mmflow.io.networks.records import Records
from mmflow.io.text import warn

_NESTED = ("data", "attributes", "metadata", "properties", "position")


def from_document(document: dict[str, Any], request: Request) -> Links:
    """Return the ``links`` or ``edges`` of a document. Nodes without an ``id`` are known by their position."""
    name = request.name
    if "links" in document and "edges" in document:
        raise InputError(f"{name} must have either 'links' or 'edges', not both.")
    key = "links" if "links" in document else "edges"
    edges = [_flat(as_record(edge, f"{name}, {key}[{i}]", named=True)) for i, edge in enumerate(document[key])]
    if isinstance(listed := document.get("nodes"), list) and not any(isinstance(node, dict) for node in listed):
        document = {**document, "nodes": [{"id": node} for node in listed]}
    nodes = [_flat(node) for node in objects(document, "nodes", name)]
    fields = _end_fields(edges, request)
    ends = [_id(edge.pop(field, None), f"{name}, {key}[{i}]") for i, edge in enumerate(edges) for field in fields]
    ids, ids_are_names = _node_ids(nodes, ends, name)
    if nodes and ids_are_names:
        ends = _by_position(ends, ids, name)
    records = Records(request)
    for position, edge in enumerate(edges):
        records.add_edge(ends[2 * position], ends[2 * position + 1], edge, f"{key}[{position}]")
    for position, (node, values) in enumerate(zip(ids, nodes or [{}] * len(ids), strict=True)):
        records.add_node(node, values, f"nodes[{position}]")
    links = records.links(is_directed(document, name), ids_are_names=ids_are_names)
    if "directed" in document:
        return links
    assumption = f'{name} was read as undirected, as NetworkX does. If it is not, add "directed": true.'
    return replace(links, directions_stated=False, assumption=assumption)


def objects(document: dict[str, Any], key: str, name: str) -> list[dict[str, Any]]:
    """Return the list of objects under ``key``."""
    items = document.get(key, [])
    if not isinstance(items, list):
        raise InputError(f"{name}: {key!r} must be a list, not {items!r:.60}.")
    for position, item in enumerate(items):
        if not isinstance(item, dict):
            raise InputError(f"{name}, {key}[{position}]: expected an object, not {item!r:.60}.")
    return items


def as_record(item: Any, where: str, named: bool = False) -> dict[str, Any]:
    """Return a link as an object. As a list it is two nodes, and then a capacity or an object of attributes."""
    if isinstance(item, dict):
        return item
    if not isinstance(item, list) or len(item) < 2:
        raise InputError(f"{where}: expected an object, or a list that starts with two nodes, not {item!r:.60}.")
    if len(item) == 3 and isinstance(item[2], dict):
        return item[2] | {"source": item[0], "target": item[1]}
    names = ("source", "target", "capacity") if named and len(item) < 4 else map(str, range(len(item)))
    return dict(zip(names, item, strict=False))


def is_directed(document: dict[str, Any], name: str) -> bool:
    """Return what the document says; as in NetworkX, it is undirected by default."""
    word = str(document.get("directed", False)).strip().lower()
    if word not in ("true", "false", "1", "0"):
        raise InputError(f"{name}: 'directed' must be true or false, not {document['directed']!r:.40}.")
    return word in ("true", "1")


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    """Lift the values that some libraries keep one level down."""
    for key in _NESTED:
        if isinstance(item.get(key), dict):
            item = item[key] | {own: value for own, value in item.items() if own != key}
    return item


def _end_fields(edges: list[dict[str, Any]], request: Request) -> list[str]:
    if not edges or (
        request.ends is None and ("source" in edges[0] or "target" in edges[0]) and "sink" not in edges[0]
    ):
        return ["source", "target"]
    header = list(edges[0])
    if request.ends is None and {"source", "target"} <= set(header):
        return ["source", "target"]
    ends = find_ends(header, lambda i: [str(edge.get(header[i])) for edge in edges], request.name, request.ends)
    return [header[end] for end in ends]


def _id(value: Any, where: str) -> Hashable:
    return as_label(value.get("id") if isinstance(value, dict) else value, where)  # D3 puts the whole node in a link.


def _node_ids(nodes: list[dict[str, Any]], ends: list[Hashable], name: str) -> tuple[list[Hashable], bool]:
    """Return what the links call each node, and whether those are names or just positions."""
    if not nodes:
        return list(dict.fromkeys(ends)), True
    field = next((field for field in ("id", "key") if any(field in node for node in nodes)), None)
    if field != "id" and not any(isinstance(end, str) for end in ends):
        return list(range(len(nodes))), False
    return [_id(node.get(field or "name"), f"{name}, nodes[{i}]") for i, node in enumerate(nodes)], True


def _by_position(ends: list[Hashable], ids: list[Hashable], name: str) -> list[Hashable]:
    """NetworkX 1 and D3 up to version 3 give nodes an id, and yet refer to them by position."""
    known = {*ids, *(whole_or_text([node])[0] for node in ids if isinstance(node, str))}
    if known.issuperset(ends) or not all(type(end) is int and 0 <= end < len(ids) for end in ends):
        return ends
    if not known.isdisjoint(ends):
        warn(f"{name}: some links use numbers that are no node's id, so all were read as positions in 'nodes'.")
    return [ids[end] for end in ends]  # type: ignore[call-overload]
