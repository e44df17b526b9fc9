"""The library logs to ``logging.getLogger("mmflow")`` and below, and is silent until someone listens."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

logging.getLogger("mmflow").addHandler(logging.NullHandler())


@contextmanager
def logging_to_stderr(level: int) -> Iterator[None]:
    """Print the library's records from ``level`` up, each with the seconds since the block began."""
    logger, start = logging.getLogger("mmflow"), time.time()

    class Formatter(logging.Formatter):
        def format(self, record: logging.LogRecord) -> str:
            return f"mmflow: {record.created - start:7.3f} s  {super().format(record)}"

    handler, before = logging.StreamHandler(sys.stderr), logger.level
    handler.setFormatter(Formatter())
    logger.addHandler(handler)
    logger.setLevel(level)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before)
