"""Decides at once whether there is room for a call, so that admitted ones keep their latency."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sonorant.errors import ServerBusyError
from sonorant.services._settings import (
    CALLS_PER_THREAD,
    QUEUE_PER_THREAD,
    STREAMS_PER_THREAD,
    Limits,
)

_STREAM = "StreamingRecognize"
# Calls that compute from their start to their end.
_COMPUTING = {
    "Align",
    "Analyze",
    "DetectEvents",
    "Recognize",
    "Score",
    "ScoreEvents",
    "Spot",
    "StreamingAlign",
}
# A long queue that clears sooner than this was only a burst.
_BURST_SECONDS = 0.3
# Overload is over when nothing had to be refused for this long.
_CALM_SECONDS = 2


class Queue:
    """The length of the queue for the computing threads, and whether it stands still."""

    def __init__(self, threads: int, longest: int | None) -> None:
        self.threads = threads
        self._longest = longest or QUEUE_PER_THREAD * threads
        self._pieces = 0
        self._long_since = math.inf

    @property
    def waiting(self) -> int:
        return max(self._pieces - self.threads, 0)

    @property
    def stands(self) -> bool:
        return time.monotonic() - self._long_since > _BURST_SECONDS

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Count one piece of work, waiting or running."""
        self._pieces += 1
        if self.waiting > self._longest:
            self._long_since = min(self._long_since, time.monotonic())
        try:
            yield
        finally:
            self._pieces -= 1
            if self.waiting < self._longest:
                self._long_since = math.inf


class Admission:
    """Streams are limited by their number, since each costs about the same.

    Other calls differ too much for that. A burst of them is queued, but once the queue stands, they
    are admitted only while a thread is about to be free, and the queue stays short.
    """

    def __init__(self, limits: Limits, queue: Queue) -> None:
        threads = queue.threads
        self.max_streams = limits.max_streams or limits.max_calls or STREAMS_PER_THREAD * threads
        spare = (CALLS_PER_THREAD - STREAMS_PER_THREAD) * threads
        self.max_calls = limits.max_calls or max(
            CALLS_PER_THREAD * threads, self.max_streams + spare
        )
        self.calls = 0
        self.streams = 0
        self._queue = queue
        self._overloaded_until = 0.0

    @contextmanager
    def place(self, method: str) -> Iterator[None]:
        """Hold a place for a call, or raise `ServerBusyError`. For the event loop alone."""
        name = method.rpartition("/")[2]
        streams = name == _STREAM
        if self.calls >= self.max_calls:
            raise _busy(f"at its limit of {self.max_calls} calls")
        if streams and self.streams >= self.max_streams:
            raise _busy(f"at its limit of {self.max_streams} streams")
        if name in _COMPUTING and self._overloaded():
            raise _busy("overloaded")
        self.calls += 1
        self.streams += streams
        try:
            yield
        finally:
            self.calls -= 1
            self.streams -= streams

    def _overloaded(self) -> bool:
        now, queue = time.monotonic(), self._queue
        if (queue.stands or now < self._overloaded_until) and 2 * queue.waiting >= queue.threads:
            self._overloaded_until = now + _CALM_SECONDS
            return True
        return False


def _busy(state: str) -> ServerBusyError:
    return ServerBusyError(f"the server is {state}; try again shortly")
