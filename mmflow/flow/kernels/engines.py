"""The ways to run a kernel. All take the same steps."""

import functools
import hashlib
import inspect
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from mmflow.flow.kernels import analysis, annealing, bottlenecks, clauses, learning, ranking, residual

Kernel = Callable[[Any, int], int]
_STRIDE = 50_000
_COMPILER_TURN = 0.05
_MODULES = (residual, ranking, clauses, analysis, bottlenecks, learning, annealing)


def interpreted(kernel: Kernel) -> Kernel:
    """Run ``kernel`` as Python, on views whose items are Python's own numbers."""
    return lambda state, until: kernel(_views(state), until)


def _views(state: Any) -> Any:
    if isinstance(state, np.ndarray):
        return state if state.dtype == object else state.data
    return type(state)(*map(_views, state))


def soonest(kernel: Kernel, halted: Callable[[], bool]) -> Kernel:
    """Interpret ``kernel`` while a thread loads or compiles it, and run the machine code from then on.

    The first compilation on a machine takes seconds, in which most problems are already solved.
    """

    def run(state: Any, until: int) -> int:
        while not (build := _build(kernel, state)).ready:
            stride = state.graph.tally[residual.WORK] + _STRIDE
            outcome = interpreted(kernel)(state, int(min(until, stride)))
            if outcome or stride >= until or halted():
                return outcome
            build.join(_COMPILER_TURN)  # The compiler crawls if it must fight for the interpreter lock.
        return compiled(kernel)(state, until)

    return run


class _Build(threading.Thread):
    """Compiles for the types of ``state``. If that fails, the kernel stays interpreted."""

    def __init__(self, kernel: Kernel, state: Any) -> None:
        super().__init__(daemon=True)
        self._kernel, self._state = kernel, state
        self.ready = False

    def run(self) -> None:
        compiled(self._kernel)(self._state, 0)
        self.ready, self._state = True, None


_builds: dict[Kernel, _Build] = {}


def _build(kernel: Kernel, state: Any) -> _Build:
    if kernel not in _builds:
        _builds[kernel] = _Build(kernel, state)
        _builds[kernel].start()
    return _builds[kernel]


def was_compiled() -> bool:
    """Guess, without loading Numba, whether the exact search has its machine code on disk."""
    folder = os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parent
    return any(Path(folder).glob(f"*/engines.{learning.advance.__name__}-*.nbi"))


def await_builds() -> bool:
    """Wait for the compilations that have begun, and return whether they all succeeded."""
    for build in _builds.values():
        build.join()
    return all(build.ready for build in _builds.values())


@functools.cache
def compiled(kernel: Kernel) -> Kernel:
    """Compile ``kernel`` on its first call. Numba keeps the machine code on disk for later processes."""
    import numba

    version = _register_kernels()

    def entry(state: Any, until: int) -> int:
        # Numba's cache notices changes to this file and to captured values, but not to the files of the callees.
        return kernel(state, until) if version else 0

    entry.__qualname__ = kernel.__name__
    try:
        return numba.njit(cache=True, nogil=True, _nrt=False)(entry)
    except RuntimeError:  # No folder for the cache is writable.
        return numba.njit(nogil=True, _nrt=False)(entry)


@functools.cache
def _register_kernels() -> int:
    """Let compiled code call the kernels' functions, and return a digest of their source."""
    from numba.extending import register_jitable

    # The kernels allocate nothing, so reference counts (_nrt) would only slow them.
    register = register_jitable(_nrt=False, forceinline=True, no_cfunc_wrapper=True, error_model="numpy")
    digest = hashlib.sha256()
    for module in _MODULES:
        digest.update(inspect.getsource(module).encode())
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register(function)
    return 1 + int.from_bytes(digest.digest()[:7], "big")
