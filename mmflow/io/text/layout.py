"""Find the header and the data among the rows of a file. A row that could be data is never left out in silence."""

import math
import re
import statistics
from collections.abc import Collection
from itertools import dropwhile

from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.text import warn
from mmflow.io.text.cells import Row, fold, fold_without_unit, looks_numeric, with_point

_SEARCHED = 200
_SUMMARIES = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "average", "mean"}


def count_expected(row: Row, expect: Collection[str]) -> int:
    """Count the cells that are one of the folded names ``expect``."""
    return sum(fold(cell) in expect or fold_without_unit(cell) in expect for cell in row.filled)


def find_header(rows: list[Row], expect: Collection[str]) -> int:
    """Return the position of the header: the first row with the expected names, else the first as wide as the rest."""
    top = rows[:_SEARCHED]
    width = statistics.mode(row.extent for row in reversed(top))
    wide = [position for position, row in enumerate(top) if len(row.filled) > 1] or [0]
    named = [position for position, row in enumerate(top) if _is_named(row, expect, position in wide, width)]
    full = [position for position in wide if top[position].extent >= width and not is_comment(top[position])]
    if named:
        # A comment may mention the names too. It is the header only if no other row is, and then the last one is.
        return next((position for position in named if not is_comment(top[position])), _last_on_top(top, named))
    if full and not all(map(looks_numeric, top[full[0]].filled[1:])):
        return full[0]
    before = [position for position in wide if full and position < full[0]]
    return before[-1] if before else (full or wide)[0]


def _last_on_top(rows: list[Row], comments: list[int]) -> int:
    first_data = next((position for position, row in enumerate(rows) if not is_comment(row)), 0)
    return max((position for position in comments if position < first_data), default=comments[0])


def fitted_header(
    rows: list[Row], start: int, expect: Collection[str], *, quoted: bool, delimiter: str | None, name: str
) -> Row:
    """Return the header of a text file with one name for each column, where its writer has left one more or fewer."""
    header = rows[start]
    body = [row for row in rows[start + 1 : start + _SEARCHED] if not is_comment(row)]
    widths = {len(row.cells) for row in body}
    if len(widths) != 1 or widths == {len(header.cells)}:
        return header
    (width,) = widths
    if header.cells[0] in ("#", "%", "//") and len(header.cells) == width + 1:
        return Row(header.number, header.cells[1:])
    if is_comment(header) and len(words := comment_words(header)) == width:
        return Row(header.number, words)
    if len(header.cells) != width - 1 or header.cells[0] == "" or not all(row.cells[-1] for row in body):
        return header
    # R gives the column of row names no name, and quotes them. Without quotes, only their count tells them.
    names = [row.cells[0] for row in body]
    counted = any(names == list(map(str, range(first, first + len(names)))) for first in (0, 1))
    if quoted and len(set(names)) == len(names) and (counted or delimiter == " " or all(map(str.isdigit, names))):
        return Row(header.number, ["", *header.cells])
    if counted and len(names) > 1 and delimiter != "," and count_expected(header, expect):
        if not is_comment(header):
            warn(f"{name}: the header has one name too few, so the first column was taken for row numbers.")
        return Row(header.number, ["", *header.cells])
    return header


def comment_words(comment: Row) -> list[str]:
    """Split a comment that may be a header, as NumPy writes it. A unit in brackets stays with its name."""
    return [word for word in re.split(r"[\s,;]++(?![(\[])", " ".join(comment.cells).lstrip("#")) if word]


def arrange_headless(rows: list[Row], delimiter: str | None, name: str) -> tuple[list[str], list[Row]]:
    """Return numbers for the columns of a file without a header, and its data, in which each row has them all."""
    data = list(dropwhile(lambda row: is_comment(row) or (len(row.filled) == 1 and not _has_number(row)), rows))
    if not data:
        raise InputError(f"{name} has no rows with several cells.")
    if delimiter == "\t" and len({len(row.filled) for row in data}) == 1:
        data = [Row(row.number, row.filled) for row in data]
    width = max(row.extent for row in data if not is_comment(row))
    data = _without_notes(data, data[0], name)
    for row in data:
        if len(row.cells) < width and delimiter is not None:
            raise InputError(f"{name} has no header, and row {row.number} has {len(row.cells)} cells of {width}.")
    limits.check_limit(width * len(data), limits.MAX_CELLS, "cells", name)
    margin = min(next(column for column, cell in enumerate(row.cells) if cell) for row in data)
    data = [Row(row.number, (row.cells + [""] * width)[margin:width]) for row in data]
    return [str(column + 1) for column in range(width - margin)], data


