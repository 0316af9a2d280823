"""Bounds the time that a call spends waiting for its client."""

import asyncio
import time
from collections.abc import Awaitable
from typing import TypeVar

from sonorant.errors import ServerBusyError, ServerTimeoutError

_T = TypeVar("_T")

# Slower than any speech codec in use.
_SLOWEST_BYTES_PER_SECOND = 500
# How long a pause a client can earn by having been fast.
_MOST_CREDIT_SECONDS = 10


class Pace:
    """Tracks a client's lag: the time spent waiting for it, less what its bytes have earned."""

    def __init__(self, idle_seconds: float) -> None:
        self._idle_seconds = idle_seconds
        self._lag = 0.0
        self._paced_wait: tuple[asyncio.Timeout, float] | None = None
        self._displaced = False

    @property
    def lag(self) -> float:
        """In seconds. It is 0 unless the call is in a paced wait that has not been ended yet."""
        if self._paced_wait is None or self._displaced or self._paced_wait[0].expired():
            return 0.0
        return self._lag + time.monotonic() - self._paced_wait[1]

    def credit(self, size: int) -> None:
        """Record that `size` bytes have been transferred."""
        self._lag = max(self._lag - size / _SLOWEST_BYTES_PER_SECOND, -_MOST_CREDIT_SECONDS)

    def displace(self) -> None:
        """End the paced wait with `ServerBusyError`."""
        assert self._paced_wait is not None
        self._displaced = True
        self._paced_wait[0].reschedule(0)

    async def wait(self, step: Awaitable[_T], verb: str, *, paced: bool) -> _T:
        """Await a read or a write for up to the idle limit. If `paced`, the lag counts too."""
        began, behind = time.monotonic(), max(self._lag, 0) if paced else 0
        try:
            async with asyncio.timeout(self._idle_seconds - behind) as timeout:
                self._paced_wait = (timeout, began) if paced else None
                result = await step
            if self._displaced:  # Just as the step ended.
                raise TimeoutError
            return result
        except TimeoutError:
            if self._displaced:
                raise ServerBusyError(
                    f"the server is full, and the client {verb} too slowly to keep its place"
                ) from None
            what = f"under {_SLOWEST_BYTES_PER_SECOND} bytes a second" if behind > 1 else "nothing"
            raise ServerTimeoutError(
                f"the client {verb} {what} for {self._idle_seconds:g} s"
            ) from None
        except ConnectionError as error:  # The client has gone.
            raise asyncio.CancelledError from error
        finally:
            self._paced_wait, self._displaced = None, False
            self._lag += time.monotonic() - began if paced else 0
