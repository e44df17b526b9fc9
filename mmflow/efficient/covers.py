"""Remember covers: sets of sides of which every efficient point has one tight, whatever the goal."""

import numpy as np

from mmflow.polyhedra.rationals import Mask

_MOST_WORDS = 20_000
"""A look through this many takes about as long as a small LP. Older covers give way to newer ones."""


class Covers:
    """The latest covers, each as a column of 64-bit words."""

    def __init__(self, sides: int) -> None:
        self._words = sides // 64 + 1
        self._table = np.zeros((self._words, max(_MOST_WORDS // self._words, 1)), np.uint64)
        self._added = 0

    def add(self, cover: Mask) -> None:
        packed = np.packbits(cover, bitorder="little").tobytes().ljust(8 * self._words, b"\0")
        self._table[:, self._added % self._table.shape[1]] = np.frombuffer(packed, "<u8")
        self._added += 1

    def propagate(self, tight: int, loose: int) -> int | None:
        """Add to ``tight`` each side that is the only one of a cover outside ``loose``. ``None``: one has none."""
        usable = (
            self._table[:, : self._added] & ~np.frombuffer(loose.to_bytes(8 * self._words, "little"), "<u8")[:, None]
        )
        counts = np.bitwise_count(usable).sum(axis=0)
        if not counts.all():
            return None
        forced = np.bitwise_or.reduce(usable[:, counts == 1], axis=1)
        return tight | int.from_bytes(forced.astype("<u8").tobytes(), "little")