def arrange(rows: list[Row], start: int, delimiter: str | None, name: str) -> tuple[list[str], list[Row]]:
    """Return the column names in row ``start``, and the data below it with one cell per column."""
    header = rows[start]
    for row in rows[:start]:
        if len(row.filled) >= len(header.filled) and _has_number(row) and not is_comment(row):
            warn(f"{name}, row {row.number} was left out: it is above the header in row {header.number}.")
    body = _without_notes([row for row in rows[start + 1 :] if row.cells != header.cells], header, name)
    if delimiter == "\t":
        header, body = _without_aligning_tabs(header, body)
    if delimiter is not None:
        _check_widths(header, body, delimiter, name)
    width = max(header.extent, max((row.extent for row in body), default=0))
    limits.check_limit(width * len(body), limits.MAX_CELLS, "cells", name)
    for row in (header, *body):
        if len(row.cells) != width:
            row.cells[:] = (row.cells + [""] * width)[:width]
    margin = min(next(column for column, cell in enumerate(row.cells) if cell) for row in (header, *body))
    if margin:
        header, *body = (Row(row.number, row.cells[margin:]) for row in (header, *body))
    for _ in ("total", "mean"):
        if len(body) > 2 and _is_summary(body):
            warn(f"{name}, row {body[-1].number} ({body[-1].filled[0]!r}) was left out: it sums up the rows above.")
            body.pop()
    return header.cells, body


def _is_named(row: Row, expect: Collection[str], wide: bool, width: int) -> bool:
    """A link between nodes called ``start`` and ``end`` has the expected names too, but with a number beside them."""
    if is_comment(row) and len(row.cells) != width:
        words = comment_words(row)
        if len(words) == width:
            row = Row(row.number, words)
        elif not wide or len(row.cells) > width + 1:  # A sentence
            return False
    elif not wide:
        return False
    numbers = (cell for cell in row.filled if looks_numeric(cell) and fold(cell) not in expect)
    return count_expected(row, expect) >= min(2, max(1, len(expect))) and not any(numbers)


def _has_number(row: Row) -> bool:
    return any(map(looks_numeric, row.filled))


def is_comment(row: Row) -> bool:
    """``# text`` is a comment, but ``#1`` with cells beside it is a label."""
    first = row.cells[0]
    return first.startswith("#") and (first.startswith("# ") or len(row.filled) == 1)


def _without_notes(body: list[Row], header: Row, name: str) -> list[Row]:
    """Drop comments, and the lines of text that follow the table after a blank row."""
    kept = [row for row in body if not is_comment(row)]
    if disabled := [row.number for row in body if is_comment(row) and _has_number(row)]:
        others = f", as were {len(disabled) - 1} more" if len(disabled) > 1 else ""
        warn(f"{name}, row {disabled[0]} was left out{others}: it starts with '# ', as a comment does.")
    end = len(kept)
    while end and len(header.filled) > 1 and len(kept[end - 1].filled) == 1 and not _has_number(kept[end - 1]):
        end -= 1
    apart = 0 < end < len(kept) and kept[end].number > kept[end - 1].number + 1
    if apart and any(mark in kept[end].filled[0] for mark in " :"):  # A single word is more likely a row's label.
        warn(
            f"{name}: the text below the table, from row {kept[end].number} ({kept[end].filled[0]!r:.40}), is not read."
        )
        return kept[:end]
    return kept


def _without_aligning_tabs(header: Row, body: list[Row]) -> tuple[Row, list[Row]]:
    """Several tabs in a row line columns up, if rows overrun the header and all have a value for each name."""
    names = header.filled if header.cells[0] else ["", *header.filled]
    if all(row.extent == header.extent for row in body) or any(len(row.filled) != len(names) for row in body):
        return header, body
    if len(names) == header.extent and all(len(row.cells) == len(header.cells) for row in body):
        return header, body
    return Row(header.number, names), [Row(row.number, row.filled) for row in body]


def _check_widths(header: Row, body: list[Row], delimiter: str, name: str) -> None:
    named, short = header.extent, []
    for row in body:
        if len(row.cells) > len(header.cells) and row.extent > named:
            advice = f"Put quotation marks around a cell that holds {delimiter!r}, and give every column a name."
            raise InputError(f"{name}, row {row.number} has {row.extent} cells, but the header has {named}. {advice}")
        if len(row.cells) < named:
            short.append(row)
    if short:
        others = f", as do {len(short) - 1} more" if len(short) > 1 else ""
        warn(f"{name}, row {short[0].number} has fewer cells than the header{others}. The last ones count as empty.")


def _is_summary(body: list[Row]) -> bool:
    """A last row called Total or Mean may be a unit of that name, so its numbers have to agree."""
    last = body[-1]
    if fold(last.filled[0]) not in _SUMMARIES:
        return False
    above = [row for row in body[:-1] if fold(row.filled[0]) not in _SUMMARIES]
    for column in range(len(last.cells)):
        for mark in ".,":
            texts = [with_point(row.cells[column], mark) for row in (*above, last)]
            if above and None not in texts:
                *values, stated = (float(text) for text in texts if text)
                total = sum(values)
                mean = fold(last.filled[0]) in ("average", "mean")
                if total and math.isclose(stated, total / len(values) if mean else total, rel_tol=1e-3):
                    return True
    return False
