"""The channel that every service's client calls through."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar, cast

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from sonorant._wire.errors import from_call
from sonorant.client._cancelling import CURRENT
from sonorant.errors import InputError, SonorantError

_Request = TypeVar("_Request")
_Response = TypeVar("_Response")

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


class Connection:
    def __init__(
        self,
        address: str,
        timeout: float | None,
        metadata: Mapping[str, str],
        credentials: grpc.ChannelCredentials | None,
        retry: bool,
    ) -> None:
        target = address.removeprefix(_TLS_SCHEME)
        if credentials is None and target != address:
            credentials = grpc.ssl_channel_credentials()
        _check_address(address, target, secure=credentials is not None)
        options = [
            ("grpc.max_receive_message_length", -1),
            ("grpc.enable_http_proxy", int(not target.startswith(_LOOPBACK))),
            ("grpc.service_config", json.dumps(_RETRYING if retry else _BALANCED)),
            ("grpc.per_rpc_retry_buffer_size", _RETRY_BUFFER_BYTES if retry else 256 << 10),
            # The default lets two minutes pass before a replica that is back is tried again.
            ("grpc.initial_reconnect_backoff_ms", 200),
            ("grpc.max_reconnect_backoff_ms", 2000),
        ]
        self.channel = (
            grpc.insecure_channel(target, options)
            if credentials is None
            else grpc.secure_channel(target, credentials, options)
        )
        self.address = address
        self._timeout = timeout
        self._metadata = tuple(metadata.items())

    def is_serving(self) -> bool:
        check = health_pb2_grpc.HealthStub(self.channel).Check  # type: ignore[attr-defined]
        answer = self.call(check, health_pb2.HealthCheckRequest())
        return bool(answer.status == health_pb2.HealthCheckResponse.SERVING)

    def call(
        self, method: "grpc.UnaryUnaryMultiCallable[_Request, _Response]", request: _Request
    ) -> _Response:
        if CURRENT.get():  # A future can be cancelled, but it costs a thread.
            with self._started(method.future, request) as call:
                return cast(_Response, call.result())
        try:
            return method(request, timeout=self._timeout, metadata=self._metadata)
        except grpc.RpcError as error:
            raise from_call(cast(grpc.Call, error), self.address) from error

    def stream(
        self,
        method: "grpc.StreamStreamMultiCallable[_Request, _Response]",
        requests: Iterable[_Request],
    ) -> Iterator[_Response]:
        """Make a streaming call, which is cancelled when the caller stops iterating."""
        with self._sending(method, requests) as call:
            yield from call

    def send(
        self,
        method: "grpc.StreamUnaryMultiCallable[_Request, _Response]",
        requests: Iterable[_Request],
    ) -> _Response:
        """Make a call of many requests and one response."""
        with self._sending(method.future, requests) as call:
            return cast(_Response, call.result())

    def receive(
        self, method: "grpc.UnaryStreamMultiCallable[_Request, _Response]", request: _Request
    ) -> Iterator[_Response]:
        """Make a call of one request and many responses, cancelled as `stream` is."""
        with self._started(method, request) as call:
            yield from call

    @contextmanager
    def _started(self, method: Callable[..., Any], request: object) -> Iterator[Any]:
        if scope := CURRENT.get():
            scope.check()
        call = method(request, timeout=self._timeout, metadata=self._metadata)
        try:
            with scope.stopping(call.cancel) if scope else nullcontext():
                yield call
        except (grpc.RpcError, grpc.FutureCancelledError) as error:
            raise from_call(call, self.address) from error
        finally:
            call.cancel()

    @contextmanager
    def _sending(self, method: Callable[..., Any], requests: Iterable[_Request]) -> Iterator[Any]:
        failures: list[Exception] = []
        started: Future[grpc.Call] = Future()

        def guarded() -> Iterator[_Request]:
            # gRPC runs this on a thread of its own, and would only log what it raises.
            try:
                yield from requests
            except Exception as error:
                failures.append(error)
                started.result().cancel()

        def start(_: None, **options: Any) -> grpc.Call:
            started.set_result(method(guarded(), **options))
            return started.result()

        try:
            with self._started(start, None) as call:
                yield call
        except SonorantError:
            if failures:
                raise failures[0] from None
            raise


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
