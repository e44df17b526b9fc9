"""Pickled messages on the pipes between a process and its own workers."""

import pickle
from typing import IO, Any

GREETING = b"\0mmflow worker ready\0"
"""What a worker writes before its first frame. Anything earlier was printed while Python started."""
_HEADER = 8
_KEPT = 1 << 16


def encode(message: Any) -> bytes:
    """Return ``message`` as one frame."""
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return len(body).to_bytes(_HEADER, "big") + body


def write(pipe: IO[bytes], frame: bytes) -> None:
    """Write a whole frame to an unbuffered pipe."""
    rest = memoryview(frame)
    while rest:
        rest = rest[pipe.write(rest) :]


def await_greeting(pipe: IO[bytes], printed: bytearray) -> None:
    """Read up to the end of `GREETING`, or raise `EOFError`. The last of what came before it is left in ``printed``."""
    while not printed.endswith(GREETING):
        printed += _read_exactly(pipe, 1)  # A longer read could take part of the first frame.
        del printed[:-_KEPT]
    del printed[-len(GREETING) :]


def read(pipe: IO[bytes]) -> Any:
    """Read one message from an unbuffered pipe, or raise `EOFError`."""
    return pickle.loads(_read_exactly(pipe, int.from_bytes(_read_exactly(pipe, _HEADER), "big")))


def _read_exactly(pipe: IO[bytes], size: int) -> bytearray:
    data = bytearray()
    while len(data) < size:
        chunk = pipe.read(min(size - len(data), 1 << 16))
        if not chunk:
            raise EOFError
        data += chunk
    return data
