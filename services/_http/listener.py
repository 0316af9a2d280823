"""Opens the HTTP port, and closes it gently."""

import logging
import socket
import ssl
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from aiohttp import web

from sonorant._runtime.tracebacks import discreet_traceback
from sonorant.services import _listening
from sonorant.services._gate import Gate
from sonorant.services._http.app import make_app
from sonorant.services._http.calls import Calls
from sonorant.services._http.exchange import LAST_WORDS_SECONDS
from sonorant.services._http.methods import Methods
from sonorant.services._log import Log
from sonorant.services._service import Resources, Service
from sonorant.services._settings import HTTP_PORT, Settings
from sonorant.services._tls import Certificates


class Listener:
    """It holds its port from the moment that it is made, and answers from `start` to `stop`."""

    def __init__(
        self,
        settings: Settings,
        services: Sequence[Service],
        gate: Gate,
        resources: Resources,
        certificates: Certificates | None,
        ready: Callable[[], bool],
    ) -> None:
        self._calls = Calls(gate, settings.limits)
        self._runner = web.AppRunner(
            make_app(settings, Methods(services), self._calls, resources, ready),
            handler_cancellation=True,
            keepalive_timeout=settings.limits.idle_seconds,
            shutdown_timeout=LAST_WORDS_SECONDS,
            access_log=None,
            logger=_Discreet(resources.log),
        )
        self._tls = _Renewed.of(certificates) if certificates else None
        self._socket = _bind(settings)
        self.address = _listening.address_of(settings.host, self._socket.getsockname()[1])

    async def start(self) -> None:
        await self._runner.setup()
        await web.SockSite(self._runner, self._socket, ssl_context=self._tls).start()

    async def stop(self, grace_seconds: float) -> None:
        for site in self._runner.sites:
            await site.stop()
        self._socket.close()
        # aiohttp's own grace would not do: it stops reading, and so starves uploads and streams.
        await self._calls.drain(grace_seconds)
        await self._runner.cleanup()


def _bind(settings: Settings) -> socket.socket:
    host, port = settings.host.strip("[]"), settings.http.port
    if port is None and settings.port != 0:
        with suppress(OSError):
            return _open(host, HTTP_PORT)
    with _listening.binding(settings.host, port or 0, "--http-port"):
        return _open(host, port or 0)


def _open(host: str, port: int) -> socket.socket:
    # IPv4 comes first, if a name has both.
    family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    both = host == "::" and socket.has_dualstack_ipv6()
    return socket.create_server(address, family=family, dualstack_ipv6=both)


class _Renewed(ssl.SSLContext):
    """Gives each new connection the certificate and the authorities as they are then."""

    _certificates: Certificates

    @classmethod
    def of(cls, certificates: Certificates) -> "_Renewed":
        context = cls(ssl.PROTOCOL_TLS_SERVER)
        context._certificates = certificates
        return context

    def wrap_bio(self, *arguments: Any, **options: Any) -> ssl.SSLObject:
        return self._certificates.context().wrap_bio(*arguments, **options)


class _Discreet(logging.Logger):
    """aiohttp's own reports quote malformed requests, with their tokens."""

    def __init__(self, log: Log) -> None:
        super().__init__("sonorant.http", logging.ERROR)
        self._server_log = log

    def handle(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        if error is not None and not type(error).__module__.startswith("aiohttp."):
            self._server_log.error("bug", exception=discreet_traceback(error))
