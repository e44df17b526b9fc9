"""The inside of a worker process: take a job, run it, answer, wait for the next."""

import contextlib
import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from typing import IO, Any

from mmflow.errors import MMFlowError, SolverError
from mmflow.runtime.workers import wire
from mmflow.runtime.workers.channel import Channel

HEARTBEAT = 0.5
_PR_SET_PDEATHSIG = 1


class _Child:
    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self._requests = requests
        self._replies = replies
        self._writing = threading.Lock()
        self._jobs: queue.SimpleQueue[tuple[Channel, bytes]] = queue.SimpleQueue()
        self._busy = threading.Event()

    def serve(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        threading.Thread(target=self._beat, daemon=True).start()
        while True:
            self._run(*self._jobs.get())

    def _run(self, channel: Channel, call: bytes) -> None:
        self._busy.set()
        try:
            function, arguments = pickle.loads(call)
            self._post("done", function(channel, *arguments))
        except MMFlowError as error:
            self._post("error", error)
        except Exception as error:
            self._post("traceback", traceback.format_exc())
            self._post("error", SolverError(f"A solver process failed with {_describe(error)}"))
        self._busy.clear()

    def _post(self, kind: str, payload: Any) -> None:
        frame = wire.encode((kind, payload))
        with self._writing:
            wire.write(self._replies, frame)

    def _listen(self) -> None:
        channel = Channel()
        try:
            while True:
                kind, payload = wire.read(self._requests)
                if kind == "job":
                    channel = Channel(lambda message: self._post("message", message))
                    self._jobs.put((channel, payload))
                elif kind == "message":
                    channel.deliver(payload)
                else:
                    channel.stop()
        except EOFError:
            pass
        except Exception:
            self._post("traceback", traceback.format_exc())
        finally:
            os._exit(0)  # The pipe closes when the parent ends, however it ends.

    def _beat(self) -> None:
        while self._busy.wait():
            self._post("alive", None)
            time.sleep(HEARTBEAT)


def _describe(error: BaseException) -> str:
    """Name an exception, and the one that it was raised from."""
    text = f"{type(error).__name__}: {error}"
    if (cause := error.__cause__) is not None:
        text += f" (from {type(cause).__name__}: {cause})"
    return text


def main() -> None:
    """Serve jobs on standard input and output until the parent goes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        # The kernel ends this process with its parent even while native code holds the interpreter lock.
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    with os.fdopen(os.dup(0), "rb", 0) as requests, os.fdopen(os.dup(1), "wb", 0) as replies:
        # CBC and HiGHS print from C even when told to be quiet.
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in (0, 1, 2):
            os.dup2(nowhere, stream)
        wire.write(replies, wire.GREETING)
        _Child(requests, replies).serve()
