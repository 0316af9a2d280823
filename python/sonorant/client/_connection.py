"""The channel that every service's client calls through."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import grpc

from sonorant._wire.errors import from_call

_Request = TypeVar("_Request")
_Response = TypeVar("_Response")

_LOOPBACK = ("localhost:", "127.", "[::1]:", "ipv4:127.")
_TLS_SCHEME = "grpcs://"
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

    def call(
        self, method: "grpc.UnaryUnaryMultiCallable[_Request, _Response]", request: _Request
    ) -> _Response:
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
        call = method(request, timeout=self._timeout, metadata=self._metadata)
        try:
            yield from call
        except grpc.RpcError as error:
            raise from_call(cast(grpc.Call, error), self.address) from error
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

        call = method(guarded(), timeout=self._timeout, metadata=self._metadata)
        started.set_result(call)
        try:
            yield call
        except (grpc.RpcError, grpc.FutureCancelledError) as error:
            if failures:
                raise failures[0] from None
            raise from_call(call, self.address) from error
        finally:
            call.cancel()
