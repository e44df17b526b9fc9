"""The inputs and outputs of units, from the columns of a table."""

import csv
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mmflow.errors import InputError
from mmflow.io.text import warn
from mmflow.io.text.table import Table, read_table
from mmflow.output import StrPath

_SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average"}


@dataclass(frozen=True)
class Columns:
    """Numbers with the ``index`` and ``columns`` of a data frame, which saves the command from loading pandas."""

    values: NDArray[np.float64]
    index: list[Hashable]
    columns: list[str]

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> NDArray[np.float64]:
        return np.array(self.values, dtype=dtype)


def split_names(text: str) -> list[str]:
    """Split a list of names at its commas. A name with a comma goes in double quotes.

    Examples
    --------
    >>> split_names('staff, "cost, net"')
    ['staff', 'cost, net']
    """
    return [
        name.strip() for line in csv.reader(text.splitlines(), skipinitialspace=True) for name in line if name.strip()
    ]


def read_units(
    path: StrPath, inputs: Sequence[str], outputs: Sequence[str], label: str | None = None
) -> tuple[Columns, Columns]:
    """Read the named columns of a CSV, TSV or xlsx file. Every row is a unit.

    Units are named by the column ``label``; by default by a first column of ids, or else by the first column of text,
    or else by their position from 1.
    """
    table = read_table(path, expect=[*inputs, *outputs])
    sides = [[table.column(name) for name in names] for names in (inputs, outputs)]
    used = Counter(sides[0] + sides[1])
    for column, count in used.items():
        if count > 1:
            raise InputError(f"The column {table.header[column]!r} is named twice among the inputs and outputs.")
    labels = _labels(table, _label_column(table, set(used)) if label is None else table.column(label))
    x, y = (
        Columns(np.transpose([_floats(table, column) for column in side]), labels, [table.header[i] for i in side])
        for side in sides
    )
    return x, y


def _floats(table: Table, column: int) -> NDArray[np.float64]:
    return np.array(table.numbers(column), dtype=float)


def _label_column(table: Table, used: set[int]) -> int | None:
    spare = [column for column in range(len(table.header)) if column not in used and any(table.texts(column))]
    first = table.texts(0)
    if 0 in spare and len(set(first)) == len(first) and all(cell.isdigit() for cell in first):
        return 0
    return next((column for column in spare if not table.is_numeric(column)), None)


def _labels(table: Table, column: int | None) -> list[Hashable]:
    """A name that is missing or shared gets its row in the file, so that peers can be told apart."""
    if column is None:
        return [str(position + 1) for position in range(len(table))]
    names = table.texts(column)
    counts = Counter(names)
    for position, name in enumerate(names):
        if name.casefold().rstrip(":") in _SUMMARIES:
            warn(f"{table.where(position, column)}: {name!r} is assessed as a unit. Delete the row if it is a summary.")
    return [
        name if name and counts[name] == 1 else f"{name} (row {row.number})".strip()
        for name, row in zip(names, table.rows, strict=True)
    ]
