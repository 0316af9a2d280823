"""Serves an aiohttp application on a port, with a bound on its connections."""

import asyncio
import logging
import socket
import ssl
from contextlib import suppress
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from sonorant._runtime.tracebacks import discreet_traceback
from sonorant.services._http.exchange import FINAL_WRITE_SECONDS
from sonorant.services._monitoring.log import Log
from sonorant.services._network.tls import Certificates

_ACCEPT_RETRY_SECONDS = 0.1


class Port:
    """At `max_connections`, a new connection closes the one that has been idle for longest."""

    def __init__(
        self,
        app: web.Application,
        listening: socket.socket,
        certificates: Certificates | None,
        max_connections: int,
        idle_seconds: float,
        log: Log,
    ) -> None:
        app.middlewares.insert(0, self._mark_busy)
        self._runner = web.AppRunner(
            app,
            handler_cancellation=True,
            keepalive_timeout=idle_seconds,
            shutdown_timeout=FINAL_WRITE_SECONDS,
            auto_decompress=False,
            access_log=None,
            logger=_BugsOnly(log),
        )
        self._listening = listening
        self._certificates = certificates
        self._max_connections = max_connections
        # By their file descriptors, the longest idle first. Some may have been closed since.
        self._idle: dict[int, socket.socket] = {}
        self._busy = 0
        self._tasks: set[asyncio.Task[None]] = set()

    async def start(self) -> None:
        await self._runner.setup()
        self._listening.setblocking(False)
        self._tasks.add(asyncio.create_task(self._accept()))

    async def stop_accepting(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        self._listening.close()

    async def close(self) -> None:
        await self.stop_accepting()
        await self._runner.cleanup()

    async def _accept(self) -> None:
        while True:
            try:
                connection, _ = await asyncio.get_running_loop().sock_accept(self._listening)
            except OSError:  # The process is out of file descriptors, or the client has left.
                await asyncio.sleep(_ACCEPT_RETRY_SECONDS)
                continue
            self._idle.pop(connection.fileno(), None)
            if self._make_room():
                self._idle[connection.fileno()] = connection
                task = asyncio.create_task(self._connect(connection))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)
            else:
                connection.close()
            await asyncio.sleep(0)  # `sock_accept` does not yield while connections are waiting.

    def _make_room(self) -> bool:
        if len(self._idle) + self._busy >= self._max_connections:
            self._idle = {number: idle for number, idle in self._idle.items() if idle.fileno() >= 0}
        if len(self._idle) + self._busy < self._max_connections:
            return True
        if not self._idle:
            return False
        with suppress(OSError):  # Its transport sees the end of the stream, and closes it.
            self._idle.pop(next(iter(self._idle))).shutdown(socket.SHUT_RDWR)
        return True

    async def _connect(self, connection: socket.socket) -> None:
        tls: ssl.SSLContext | None = self._certificates.context() if self._certificates else None
        assert self._runner.server is not None
        with suppress(OSError):  # A failed handshake closes the connection.
            loop = asyncio.get_running_loop()
            await loop.connect_accepted_socket(self._runner.server, connection, ssl=tls)

    @web.middleware
    async def _mark_busy(self, request: web.Request, handler: Handler) -> Any:
        own = request.get_extra_info("socket")
        connection = self._idle.pop(own.fileno(), None) if own else None
        self._busy += 1
        try:
            return await handler(request)
        finally:
            self._busy -= 1
            if connection is not None and connection.fileno() >= 0:
                self._idle[connection.fileno()] = connection


def open_socket(host: str, port: int) -> socket.socket:
    host = host.strip("[]")
    # IPv4 comes first, if a name has both.
    family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    both = host == "::" and socket.has_dualstack_ipv6()
    return socket.create_server(address, family=family, backlog=2048, dualstack_ipv6=both)


class _BugsOnly(logging.Logger):
    """Drops aiohttp's own reports, which quote malformed requests with their tokens."""

    def __init__(self, log: Log) -> None:
        super().__init__("sonorant.http", logging.ERROR)
        self._server_log = log

    def handle(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        if error is not None and not type(error).__module__.startswith("aiohttp."):
            self._server_log.error("bug", exception=discreet_traceback(error))
