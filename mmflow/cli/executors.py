"""The executors behind ``--jobs`` and ``--scheduler``."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from mmflow.errors import InputError
from mmflow.io.text import warn
from mmflow.runtime.workers.launch import runs_in_python

_CONNECT_SECONDS = 10
_MOST_ON_WINDOWS = 61  # It waits on at most 63 handles, of which the pool needs two.


@contextmanager
def local_processes(count: int) -> Iterator[Executor | None]:
    """Yield a process pool that ends at once on Ctrl-C, and does not outlive this process."""
    if not runs_in_python():  # Each process of the pool would be another copy of the application.
        warn("--jobs needs to run in a Python interpreter, so all the work is done in this process.")
        yield None
        return
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    others = set(multiprocessing.active_children())
    with _safe_path():
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
        try:
            yield pool
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.kill()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _safe_path() -> Iterator[None]:
    """Keep new processes from taking a ``random.py`` in the current folder for the standard library's."""
    if os.environ.get("PYTHONSAFEPATH"):
        yield
        return
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        del os.environ["PYTHONSAFEPATH"]


def _follow_parent() -> None:
    def leave_with_parent() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """Yield the executor of a running Dask cluster."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask, from the 'dask' extra: pip install 'dask[distributed]'") from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # It logs tracebacks of what is reported in one line.
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address!r}: {error}") from error
    with client:
        if not client.nthreads():
            warn(f"The scheduler at {address} has no workers yet. Waiting for one.")
        yield client.get_executor()
