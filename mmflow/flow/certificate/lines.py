"""Arrays of whole numbers as the lines of a proof."""

from collections.abc import Iterator

import numpy as np

from mmflow.network.amounts import Amounts

_ROWS = 50_000  # At a time, to bound the memory and the wait for Ctrl-C.


def line(keyword: str, numbers: Amounts) -> str:
    """Return one line with all these numbers."""
    return keyword + " %d" * len(numbers) % tuple(numbers.tolist()) + "\n"


def rows(keywords: str | np.ndarray, *columns: Amounts) -> Iterator[str]:
    """Yield a line for each row of the columns, many at a time. There is one keyword for all, or one for each."""
    for start in range(0, len(columns[0]), _ROWS):
        table = np.column_stack([column[start : start + _ROWS] for column in columns])
        words = [keywords] * len(table) if isinstance(keywords, str) else keywords[start : start + _ROWS].tolist()
        blanks = " %d" * len(columns) + "\n"
        yield (blanks.join(words) + blanks) % tuple(table.ravel().tolist())
