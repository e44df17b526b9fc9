"""Report how many of a known number of steps are done."""

import itertools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mmflow.arguments import check_progress

Progress = bool | Callable[[int, int], object] | None
"""``True`` for a bar on stderr, or a callable that receives the steps done and their total."""


@contextmanager
def progress_bar(progress: Progress, total: int, unit: str) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each of ``total`` steps.

    Examples
    --------
    >>> with progress_bar(print, 2, "pair") as advance:
    ...     advance()
    ...     advance()
    1 2
    2 2
    """
    check_progress(progress)
    if callable(progress):
        done = itertools.count(1)
        yield lambda: progress(next(done), total)
    elif progress is True:
        from tqdm import tqdm

        with tqdm(total=total, unit=unit, file=sys.stderr, leave=False, dynamic_ncols=True) as bar:
            yield bar.update
    else:
        yield lambda: None
