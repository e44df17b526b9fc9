"""Edge lists: tables with a row per link, with a header or without."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from mmflow.errors import InputError
from mmflow.io.networks import matrix
from mmflow.io.networks.companions import node_table
from mmflow.io.networks.ends import END_NAMES, Ends, candidates, find_ends
from mmflow.io.networks.labels import numbered, whole_or_text
from mmflow.io.networks.links import CAPACITY_NAMES, Links, Request
from mmflow.io.text import layout, warn
from mmflow.io.text.cells import Row, fold, is_missing, looks_numeric
from mmflow.io.text.numbers import is_infinite
from mmflow.io.text.table import Grid, Table, parse_grid

_TYPE = re.compile(
    r"[(\[<].*[)\]>]|:?-+:?|(?:u?int(?:eger)?|float|double|long)\d*|real|numeric|number|decimal|bool(?:ean)?"
    r"|str(?:ing)?|text|char(?:acter)?|varchar.*|object|factor|id|node|name|units?",
    re.IGNORECASE,
)
_ZERO = re.compile(r"0(?:[.,]0*)?(?:e\+0+)?")
_UNNAMED = re.compile(r"(?:[VX]|Column ?)?[0-9]{1,2}|")


def parse(content: str | bytes, request: Request) -> Links:
    """Return the links of delimited text or a workbook. A square table whose labels match is a matrix."""
    named = [name for name in (*(request.ends or ()), request.capacity) if isinstance(name, str)]
    expect = [*END_NAMES, *CAPACITY_NAMES, *(name for name in named if not name.isdigit())]
    grid = parse_grid(content, request.name, expect, request.sheet)
    if request.ends is None and matrix.has_labels(grid):
        return matrix.from_grid(grid)
    table, ends = find_table(grid, request.ends, expect=CAPACITY_NAMES)
    table = _without_types(table, ends)
    texts = [unicodedata.normalize("NFC", text) for pair in read_ends(table, ends) for text in pair]
    distinct = list(dict.fromkeys(texts))
    label = dict(zip(distinct, whole_or_text(distinct), strict=True))
    nodes, tails, heads = numbered(map(label.__getitem__, texts), table.name)
    others = [column for column in range(len(table.header)) if column not in ends]
    columns = [table.header[column] for column in others]
    only_third = list(filter(None, columns)) == table.header[-1:] and request.capacity != table.header[-1]
    if only_third and _is_unnamed(table):
        columns[-1] = "capacity"
    positions, node_values = node_table(request, nodes, r"(?:link|edge)s?(?=\.)")
    return Links(
        table.name,
        nodes,
        tails,
        heads,
        columns,
        lambda column: table.cells(others[column]),
        lambda link: f"{table.name}, row {table.rows[link].number}",
        lambda column, cells: table.with_cells(others[column], cells).optional_numbers(others[column], infinite=True),
        node_values=node_values,
        details={"positions": positions},
    )


def find_table(grid: Grid, chosen: tuple[object, object] | None, expect: Sequence[str]) -> tuple[Table, Ends]:
    """Return the table and its columns of ends. Without a header those are the first two, and all go by number."""
    table = grid.table() if _has_header(grid, chosen, expect) else grid.headless()
    if len(table.header) < 2:
        raise InputError(f"{table.name} has one column, but a link has two ends.")
    if chosen is None and _is_unnamed(table):
        _check_guess(table)
        _warn_of_comment(grid, table)
        first = int(not table.header[0] and len(table.header) > 2)  # A column without a name numbers the rows.
        return table, (first, first + 1)
    return table, find_ends(table.header, table.texts, table.name, chosen)


def _is_unnamed(table: Table) -> bool:
    """Tell columns that are only numbered: by `Grid.headless`, or by R, pandas or a spreadsheet."""
    return all(map(_UNNAMED.fullmatch, table.header))


def _has_header(grid: Grid, chosen: tuple[object, object] | None, expect: Sequence[str]) -> bool:
    """Tell names from a first link. That has numbers where the other rows have, or nodes that come again."""
    first = grid.rows[grid.start]
    others = [row for row in grid.rows if not layout.is_comment(row) and row.cells != first.cells]
    if layout.is_comment(first) and not any(row.extent <= first.extent <= len(row.cells) for row in others):
        return False
    # Beside a number, a name in the first two cells may be a node's.
    names = Row(first.number, first.cells[2 if any(map(looks_numeric, first.cells)) else 0 :])
    if layout.count_expected(names, set(map(fold, [*expect, "flow"]))):
        return True
    pairs = candidates(first.cells, grid.name) if len(set(map(fold, first.cells))) == len(first.cells) else []
    if pairs and layout.is_comment(first):
        return True
    ends = pairs[0] if pairs else (0, 1)
    nodes = {cell for row in others for end in ends for cell in row.cells[end : end + 1]}
    again = any(cell in nodes for end in ends for cell in first.cells[end : end + 1] if cell)
    numbers = [cell for cell in first.filled if looks_numeric(cell) or is_infinite(cell)]
    if pairs:
        return not (again or numbers) if len(first.cells[ends[0]]) == 1 else not (again and numbers)
    if chosen is not None and any(fold(str(end)) in map(fold, first.cells) for end in chosen if not str(end).isdigit()):
        return True
    if not first.cells[0] or numbers or layout.is_comment(first):
        return not first.cells[0]
    return not again or (bool(first.filled[2:]) and any(map(looks_numeric, others[0].cells[2:])))


def _check_guess(table: Table) -> None:
    """Without a header, some tables are something other than a list of links."""
    rows = [row.cells for row in table.rows]
    numeric = all(looks_numeric(cell) for cell in chain.from_iterable(rows[:100]))
    if numeric and len(rows) == len(table.header) > 2 and all(_ZERO.fullmatch(row[i]) for i, row in enumerate(rows)):
        raise InputError(
            f"{table.name} has no header and is square. If it is a matrix of capacities, give --format matrix; "
            "if it has a row per link, give --ends 1,2."
        )
    tail, head = rows[0][:2]
    counts = len(rows[0]) > 2 and rows[0] == list(map(str, range(len(rows[0]))))  # What pandas calls unnamed columns.
    apart = len(rows) > 1 and not looks_numeric(tail) and not any({tail, head} & {*row[:2]} for row in rows[1:])
    if table.header[0] == "1" and (counts or apart):
        where = f"{table.name}, row {table.rows[0].number}"
        warn(f"{where} was read as a link from {tail!r:.40} to {head!r:.40}. If it is a header, delete it.")
    elif len(list(filter(None, table.header))) > 3:
        warn(f"{table.name} has no names for its columns, so the first two were read as the ends. Choose with --ends.")


def _warn_of_comment(grid: Grid, table: Table) -> None:
    """The comment above the first link may name the columns, in words that are not known."""
    above = [row for row in grid.rows if row.number < table.rows[0].number]
    if above and layout.is_comment(above[-1]) and len(table.header) == 3:
        words = layout.comment_words(above[-1])
        if len(words) == 3 or not set(CAPACITY_NAMES).isdisjoint(map(fold, words)):
            warn(
                f"{table.name}: the columns were read as tail, head and capacity, whatever row {above[-1].number} "
                f"says ({' '.join(words)!r:.60}). Name the ends with --ends, or write a header 'from to capacity'."
            )


def read_ends(table: Table, ends: Ends) -> list[tuple[str, str]]:
    """Return the two labels in each row."""
    pairs = list(zip(table.texts(ends[0]), table.texts(ends[1]), strict=True))
    for row, pair in enumerate(pairs):
        if not all(pair):
            raise InputError(f"{table.where(row, ends[pair.index('')])}: the node is missing.")
    return pairs


def _without_types(table: Table, ends: Ends) -> Table:
    """Drop the rows of types or units under the header. They hold no number, and name no node."""
    for _ in ("types", "units"):
        first, rest = table.rows[0], replace(table, rows=table.rows[1:])
        if not rest.rows or any(looks_numeric(cell) or is_infinite(cell) or cell[:1].isdigit() for cell in first.cells):
            break
        texts = [column for column, cell in enumerate(first.cells) if column not in ends and not is_missing(cell)]
        sample = rest.rows[:200]
        labels = {first.cells[end] for end in ends}
        if any(labels) and not any(row.cells[column][:1].isdigit() for column in texts for row in sample):
            break
        if any(row.cells[end] in labels for row in rest.rows[1:] for end in ends):
            break
        if not all(is_missing(label) or _TYPE.fullmatch(label) for label in labels):
            if not all(looks_numeric(row.cells[end]) for row in sample for end in ends):
                break
            warn(f"{table.name}, row {first.number} was left out: it has no numbers, as a row of types or units.")
        table = rest
    return table
