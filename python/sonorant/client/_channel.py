"""The settings of a gRPC channel: its address, credentials, retries and keepalive."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import grpc

from sonorant._textfile.reading import read_bytes
from sonorant.errors import InputError

_File = str | os.PathLike[str] | None

_LOOPBACK = ("localhost:", "127.", "[::1]:", "ipv4:127.")
_TLS_SCHEME = "grpcs://"
_HOST_AND_PORT = re.compile(r"(?:\[[\w:.%]+\]|[\w.-]+)(?::(\d{1,5}))?")
_GRPC_SCHEMES = ("dns:", "ipv4:", "ipv6:", "unix:", "unix-abstract:", "vsock:", "xds:")
# gRPC stops retrying a call once it has sent more than this.
_RETRY_BUFFER_BYTES = 8 << 20
_BALANCED: dict[str, object] = {"loadBalancingConfig": [{"round_robin": {}}]}
_RETRYING = {
    **_BALANCED,
    "healthCheckConfig": {"serviceName": ""},
    "methodConfig": [
        {
            "name": [{}],
            "retryPolicy": {
                "maxAttempts": 5,
                "initialBackoff": "0.1s",
                "maxBackoff": "3s",
                "backoffMultiplier": 3,
                "retryableStatusCodes": ["UNAVAILABLE", "RESOURCE_EXHAUSTED", "CANCELLED"],
            },
        }
    ],
}
# A server that is silent for this long during a call is pinged. It permits a ping every 5 s.
_KEEPALIVE_MS = 10_000
# A ping waits behind the audio that is under way, which takes a while on a slow uplink.
_PING_TIMEOUT_MS = 30_000
_CONNECT_TIMEOUT_MS = 10_000


@dataclass(frozen=True, kw_only=True)
class Tls:
    """Files in PEM form: the authority that certifies the server, and the client's own identity.

    Without `ca`, the public authorities are trusted. A `Client` that is given no `Tls` takes the
    files from `$SONORANT_TLS_CA`, `$SONORANT_TLS_CERT` and `$SONORANT_TLS_KEY`.
    """

    ca: _File = None
    cert: _File = None
    key: _File = None


class ChannelSettings:
    """The options of `Client`, checked and in gRPC's terms."""

    def __init__(
        self,
        address: str,
        timeout: float | None,
        retry: bool,
        token: str | None,
        tls: Tls | None,
        metadata: Mapping[str, str] | None,
        credentials: grpc.ChannelCredentials | None,
    ) -> None:
        self.address, self._retry = address, retry
        self._target = address.removeprefix(_TLS_SCHEME)
        self._credentials = credentials or _credentials(tls, required=self._target != address)
        _check_address(address, self._target, secure=self._credentials is not None)
        headers = {**_authorization(token), **(metadata or {})}
        self.call_options: dict[str, Any] = {"timeout": timeout, "metadata": (*headers.items(),)}

    def open(self, api: Any) -> Any:
        """A new channel of `api`, which is the module `grpc` or `grpc.aio`."""
        options = [
            ("grpc.max_receive_message_length", -1),
            ("grpc.enable_http_proxy", int(not self._target.startswith(_LOOPBACK))),
            ("grpc.service_config", json.dumps(_RETRYING if self._retry else _BALANCED)),
            ("grpc.per_rpc_retry_buffer_size", _RETRY_BUFFER_BYTES if self._retry else 256 << 10),
            # The default lets two minutes pass before a replica that is back is tried again.
            ("grpc.initial_reconnect_backoff_ms", 200),
            ("grpc.max_reconnect_backoff_ms", 2000),
            # Despite its name, this is the time that an attempt to connect may take.
            ("grpc.min_reconnect_backoff_ms", _CONNECT_TIMEOUT_MS),
            ("grpc.keepalive_time_ms", _KEEPALIVE_MS),
            ("grpc.keepalive_timeout_ms", _PING_TIMEOUT_MS),
            ("grpc.http2.ping_timeout_ms", _PING_TIMEOUT_MS),
            # By default, pings stop while the client has nothing to send.
            ("grpc.http2.max_pings_without_data", 0),
        ]
        if self._credentials is None:
            return api.insecure_channel(self._target, options)
        return api.secure_channel(self._target, self._credentials, options)


def _credentials(tls: Tls | None, *, required: bool) -> grpc.ChannelCredentials | None:
    files = {name: os.getenv(f"SONORANT_TLS_{name.upper()}") for name in ("ca", "cert", "key")}
    if not (tls or required or any(files.values())):
        return None
    tls = tls or Tls(**files)
    if bool(tls.cert) != bool(tls.key):
        raise InputError("mutual TLS needs both the client's certificate and its key")
    return grpc.ssl_channel_credentials(*map(_read_pem, (tls.ca, tls.key, tls.cert)))


def _read_pem(file: _File) -> bytes | None:
    if not file:
        return None
    content = read_bytes(file)
    if b"-----BEGIN " not in content:
        raise InputError(f"{file} is not in PEM form")
    return content


def _authorization(token: str | None) -> dict[str, str]:
    token = (os.environ.get("SONORANT_TOKEN", "") if token is None else token).strip()
    if not re.fullmatch("[!-~]*", token):
        raise InputError("a token holds only ASCII letters, digits and signs, and no spaces")
    return {"authorization": f"Bearer {token}"} if token else {}


def _check_address(address: str, target: str, *, secure: bool) -> None:
    """gRPC would take any text for a name, and report only that nothing answers there."""
    if target.startswith(_GRPC_SCHEMES):
        return
    match = _HOST_AND_PORT.fullmatch(target)
    if not match or not (0 < int(match[1]) < 1 << 16 if match[1] else secure):
        raise InputError(
            f"{address!r} is not a server's address; write HOST:PORT, such as localhost:50051, or "
            f"{_TLS_SCHEME}HOST:PORT for TLS"
        )
