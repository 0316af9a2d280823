"""Ends the calls that outlast a stopping server's grace, for transports that cannot."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from sonorant.errors import ServerUnavailableError
from sonorant.services._calls.call import Call
from sonorant.services._calls.gate import Gate

_STOPPING = "the server is stopping; try again shortly"


class DrainingGate:
    def __init__(self, gate: Gate) -> None:
        self._gate = gate
        self._open: set[asyncio.Timeout] = set()
        self._none_open = asyncio.Event()
        self._draining = False

    @asynccontextmanager
    async def passing(self, call: Call) -> AsyncIterator[None]:
        with self._gate.passing(call):
            if self._draining:
                raise ServerUnavailableError(_STOPPING)
            grace = asyncio.timeout(None)
            try:
                async with grace:
                    self._open.add(grace)
                    yield
            except TimeoutError:
                if not grace.expired():
                    raise
                raise ServerUnavailableError(_STOPPING) from None
            finally:
                self._open.discard(grace)
                if self._draining and not self._open:
                    self._none_open.set()

    async def drain(self, grace_seconds: float) -> None:
        """Take no more calls, and wait for the open ones to end."""
        self._draining = True
        for grace in self._open:
            grace.reschedule(asyncio.get_running_loop().time() + grace_seconds)
        if self._open:
            await self._none_open.wait()
