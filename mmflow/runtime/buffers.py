"""Arrays for kernels. Compiled, they are C arrays. In Python their items are Python's own numbers, which never wrap."""

from array import array as c_array
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_SHORT = 512
_CACHE_LINE = 64
_ZERO: dict[Any, Any] = {
    np.int8: c_array("b", [0]),
    np.int32: c_array("i", [0]),
    np.int64: c_array("q", [0]),
    np.dtype(np.int64): c_array("q", [0]),
}


def view(array: NDArray[Any]) -> Any:
    """Share a contiguous array with a kernel. Any other array is copied."""
    return array if array.dtype.hasobject else np.ascontiguousarray(array).data


def copied(array: NDArray[Any], dtype: DTypeLike) -> Any:
    """Give a kernel its own copy of ``array``."""
    return view(array.astype(dtype))


def zeros(length: int, dtype: DTypeLike) -> Any:
    """Give a kernel a new array."""
    if 0 < length < _SHORT and (zero := _ZERO.get(dtype)):
        return memoryview(zero * length)  # NumPy takes three times as long.
    array = np.zeros(length, dtype)
    return array if array.dtype.hasobject else array.data


def aligned_singles(length: int) -> Any:
    """Give a kernel a new array of float32 that starts on a cache line, so that no record or vector straddles two."""
    spare = np.zeros(length + _CACHE_LINE, np.float32)
    start = -spare.ctypes.data % _CACHE_LINE // spare.itemsize
    return spare[start : start + length].data


def grown(buffer: Any, length: int) -> Any:
    """Return a copy of a kernel's array with room for at least ``length`` items, and at least half as many again."""
    old = np.asarray(buffer)
    length = max(length, len(old) * 3 // 2)
    if length >= 2**31:
        raise MemoryError("A kernel's array has outgrown its 32-bit indices.")
    new = np.zeros(length, old.dtype)
    new[: len(old)] = old
    return view(new)
