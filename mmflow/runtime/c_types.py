"""The types of the kernels, as Python sees them. ``setup.py`` gives each name its meaning in C."""

from typing import Any, TypeAlias

Void: TypeAlias = None
"""No result. In C it is an int, which lets an exception out of a function that does not hold the interpreter lock."""
Flag: TypeAlias = int
Index: TypeAlias = int
Long: TypeAlias = int
"""64 bits in machine code, and any size in Python."""
Single: TypeAlias = float

# Contiguous arrays, from `mmflow.runtime.buffers`.
Bytes: TypeAlias = Any
"""Of int8."""
Indices: TypeAlias = Any
"""Of int32."""
Longs: TypeAlias = Any
"""Of int64; in Python also of integers of any size."""
GivenLongs: TypeAlias = Any
"""`Longs` that may be read-only."""
Singles: TypeAlias = Any
Doubles: TypeAlias = Any
