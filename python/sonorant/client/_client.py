from collections.abc import Mapping
from typing import Self

import grpc

from sonorant.client._connection import Connection
from sonorant.client._events import EventDetectorClient
from sonorant.client._recognizer import RecognizerClient
from sonorant.client._text import TextFrontendClient
from sonorant.client._trainer import TrainerClient


class Client:
    """A connection to the server at `address`, with one attribute for each service.

    Threads may share it. `timeout` is each call's deadline in seconds, `metadata` goes with every
    call, and `credentials` turn on TLS.
    """

    def __init__(
        self,
        address: str = "localhost:50051",
        *,
        timeout: float | None = None,
        metadata: Mapping[str, str] | None = None,
        credentials: grpc.ChannelCredentials | None = None,
    ) -> None:
        self._connection = Connection(address, timeout, metadata or {}, credentials)
        self.recognizer = RecognizerClient(self._connection)
        self.events = EventDetectorClient(self._connection)
        self.text = TextFrontendClient(self._connection)
        self.trainer = TrainerClient(self._connection)

    def close(self) -> None:
        """Close the connection, cancelling any calls in progress."""
        self._connection.channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
