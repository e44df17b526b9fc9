"""Write CSV in which a spreadsheet takes every label as text."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from mmflow.io.text import is_number
from mmflow.output import StrPath, write_text


def guard(label: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Examples
    --------
    >>> guard("=1+1"), guard("-2"), guard("Oslo")
    ("'=1+1", '-2', 'Oslo')
    """
    runs = label.startswith(("\t", "\r")) or label.lstrip().lstrip("'").startswith(("=", "+", "-", "@"))
    return f"'{label}" if runs and not is_number(label) else label


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return a table as CSV. Numbers keep all their digits, and ``None`` is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    quoting = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in (header, *rows):
        cells = [guard(cell) if isinstance(cell, str) else "" if cell is None else str(cell) for cell in row]
        # Where the semicolon or tab is the delimiter, a formula could start after one that is not quoted.
        (quoting if any(mark in cell for cell in cells for mark in ";\t\r") else writer).writerow(cells)
    return text.getvalue()


def write_csv(path: StrPath, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table, whole or not at all. Text beyond ASCII gets the byte-order mark that Excel needs."""
    text = csv_text(header, rows)
    write_text(path, text if text.isascii() else f"\ufeff{text}")
