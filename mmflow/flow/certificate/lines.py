"""Arrays of whole numbers as the lines of a proof."""

from collections.abc import Iterator

import numpy as np

from mmflow.flow.certificate.text import Text
from mmflow.network.amounts import Amounts
from mmflow.runtime.build import fastest, is_compiled

_ROWS = 50_000  # At a time, to bound the memory and the wait for Ctrl-C.


def line(keyword: str, numbers: Amounts) -> str:
    """Return one line with all these numbers."""
    return _lines(keyword, numbers[None])


def rows(keywords: str | np.ndarray, *columns: Amounts) -> Iterator[str]:
    """Yield a line for each row of the columns, many at a time. There is one keyword for all, or one for each."""
    for start in range(0, len(columns[0]), _ROWS):
        table = np.column_stack([column[start : start + _ROWS] for column in columns])
        yield _lines(keywords if isinstance(keywords, str) else keywords[start : start + _ROWS].tolist(), table)


def _lines(keywords: str | list[str], table: Amounts) -> str:
    if isinstance(keywords, str) and table.dtype == np.int64 and is_compiled("flow"):
        text = fastest(Text)()
        text.put_rows(keywords.encode(), table)
        return text.take().decode()
    words = [keywords] * len(table) if isinstance(keywords, str) else keywords
    blanks = " %d" * table.shape[1] + "\n"
    return (blanks.join(words) + blanks) % tuple(table.ravel().tolist())
