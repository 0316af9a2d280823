from collections.abc import Mapping
from typing import Self

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from sonorant.client._channel import ChannelSettings, Tls
from sonorant.client._connection import AsyncConnection, BlockingConnection
from sonorant.client._events import EventDetectorClient
from sonorant.client._recognizer import RecognizerClient
from sonorant.client._service import Mode, Service, call
from sonorant.client._synthesizer import SynthesizerClient
from sonorant.client._text import TextFrontendClient
from sonorant.client._trainer import TrainerClient
from sonorant.errors import ServerUnavailableError


class _BaseClient(Service[Mode]):
    _connection_type: type[Mode]

    def __init__(
        self,
        address: str = "localhost:50051",
        *,
        timeout: float | None = None,
        retry: bool = False,
        token: str | None = None,
        tls: Tls | None = None,
        metadata: Mapping[str, str] | None = None,
        credentials: grpc.ChannelCredentials | None = None,
    ) -> None:
        settings = ChannelSettings(address, timeout, retry, token, tls, metadata, credentials)
        super().__init__(connection := self._connection_type(settings))
        self.recognizer = RecognizerClient(connection)
        self.events = EventDetectorClient(connection)
        self.text = TextFrontendClient(connection)
        self.synthesizer = SynthesizerClient(connection)
        self.trainer = TrainerClient(connection)

    @call
    async def is_serving(self) -> bool:
        """Whether the server is ready, rather than stopping. Raises an error if none answers."""
        check = self._connection.stub(health_pb2_grpc.HealthStub).Check  # type: ignore[attr-defined]
        response = await self._connection.call(check, health_pb2.HealthCheckRequest())
        return bool(response.status == health_pb2.HealthCheckResponse.SERVING)

    @call
    async def check_health(self, *, wait: float = 0) -> None:
        """Raise `ServerUnavailableError` unless the server is ready within `wait` seconds."""

        async def check() -> None:
            if not await _BaseClient.is_serving(self):
                address = self._connection.settings.address
                raise ServerUnavailableError(f"the server at {address} is stopping")

        await (self._connection.retry(check, wait) if wait else check())


class Client(_BaseClient[BlockingConnection]):
    """A connection to the server at `address`, with one attribute for each service.

    Threads may share it. Calls take turns among all the addresses that the host's name has.
    `timeout` is each call's deadline in seconds, and `metadata` goes with every call. With `retry`,
    a call that finds a server busy or stopping is made again, for up to four seconds.

    `token` is a bearer token, by default `$SONORANT_TOKEN`. TLS is turned on by an address that
    starts with `grpcs://`, by `tls` or its variables, or by gRPC's own `credentials`.
    """

    _connection_type = BlockingConnection

    def close(self) -> None:
        """Close the connection, cancelling any calls in progress."""
        self._connection.channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient(_BaseClient[AsyncConnection]):
    """`Client` for asyncio, with the same options, methods, results and errors.

        async with AsyncClient("localhost:50051") as client:
            print((await client.recognizer.transcribe("talk.mp3")).text)

    Streams are asynchronous iterators, and take ordinary or asynchronous iterables. Cancelling a
    task, or closing a stream, cancels its call on the server. `progress` is called on the event
    loop, and may be a coroutine function.
    """

    _connection_type = AsyncConnection

    async def close(self) -> None:
        """Close the connection, cancelling any calls in progress."""
        await self._connection.channel.close(None)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
