"""Lets one thread end the calls and pauses that another makes through a client."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar


class Scope:
    """What runs while this is `CURRENT` can be cancelled, once and for good."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._cancelled = False
        self._stops: list[Callable[[], object]] = []

    def cancel(self) -> None:
        with self._lock:
            self._cancelled, stops = True, list(self._stops)
        for stop in stops:
            stop()

    def check(self) -> None:
        if self._cancelled:
            raise CancelledError

    @contextmanager
    def stopping(self, stop: Callable[[], object]) -> Iterator[None]:
        """Cancelling calls `stop`, which must end whatever the block waits for."""
        with self._lock:
            self._stops.append(stop)
        try:
            self.check()
            yield
        finally:
            with self._lock:
                self._stops.remove(stop)


CURRENT: ContextVar[Scope | None] = ContextVar("sonorant_scope", default=None)


def pause(seconds: float) -> None:
    if (scope := CURRENT.get()) is None:
        time.sleep(seconds)
        return
    woken = threading.Event()
    with scope.stopping(woken.set):
        woken.wait(seconds)
    scope.check()
