"""How much a file may hold. Past a limit the readers refuse, before they use the memory."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from mmflow.errors import InputError

MAX_BYTES = 256 * 2**20
"""Of a file, after unpacking."""
MAX_LINES = 20_000_000
MAX_LINE = 2**20
"""Characters in a line of a format that has one record per line."""
MAX_NODES = 5_000_000
MAX_ARCS = 5_000_000
MAX_ROWS = 5_000_000
MAX_CELLS = 20_000_000
"""Values in a table or a JSON document, or on the links of a network."""
MAX_DEPTH = 100
"""Levels of nesting in JSON, GML and GraphML."""


def check_limit(count: float, limit: int, what: str, where: str) -> None:
    """Refuse more than ``limit`` of something."""
    if count > limit:
        raise InputError(f"{where}: more than the limit of {limit:,} {what}.")


@contextmanager
def enough_memory(path: object) -> Iterator[None]:
    """Refuse a file that is within the limits, but too large for the memory that this process may use."""
    try:
        yield
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)
        raise InputError(f"There is not enough memory to read {path}.") from None
