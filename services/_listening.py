"""Opens the server's ports."""

import ipaddress
from collections.abc import Iterator
from contextlib import contextmanager

import grpc

from sonorant.errors import ServerError
from sonorant.services._settings import Settings

# Otherwise a second server on the same port silently takes half of the calls.
OWN_PORT = ("grpc.so_reuseport", 0)
_LONGEST_MS = 2**31 - 1


def grpc_options(settings: Settings) -> list[tuple[str, int]]:
    options = [
        OWN_PORT,
        ("grpc.max_receive_message_length", settings.limits.max_message_mb << 20),
        # Finds clients that vanished without closing their connection, and lets them do the same.
        ("grpc.keepalive_time_ms", 60_000),
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.min_ping_interval_without_data_ms", 5000),
    ]
    if age := settings.max_connection_age_seconds:
        # Its calls may go on for ever, as that is the default of the grace that belongs to it.
        options.append(("grpc.max_connection_age_ms", min(round(age * 1000), _LONGEST_MS)))
    return options


def address_of(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host and not host.startswith("[") else f"{host}:{port}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


@contextmanager
def binding(host: str, port: int, flag: str) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:
        raise ServerError(
            f"cannot listen on {address_of(host, port)}: the port is in use, or the host is not "
            f"this machine; choose another with {flag} or --host"
        ) from error


def listen(
    server: grpc.aio.Server,
    host: str,
    port: int,
    flag: str,
    credentials: grpc.ServerCredentials | None = None,
) -> str:
    """Returns the address, whose port is a free one if `port` is 0."""
    wanted = address_of(host, port)
    with binding(host, port, flag):
        if credentials is None:
            return address_of(host, server.add_insecure_port(wanted))
        return address_of(host, server.add_secure_port(wanted, credentials))
