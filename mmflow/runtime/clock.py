"""Deadlines, and the cores that there are to meet them."""

import math
import os
import time

from mmflow.arguments import check_nonnegative


class Deadline:
    """A time limit that started at construction. ``None`` means no limit.

    It can be sent to a worker: the monotonic clock is the same in every process of a machine.
    """

    def __init__(self, time_limit: float | None = None) -> None:
        self.start = time.monotonic()
        self.end = self.start + (math.inf if time_limit is None else check_nonnegative("time_limit", time_limit))

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.start

    @property
    def remaining(self) -> float:
        return max(0.0, self.end - time.monotonic())

    @property
    def expired(self) -> bool:
        return time.monotonic() >= self.end


def available_cores() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
