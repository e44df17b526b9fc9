"""Show a solve's value and bound while it runs."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mmflow.arguments import check_progress
from mmflow.network.amounts import Number
from mmflow.reporting import relative_gap

Report = Callable[[Number, Number], object]


@contextmanager
def live_report(progress: bool | Report | None) -> Iterator[Report | None]:
    """Yield the function to call with each new value and bound, if anyone is watching."""
    check_progress(progress)
    if progress is not True:
        yield progress or None
        return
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
