"""Arrays for kernels. Compiled, they are C arrays. In Python their items are Python's own numbers, which never wrap."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_SHORT = 512
_CACHE_LINE = 64
_FORMATS: dict[Any, tuple[Any, int]] = {
    np.int8: ("b", 1),
    np.int32: ("i", 4),
    np.int64: ("q", 8),
    np.dtype(np.int64): ("q", 8),
}


def view(array: NDArray[Any]) -> Any:
    """Share a contiguous array with a kernel. Any other array is copied."""
    return array if array.dtype.hasobject else np.ascontiguousarray(array).data


def copied(array: NDArray[Any], dtype: DTypeLike) -> Any:
    """Give a kernel its own copy of ``array``."""
    return view(array.astype(dtype))


def zeros(length: int, dtype: DTypeLike) -> Any:
    """Give a kernel a new array."""
    if 0 < length < _SHORT and (known := _FORMATS.get(dtype)):
        return memoryview(bytearray(length * known[1])).cast(known[0])  # NumPy takes twice as long.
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
