"""Split CSV, TSV and their relatives into rows."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.text import lines
from mmflow.io.text.cells import Row, looks_numeric, trim

_DELIMITERS = "\t;|,"  # The comma is last because it also occurs in numbers.
_HINT = re.compile(r'"?sep=(.)"?[\t;,]*\n', re.IGNORECASE)
_SAMPLE = 200


def split_rows(text: str, name: str) -> tuple[list[Row], str]:
    """Return the rows that are not blank, and the delimiter between their cells."""
    limits.check_limit(text.count("\n") - 1, limits.MAX_ROWS, "rows", name)
    hint = _HINT.match(text)
    delimiter = hint[1] if hint and hint[1] in _DELIMITERS else _detect(text, name)
    if delimiter != " ":
        limits.check_limit(text.count(delimiter), limits.MAX_CELLS, "cells", name)
    rows, cells = [], 0
    for row in _rows(lines(text, name), delimiter, name):
        cells += len(row.cells)
        limits.check_limit(cells, limits.MAX_CELLS, "cells", name)
        rows.append(row)
    return rows[1:] if hint else rows, delimiter


def _detect(text: str, name: str) -> str:
    """Choose the delimiter that leaves clean numbers in the most rows. Without one, spaces separate the cells."""
    sample = list(islice(filter(str.strip, lines(text, name)), _SAMPLE))
    sample = [line for line in sample if not line.startswith("# ")] or sample  # Comments have their own punctuation.
    scores = {}
    for delimiter in _DELIMITERS:
        rows: list[Row] = []
        with suppress(InputError):  # The sample may end inside quotes.
            rows.extend(_rows(sample, delimiter, name))
        split = [row.cells for row in rows if len(row.cells) > 1]
        if split and 3 * len(split) >= sum(not row.cells[0].startswith("#") for row in rows):
            numeric = sum(any(map(looks_numeric, cells)) for cells in split)
            torn = sum(cells[0].endswith((",", ";")) for cells in split)
            scores[delimiter] = numeric - torn + len(split) / 2 - (delimiter == ",") / 4 * len(rows)
    return max(scores, key=scores.__getitem__, default=" ")


def _rows(source: Iterable[str], delimiter: str, name: str) -> Iterator[Row]:
    ended = False

    def feed() -> Iterator[str]:
        nonlocal ended
        for line in source:
            yield (line.replace("\t", " ").strip() if delimiter == " " else line) + "\n"
        ended = True

    # The strict mode of csv would also refuse a space after a closing quote, so open quotes are caught here.
    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if ended or (reader.line_num > number and _swallowed_rows(cells, delimiter)):
                raise InputError(f"{name}, row {number}: a quotation mark opens here and is not closed in this row.")
            if delimiter == " " and len(cells) > 1 and cells[0] in ("#", "%"):  # The mark of a comment is no cell.
                cells[:2] = [f"# {cells[1]}"]
            if any(trimmed := list(map(trim, cells))):
                yield Row(number, trimmed)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {number}: {error}. Is a quotation mark left open?") from error


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Tell a cell with line breaks from one that runs from a stray quote to a quote in a later row."""
    for position, cell in enumerate(cells):
        first, *rest = cell.split("\n")
        after = len(cells) - position - 1
        if rest and len(cells) > 1 and first.count(delimiter) >= after and rest[-1].count(delimiter) >= position:
            pieces = cell.replace("\n", delimiter).split(delimiter)
            if any(looks_numeric(piece.strip()) for piece in pieces):
                return True
    return False
