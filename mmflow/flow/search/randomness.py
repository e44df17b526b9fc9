"""Random numbers that are the same in machine code and in Python."""

import cython

from mmflow.runtime.c_types import Index, Long


@cython.final
@cython.cclass
class Lehmer:
    """Park and Miller's generator. Its products fit in 64 bits."""

    state: Long

    def __init__(self, seed: Long) -> None:
        self.state = seed % 2147483646 + 1

    @cython.cfunc
    @cython.nogil
    def uniform(self) -> float:
        """Return a number strictly between 0 and 1."""
        self.state = self.state * 48271 % 2147483647
        return self.state * 4.656612873e-10

    @cython.cfunc
    @cython.nogil
    def below(self, limit: Index) -> Index:
        self.state = self.state * 48271 % 2147483647
        return self.state * limit >> 31
