"""Opens the server's ports."""

import ipaddress
import resource
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

import grpc

from sonorant.errors import ServerError
from sonorant.services._monitoring.log import Log
from sonorant.services._network import grpc_server
from sonorant.services._network.tls import Certificates
from sonorant.services._settings import HTTP_PORT, Addresses, Settings

if TYPE_CHECKING:
    from aiohttp import web

    from sonorant.services._http.port import Port
    from sonorant.services._wyoming.connection import Shared
    from sonorant.services._wyoming.port import WyomingPort

# Each port's connections may take this share of the files that the process can open.
_CONNECTION_SHARES = {
    "grpc": 1 / 2,
    "http": 1 / 4,
    "health": 1 / 16,
    "metrics": 1 / 64,
    "wyoming": 1 / 32,
}
_MOST_OPEN_FILES = 16_384


class Ports:
    """Holds each port from when it is opened until `stack` is closed. They answer after `start`."""

    def __init__(self, settings: Settings, log: Log, stack: AsyncExitStack) -> None:
        self.addresses: Addresses = {}
        self._settings = settings
        self._log = log
        self._stack = stack
        self._files = _raise_open_file_limit()
        self._opened: list[Any] = []

    def open_grpc(self, name: str, port: int, tls: Certificates | None) -> grpc.aio.Server:
        server = grpc_server.make_server(self._settings, self._max_connections(name))
        self._stack.push_async_callback(server.stop, None)
        host, flag = self._settings.host, "--port" if name == "grpc" else f"--{name}-port"
        wanted = _address_of(host, port)
        with _binding(host, port, flag):
            if tls is None:
                port = server.add_insecure_port(wanted)
            else:
                port = server.add_secure_port(wanted, tls.credentials())
        self.addresses[name] = _address_of(host, port)
        self._opened.append(server)
        return server

    def open_http(
        self, name: str, port: int | None, app: "web.Application", tls: Certificates | None
    ) -> "Port":
        """Without `port`, it takes `HTTP_PORT`, or a free one if that is taken or gRPC's is 0."""
        from sonorant.services._http.port import Port, open_socket

        host, socket = self._settings.host, None
        if port is None and self._settings.port != 0:
            with suppress(OSError):
                socket = open_socket(host, HTTP_PORT)
        with _binding(host, port or 0, f"--{name}-port"):
            socket = socket or open_socket(host, port or 0)
        idle_seconds = self._settings.limits.idle_seconds
        opened = Port(app, socket, tls, self._max_connections(name), idle_seconds, self._log)
        self._stack.push_async_callback(opened.close)
        self.addresses[name] = _address_of(host, socket.getsockname()[1])
        self._opened.append(opened)
        return opened

    def open_wyoming(self, port: int, shared: "Shared") -> "WyomingPort":
        from sonorant.services._http.port import open_socket
        from sonorant.services._wyoming.port import WyomingPort

        host = self._settings.host
        with _binding(host, port, "--wyoming-port"):
            socket = open_socket(host, port)
        opened = WyomingPort(shared, socket, self._max_connections("wyoming"))
        self._stack.push_async_callback(opened.close)
        self.addresses["wyoming"] = _address_of(host, socket.getsockname()[1])
        self._opened.append(opened)
        return opened

    async def start(self) -> None:
        for opened in self._opened:
            await opened.start()

    def _max_connections(self, name: str) -> int:
        return max(int(self._files * _CONNECTION_SHARES[name]), 1)


def _raise_open_file_limit() -> int:
    """Returns the number of open files that the ports share with the rest of the server."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    files = _MOST_OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _MOST_OPEN_FILES)
    if 0 <= soft < files:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (files, hard))
        except (OSError, ValueError):  # macOS has a ceiling below its hard limit.
            return soft
    return files


def _address_of(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host and not host.startswith("[") else f"{host}:{port}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


@contextmanager
def _binding(host: str, port: int, flag: str) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:
        raise ServerError(
            f"cannot listen on {_address_of(host, port)}: the port is in use, or the host is not "
            f"this machine; choose another with {flag} or --host"
        ) from error
