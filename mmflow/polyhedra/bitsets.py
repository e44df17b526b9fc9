"""Sets of small whole numbers, kept as the bits of an ``int``."""

from collections.abc import Iterator

import numpy as np

from mmflow.polyhedra.rationals import Mask


def pack(mask: Mask) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def unpack(bits: int, count: int) -> Mask:
    raw = np.frombuffer(bits.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(raw, count=count, bitorder="little").view(bool)


def members(bits: int) -> Iterator[int]:
    """Yield the members, largest first."""
    while bits:
        top = bits.bit_length() - 1
        yield top
        bits ^= 1 << top
