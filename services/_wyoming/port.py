"""Serves Wyoming on a port, with a bound on its connections."""

import asyncio
import socket
from contextlib import suppress

from sonorant.services._wyoming.connection import Connection, Shared
from sonorant.services._wyoming.events import Events


class WyomingPort:
    """At `max_connections`, a new connection closes the oldest one that has no request."""

    def __init__(self, shared: Shared, listening: socket.socket, max_connections: int) -> None:
        self._shared, self._listening, self._max_connections = shared, listening, max_connections
        self._server: asyncio.Server | None = None
        self._open: dict[Connection, asyncio.Task[None]] = {}

    async def start(self) -> None:
        self._server = await asyncio.start_server(self._serve, sock=self._listening)

    async def drain(self, grace_seconds: float) -> None:
        """Take no more connections, and wait for the open calls to end."""
        (self._server or self._listening).close()
        await self._shared.gate.drain(grace_seconds)

    async def close(self) -> None:
        (self._server or self._listening).close()
        tasks = list(self._open.values())
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        connection, task = Connection(self._shared, Events(reader, writer)), asyncio.current_task()
        assert task is not None
        try:
            if self._make_room():
                self._open[connection] = task
                with suppress(asyncio.CancelledError):  # Also when the client has left.
                    await connection.serve()
        finally:
            self._open.pop(connection, None)
            # Closing would wait for a client that does not read.
            (writer.transport.abort if writer.transport.get_write_buffer_size() else writer.close)()

    def _make_room(self) -> bool:
        if len(self._open) < self._max_connections:
            return True
        if idle := next((each for each in self._open if not each.busy), None):
            self._open.pop(idle).cancel()
        return idle is not None
