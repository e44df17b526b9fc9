"""Show a solve's value and bound while it runs."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mmflow.errors import InputError
from mmflow.network.amounts import Number
from mmflow.reporting import relative_gap

Report = Callable[[Number, Number], object]


@contextmanager
def live_report(progress: bool | Report | None) -> Iterator[Report | None]:
    """Yield the function to call with each new value and bound, if anyone is watching."""
    if progress is None or progress is False or callable(progress):
        yield progress or None
        return
    if progress is not True:
        raise InputError(f"progress must be True, None or a callable, not {progress!r:.60}.")
    start, width = time.monotonic(), 0

    def show(value: Number, bound: Number) -> None:
        nonlocal width
        line = f"value {value}  bound {bound}  gap {relative_gap(value, bound):.1%}  {time.monotonic() - start:.1f} s"
        width = max(width, len(line))
        print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(file=sys.stderr, flush=True)
