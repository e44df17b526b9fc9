"""TNTP road networks: ``<KEY> value`` lines, a header after ``~``, then one link per line."""

import re
from collections.abc import Hashable
from pathlib import Path

from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.networks.links import CAPACITY_NAMES, Links, to_numbers
from mmflow.io.text import lines, parse_count, warn
from mmflow.io.text.cells import find_name, fold
from mmflow.io.text.table import read_table

_STANDARD = ["capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"]
_METADATA = re.compile(r"<([^>]*)>([^~]*)")
_COUNTS = ("numberofnodes", "numberoflinks", "firstthrunode")


def parse_tntp(text: str, name: str) -> Links:
    """Return the links. Nodes below ``<FIRST THRU NODE>`` are zones."""
    stated: dict[str, int] = {}
    header: list[str] = []
    rows: list[list[str]] = []
    numbers = []
    for number, line in enumerate(map(str.strip, lines(text, name)), 1):
        where = f"{name}, line {number}"
        if metadata := _METADATA.match(line):
            if fold(metadata[1]) in _COUNTS:
                stated[fold(metadata[1])] = parse_count(metadata[2].strip(), where)
        elif line.startswith(("~", "#")):
            if not rows and "cap" in line.lower():
                header = _fields(line[1:].strip(), 0)
        elif line.strip("; \t"):
            rows.append(_link(line, len(rows[0]) if rows else 0, where))
            numbers.append(number)
            limits.check_limit(len(rows) * len(rows[0]), limits.MAX_CELLS, "cells", name)
    _check_count(len(rows), stated.get("numberoflinks"), name)

    def place(link: int) -> str:
        return f"{name}, line {numbers[link]}"

    tails, heads = ([parse_count(row[end], place(link)) for link, row in enumerate(rows)] for end in (0, 1))
    nodes = _nodes({*tails, *heads}, stated.get("numberofnodes", 0), name)
    index = {node: position for position, node in enumerate(nodes)}
    columns = _columns(header, len(rows[0]), name)
    zones = tuple(position for node, position in index.items() if node < stated.get("firstthrunode", 0))
    return Links(
        name,
        nodes,
        [index[node] for node in tails],
        [index[node] for node in heads],
        columns,
        lambda column: to_numbers([row[column + 2] for row in rows], columns[column], place),
        place,
        details={"zones": zones, "positions": _positions(Path(name))},
    )


def _fields(line: str, width: int) -> list[str]:
    """Split at spaces, unless tabs show that a field is empty or has spaces in it."""
    line = line.removesuffix(";").strip()
    words, cells = line.split(), [cell.strip() for cell in line.split("\t")]
    if len(words) == width or len(cells) < 3 or (not width and "" in cells[:3] and len(words) >= len(_STANDARD) + 2):
        return words
    return cells


def _link(line: str, width: int, where: str) -> list[str]:
    fields = _fields(line, width)
    if not width and any(" " in field for field in fields[:3]):
        fields = line.removesuffix(";").split()
    if len(fields) < 3:
        raise InputError(f"{where}: expected a link's two nodes and its capacity, not {line!r:.60}.")
    if len(fields) < width and not line.endswith(";"):
        raise InputError(f"{where} has {len(fields)} of the {width} fields, and no ';' at its end. Is it cut off?")
    if len(fields) > width > 0:
        raise InputError(f"{where} has {len(fields)} fields, but the first link has {width}.")
    if len(fields) < width and "\t" not in line:
        raise InputError(f"{where} has {len(fields)} fields, but the first link has {width}. Which one is missing?")
    return fields + [""] * (width - len(fields))


def _check_count(found: int, stated: int | None, name: str) -> None:
    if stated is not None and found < stated:
        raise InputError(f"{name} ends after {found} of the {stated} links in <NUMBER OF LINKS>. Is it cut off?")
    if not found:
        raise InputError(f"{name} has no links.")
    if stated is not None and found > stated:
        warn(f"{name} has {found} links, but <NUMBER OF LINKS> is {stated}. All were read.")


def _nodes(used: set[int], stated: int, name: str) -> list[int]:
    """Where the ids count up to the stated number, nodes without a link belong to the network too."""
    limits.check_limit(stated, limits.MAX_NODES, "nodes", name)
    return list(range(1, stated + 1)) if min(used) >= 1 and max(used) <= stated else sorted(used)


def _columns(header: list[str], width: int, name: str) -> list[str]:
    """Take the header's names if it has one for each field, and otherwise the standard order."""
    if len(header) == width and find_name(header[2:], CAPACITY_NAMES, name) is not None:
        return header[2:]
    return (_STANDARD + [""] * width)[: width - 2]


def _positions(path: Path) -> dict[Hashable, tuple[float, float]] | None:
    """The coordinates of ``City_net.tntp`` are in ``City_node.tntp``."""
    companion = path.parent / re.sub(r"_net(?=\.)", "_node", path.name)
    try:
        if companion == path or not companion.is_file():
            return None
        table = read_table(companion, ("node", "x", "y"))
        x, y = ([float(value) for value in table.numbers(axis)] for axis in "xy")
        return dict(zip(table.numbers(0), zip(x, y, strict=True), strict=True))
    except (InputError, OSError) as error:
        warn(f"The nodes' coordinates were not read. {error}")
        return None
