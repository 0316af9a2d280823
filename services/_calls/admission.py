"""Decides at once whether there is room for a call, so that admitted ones keep their latency."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sonorant.errors import ServerBusyError
from sonorant.services._calls.call import Call
from sonorant.services._settings import (
    CALLS_PER_THREAD,
    QUEUE_PER_THREAD,
    STREAMS_PER_THREAD,
    Limits,
)

# On a full server, a call whose client lags by more than this gives its place to a new one.
_TOLERATED_LAG_SECONDS = 1
# Streams of all kinds leave the rest of the places to unary calls, unless `max_streams` is higher.
_STREAMING_SHARE = 0.8
# Calls of a costly model, such as Whisper, may take this share of the streams and of the calls.
_COSTLY_SHARE = 0.75
# A long queue that clears sooner than this was only a burst.
_BURST_SECONDS = 0.3
# Overload is over when nothing had to be refused for this long.
_CALM_SECONDS = 2


class Queue:
    """The length of the queue for the computing threads, and whether it stays too long."""

    def __init__(self, threads: int, longest: int | None) -> None:
        self.threads = threads
        self._longest = longest or QUEUE_PER_THREAD * threads
        self._pieces = 0
        self._long_since = math.inf

    @property
    def waiting(self) -> int:
        return max(self._pieces - self.threads, 0)

    @property
    def congested(self) -> bool:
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
    """Streams are limited by their number, and one of a costly model counts as several.

    Other calls differ too much for that. A burst of them is queued, but once the queue is
    congested, they are admitted only while a thread is about to be free, which keeps it short.
    """

    def __init__(self, limits: Limits, queue: Queue) -> None:
        threads = queue.threads
        self.max_streams = limits.max_streams or limits.max_calls or STREAMS_PER_THREAD * threads
        spare = (CALLS_PER_THREAD - STREAMS_PER_THREAD) * threads
        self.max_calls = limits.max_calls or max(
            CALLS_PER_THREAD * threads, self.max_streams + spare
        )
        self._max_streaming = max(self.max_streams, math.ceil(_STREAMING_SHARE * self.max_calls))
        self._open: set[Call] = set()
        self._streaming: set[Call] = set()
        self._live: set[Call] = set()
        # For each call of a costly model, how many more streams than one it counts as.
        self._surcharges: dict[Call, int] = {}
        self._queue = queue
        self._overloaded_until = 0.0

    @property
    def calls(self) -> int:
        return len(self._open)

    @property
    def streams(self) -> int:
        return len(self._live) + sum(self._surcharges.values())

    @contextmanager
    def place(self, call: Call) -> Iterator[None]:
        """Hold a place for a call, or raise `ServerBusyError`. For the event loop alone."""
        route = call.route
        if route.computing and self._overloaded():
            raise _busy("overloaded")
        groups = [(self._open, self.max_calls, "calls")]
        if route.streaming:
            groups.append((self._streaming, self._max_streaming, "streams of all kinds"))
        if route.live:
            groups.append((self._live, self.max_streams, "streams"))
        for members, limit, noun in groups:
            if (self.streams if members is self._live else len(members)) >= limit:
                slowest = max(members, key=lambda member: member.pace.lag)
                if slowest.pace.lag <= _TOLERATED_LAG_SECONDS:
                    raise _busy(f"at its limit of {limit} {noun}")
                slowest.pace.displace()
                self._release(slowest)
        for members, *_ in groups:
            members.add(call)
        try:
            yield
        finally:
            self._release(call)

    def charge(self, call: Call, cost: int, *, live: bool) -> None:
        """Count a call whose model turns out to `cost` several streams, or raise `ServerBusyError`.

        Such calls leave room for the others. Recordings wait their turn on the model's threads, so
        only a `live` one counts as more than one stream. A server always has room for one.
        """
        if len(self._surcharges) >= max(int(_COSTLY_SHARE * self.max_calls), 1):
            raise _busy("at its limit of calls for large models")
        share = max(int(_COSTLY_SHARE * self.max_streams), 1)
        surcharge = min(cost, share) - 1 if live else 0
        taken = sum(each + 1 for each in self._surcharges.values() if each)
        if surcharge and (
            taken + surcharge >= share or self.streams + surcharge > self.max_streams
        ):
            raise _busy(f"too full for a live stream that costs as much as {cost} others")
        self._surcharges[call] = surcharge

    def _release(self, call: Call) -> None:
        self._surcharges.pop(call, None)
        for members in (self._open, self._streaming, self._live):
            members.discard(call)

    def _overloaded(self) -> bool:
        now, queue = time.monotonic(), self._queue
        if (queue.congested or now < self._overloaded_until) and 2 * queue.waiting >= queue.threads:
            self._overloaded_until = now + _CALM_SECONDS
            return True
        return False


def _busy(state: str) -> ServerBusyError:
    return ServerBusyError(f"the server is {state}; try again shortly")
