"""Square tables of capacities: a row for each tail, and a column for each head. Zero or nothing is no link."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from mmflow.errors import InputError
from mmflow.io.networks.labels import distinct_whole_or_text, loose
from mmflow.io.networks.links import Links, Request
from mmflow.io.text import layout
from mmflow.io.text.cells import Row, is_missing, looks_numeric
from mmflow.io.text.numbers import is_infinite
from mmflow.io.text.table import Grid, Table, parse_grid

_MADE_UP = re.compile(r"[VX](?=[0-9]+$)")  # R does not let a column's name start with a digit.


def parse(content: str | bytes, request: Request) -> Links:
    """Return the entries other than 0, row by row. Without labels the nodes are 0 to n - 1."""
    return from_grid(parse_grid(content, request.name, (), request.sheet))


def has_labels(grid: Grid) -> bool:
    """Return whether the first row and the first column name the same nodes."""
    return _labelled(_data(grid)) is not None


def from_grid(grid: Grid) -> Links:
    """Return the links of a matrix with labels on both sides, on one, or on none."""
    rows = _data(grid)
    if not rows:
        raise InputError(f"{grid.name} has nothing but comments.")
    if labelled := _labelled(rows):
        heads, rows = labelled
        tails = [row.cells[0] for row in rows]
        rows = [Row(row.number, row.cells[1:]) for row in rows]
    elif len(rows) == rows[0].extent + 1 and len(set(rows[0].filled)) == rows[0].extent:
        heads = tails = rows[0].filled
        rows = rows[1:]
    elif all(row.cells[0] and not _is_amount(row.cells[0]) for row in rows):
        heads = tails = [row.cells[0] for row in rows]
        rows = [Row(row.number, row.cells[1:]) for row in rows]
    else:
        heads = tails = [str(node) for node in range(len(rows))]
    for row in rows:
        # A workbook leaves out the empty cells at the end of a row.
        if row.extent > len(rows) or (len(row.cells) < len(rows) and grid.delimiter is not None):
            raise InputError(
                f"{grid.name}, row {row.number} has {row.extent} entries, but the matrix has {len(rows)} rows. "
                "It must be square, and any labels must be the same in its first row and first column."
            )
    if len(set(tails)) < len(tails):
        raise InputError(f"{grid.name}: two rows of the matrix have the same label.")
    position = {label: node for node, label in enumerate(tails)}
    places = [
        (tail, column) for tail, row in enumerate(rows) for column, cell in enumerate(row.cells) if cell.strip("0")
    ]
    # As one column, all entries decide on the decimal mark together.
    cells = [Row(rows[tail].number, [rows[tail].cells[column]]) for tail, column in places]
    amounts = Table(grid.name, ["capacity"], cells, grid.delimiter).optional_numbers(0, infinite=True)
    entries = [
        (tail, position[heads[column]], amount, rows[tail].number)
        for (tail, column), amount in zip(places, amounts, strict=True)
        if amount
    ]
    return from_entries(grid.name, distinct_whole_or_text(tails), entries, "row")


def from_entries(name: str, nodes: Sequence[Hashable], entries: list[tuple[int, int, Any, Any]], unit: str) -> Links:
    """Return the links of a matrix's entries: each a tail, a head, an amount, and its row or line."""
    tails, heads, amounts, places = zip(*entries, strict=True) if entries else ((), (), (), ())
    links = Links(name, nodes, tails, heads, ["capacity"], lambda _: amounts, lambda i: f"{name}, {unit} {places[i]}")
    return replace(links, directions_stated=True)


def _data(grid: Grid) -> list[Row]:
    """Leave out comments, and any title above the matrix."""
    rows = [row for row in grid.rows if not layout.is_comment(row)]
    start = next((position for position, row in enumerate(rows) if row.extent > 1 or _is_amount(row.cells[0])), 0)
    return rows[start:]


def _is_amount(cell: str) -> bool:
    return looks_numeric(cell) or is_infinite(cell) or is_missing(cell)


def _labelled(rows: list[Row]) -> tuple[list[str], list[Row]] | None:
    """Return the labels of the columns and the rows below them, if those have the same labels."""
    if len(rows) < 3 or rows[0].extent not in (len(rows) - 1, len(rows)):
        return None
    header, body = rows[0].cells[: rows[0].extent], rows[1:]
    if len(header) == len(rows):
        if looks_numeric(header[0]):  # A symmetric matrix without labels also has equal first row and column.
            return None
        header = header[1:]
    elif all(len(row.cells) <= len(header) for row in body):
        return None
    if sum(not _is_amount(cell) for cell in body[0].cells[1:]) * 2 > len(body):
        return None
    for spelling in (str, loose):
        labels = {spelling(row.cells[0]): row.cells[0] for row in body}
        for heads in (header, [_MADE_UP.sub("", label) for label in header]):
            if set(map(spelling, heads)) == labels.keys() and len(labels) == len(body):
                return [labels[spelling(head)] for head in heads], body
    return None
