"""A running job's line to the process that started it."""

import queue
import threading
from collections.abc import Callable
from typing import Any


class Channel:
    """The first argument of every function that runs in a worker.

    ``Channel()`` is a line to nobody, for calling such a function directly.
    """

    def __init__(self, post: Callable[[Any], object] = lambda message: None) -> None:
        self._post = post
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._stop = threading.Event()

    @property
    def stopped(self) -> bool:
        """Whether the parent has asked the job to return what it has."""
        return self._stop.is_set()

    def send(self, message: Any) -> None:
        """Pass a message to the parent."""
        self._post(message)

    def ask(self, message: Any) -> Any:
        """Pass a message to the parent and wait for its reply."""
        self._post(message)
        return self._inbox.get()

    def received(self) -> list[Any]:
        """Take the messages that the parent has sent since the last call."""
        return [self._inbox.get() for _ in range(self._inbox.qsize())]

    def relayed(self, post: Callable[[Any], None]) -> "Channel":
        """Return a channel that stops with this one, and hands its messages to ``post``."""
        relay = Channel(post)
        relay._stop = self._stop
        return relay

    def deliver(self, message: Any) -> None:
        """Put a message from the parent into the inbox."""
        self._inbox.put(message)

    def stop(self) -> None:
        """Ask the job to return."""
        self._stop.set()
