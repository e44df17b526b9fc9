"""Deadlines, and the cores that there are to meet them."""

import functools
import math
import os
import time
from pathlib import Path

from mmflow.arguments import check_nonnegative

_ROOT = Path("/")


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
    """Count the cores that this process may use: those it may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, _cpu_quota(_ROOT)))


@functools.cache
def _cpu_quota(root: Path) -> float:
    """Return the tightest quota, in cores, of this process's control groups on Linux and of those above them."""
    quota = math.inf
    for line in _read(root / "proc/self/cgroup").splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        # Version 2 names no controllers. A container may see its own group at the top, under the host's name for it.
        files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            text = " ".join(_read(root / "sys/fs/cgroup" / controllers / folder / name) for name in files)
            numbers = [int(word) for word in text.split() if word.isdecimal()]  # No quota is "max" or -1.
            if len(numbers) == 2 and all(numbers):
                quota = min(quota, numbers[0] / numbers[1])
    return quota


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
