"""Edge lists whose cells are Python objects: data frames, lists of JSON records, and NetworkX's edge lists."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.networks.ends import candidates, find_ends
from mmflow.io.networks.labels import as_label, numbered
from mmflow.io.networks.links import Links, Request
from mmflow.io.networks.matrix import from_entries


def from_records(records: Sequence[Mapping[Any, Any]], where: Callable[[int], str], request: Request) -> Links:
    """Return the links of one mapping each."""
    header, columns = as_columns(records, request.name)
    return from_columns(header, columns, where, request)


def as_columns(records: Sequence[Mapping[Any, Any]], name: str) -> tuple[list[str], list[list[Any]]]:
    """Return the names that the records use, and a column for each."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.check_limit(len(keys) * len(records), limits.MAX_CELLS, "cells", name)
    return list(map(str, keys)), [[record.get(key) for record in records] for key in keys]


def from_columns(
    header: list[str],
    columns: Sequence[Sequence[Any]],
    where: Callable[[int], str],
    request: Request,
    nodes: Iterable[Hashable] = (),
) -> Links:
    """Return the links of a table. Columns that are only numbered are the two ends and then the capacity."""
    name, chosen = request.name, request.ends
    if header == [str(column) for column in range(len(header))] and len(header) > 1:
        chosen = chosen or ("0", "1")
        if len(header) == 3 and request.capacity != "2" and "2" not in map(str, chosen):
            header = ["0", "1", "capacity"]
    ends = find_ends(header, lambda column: list(map(str, columns[column])), name, chosen)
    labels: list[Any] = []
    for link, pair in enumerate(zip(columns[ends[0]], columns[ends[1]], strict=True)):
        for column, cell in zip(ends, pair, strict=True):
            if cell is None or cell != cell:
                raise InputError(f"{where(link)}, {header[column]!r}: the node is missing.")
            labels.append(cell if type(cell) in (int, str) else as_label(cell, where(link)))
    # pandas holds whole numbers as floats once a row has been missing, or has come out of an array.
    if all(type(label) is int or (type(label) is float and label.is_integer()) for label in labels):
        labels = [int(label) for label in labels]
    others = [column for column in range(len(header)) if column not in ends]
    keys = columns[header.index("key")] if "key" in header else None
    return Links(
        name,
        *numbered(labels, name, nodes),
        [header[column] for column in others],
        lambda column: columns[others[column]],
        where,
        keys=keys if keys is not None and all(isinstance(key, str | int) for key in keys) else None,
    )


def from_frame(frame: Any, request: Request) -> Links:
    """Return the links of a pandas edge list, or of a matrix whose index and columns name the same nodes."""
    name, rows = request.name, frame.index.tolist()
    header = [str(column) for column in frame.columns]
    if request.ends is None and _is_matrix(frame, header, name):
        amounts = map(_cells, (frame.iloc[:, frame.columns.get_loc(node)] for node in rows))
        cells = enumerate(zip(*amounts, strict=True))
        entries = [(tail, head, cell, rows[tail]) for tail, row in cells for head, cell in enumerate(row) if cell]
        return from_entries(name, rows, entries, "row")
    columns = [_cells(frame.iloc[:, column]) for column in range(len(header))]
    for level, title in enumerate(frame.index.names):  # OSMnx keeps the ends in the index.
        if title is not None and str(title) not in header:
            header.append(str(title))
            columns.append(_cells(frame.index.get_level_values(level)))
    links = from_columns(header, columns, lambda link: f"{name}, row {rows[link]!r}", request)
    # Keys that tell nothing apart would only turn every flow[u][v] into flow[u][v][0].
    parallel = len(set(zip(links.tails, links.heads, strict=True))) < len(rows)
    return links if parallel else replace(links, keys=None)


def _is_matrix(frame: Any, header: list[str], name: str) -> bool:
    if len(frame) != len(header) or not frame.index.is_unique or set(frame.index) != set(frame.columns):
        return False
    if len(header) in (2, 3) and header == list("012")[: len(header)]:
        raise InputError(
            f"{name} could be an edge list or a matrix. Name its columns, or pass frame.to_numpy() for a matrix."
        )
    return len(frame) > 0 and not (candidates(header, name) and "capacity" in header)


def _cells(series: Any) -> list[Any]:
    return [None if missing else cell for cell, missing in zip(series.tolist(), series.isna().tolist(), strict=True)]
