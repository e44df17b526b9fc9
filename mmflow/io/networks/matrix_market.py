"""Matrix Market files, as matrices of capacities with the nodes 1 to n.

SciPy's reader takes ``2,5`` and, among integers, ``2.5`` for 2, and allocates whatever size a file states.
"""

from collections.abc import Iterator
from dataclasses import replace

from mmflow.errors import InputError
from mmflow.io import limits
from mmflow.io.networks.links import Links, Request
from mmflow.io.networks.matrix import from_entries
from mmflow.io.text import lines, parse_count, parse_number

_BANNER = (("%%matrixmarket",), ("matrix",), ("coordinate", "array"), ("real", "double", "integer", "pattern"))
_SYMMETRIES = ("general", "symmetric")


def parse(text: str, request: Request) -> Links:
    """Return the entries other than 0. Those of a symmetric matrix run both ways, and a pattern has no capacities."""
    name = request.name
    rows = ((number, fields) for number, line in enumerate(lines(text, name), 1) if (fields := line.lower().split()))
    number, banner = next(rows)
    if len(banner) != 5 or any(word not in known for word, known in zip(banner, (*_BANNER, _SYMMETRIES), strict=True)):
        raise InputError(
            f"{name}, line {number}: expected '%%MatrixMarket matrix', then coordinate or array, real, integer or "
            f"pattern, and general or symmetric, not {' '.join(banner)!r:.80}."
        )
    dense, pattern, symmetric = banner[2] == "array", banner[3] == "pattern", banner[4] == "symmetric"
    rows = (row for row in rows if not row[1][0].startswith("%"))
    number, fields = next(rows, (number, []))
    count, promised = _size(fields, dense, symmetric, f"{name}, line {number}")
    places = _column_by_column(count, symmetric)
    width = 1 if dense else 2 if pattern else 3
    entries, seen = [], 0
    for seen, (number, fields) in enumerate(rows, 1):
        where = f"{name}, line {number}"
        if seen > promised:
            raise InputError(f"{where}: there are more entries than the {promised} that the file states.")
        if len(fields) != width:
            raise InputError(f"{where}: expected {width} numbers, not {' '.join(fields)!r:.60}.")
        tail, head = next(places) if dense else (parse_count(field, where) - 1 for field in fields[:2])
        if not (0 <= tail < count and 0 <= head < count):
            raise InputError(f"{where}: the rows and columns are numbered from 1 to {count}.")
        if amount := 1 if pattern else parse_number(fields[-1], where, infinite=True):
            entries.append((tail, head, amount, number))
    if seen < promised:
        raise InputError(f"{name} ends after {seen} of the {promised} entries that it states. Is it cut off?")
    links = from_entries(name, range(1, count + 1), entries, "line")
    return replace(links, columns=[] if pattern else links.columns, two_way=[symmetric] * len(entries))


def _size(fields: list[str], dense: bool, symmetric: bool, where: str) -> tuple[int, int]:
    """Return the number of nodes and of entries."""
    sizes = [parse_count(field, where) for field in fields]
    if len(sizes) != (2 if dense else 3) or sizes[0] != sizes[1]:
        raise InputError(f"{where}: expected the size of a square matrix, not {' '.join(fields)!r:.60}.")
    count = sizes[0]
    limits.check_limit(count, limits.MAX_NODES, "nodes", where)
    if dense:
        return count, count * (count + 1) // 2 if symmetric else count**2
    limits.check_limit(sizes[2], limits.MAX_ARCS, "arcs", where)
    return count, sizes[2]


def _column_by_column(count: int, symmetric: bool) -> Iterator[tuple[int, int]]:
    return ((row, column) for column in range(count) for row in range(column if symmetric else 0, count))
