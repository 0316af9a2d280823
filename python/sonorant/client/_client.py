import os
import re
import time
from collections.abc import Mapping
from functools import cached_property
from typing import Self

import grpc

from sonorant.client._cancelling import pause
from sonorant.client._connection import Connection
from sonorant.client._events import EventDetectorClient
from sonorant.client._recognizer import RecognizerClient
from sonorant.client._text import TextFrontendClient
from sonorant.client._tls import Tls
from sonorant.client._trainer import TrainerClient
from sonorant.errors import InputError, ServerTimeoutError, ServerUnavailableError


class Connected:
    """What `Client` and `AsyncClient` share: their options."""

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
        if credentials is None and (tls := tls or Tls._from_environment()):
            credentials = tls._credentials()
        headers = {**_authorization(token), **(metadata or {})}
        self._connection = Connection(address, timeout, headers, credentials, retry)


class Client(Connected):
    """A connection to the server at `address`, with one attribute for each service.

    Threads may share it. Calls take turns among all the addresses that the host's name has.
    `timeout` is each call's deadline in seconds, and `metadata` goes with every call. With `retry`,
    a call that finds a server busy or stopping is made again, for up to four seconds.

    `token` is a bearer token, by default `$SONORANT_TOKEN`. TLS is turned on by an address that
    starts with `grpcs://`, by `tls` or its variables, or by gRPC's own `credentials`.
    """

    @cached_property
    def recognizer(self) -> RecognizerClient:
        """The Recognizer service."""
        return RecognizerClient(self._connection)

    @cached_property
    def events(self) -> EventDetectorClient:
        """The EventDetector service."""
        return EventDetectorClient(self._connection)

    @cached_property
    def text(self) -> TextFrontendClient:
        """The TextFrontend service."""
        return TextFrontendClient(self._connection)

    @cached_property
    def trainer(self) -> TrainerClient:
        """The Trainer service."""
        return TrainerClient(self._connection)

    def check_health(self, *, wait: float = 0) -> None:
        """Raise `ServerUnavailableError` unless the server is ready within `wait` seconds."""
        connection, until = self._connection, time.monotonic() + wait
        while True:
            try:
                if connection.is_serving():
                    return
                raise ServerUnavailableError(f"the server at {connection.address} is stopping")
            except (ServerUnavailableError, ServerTimeoutError):
                if time.monotonic() >= until:
                    raise
            pause(0.1)

    def close(self) -> None:
        """Close the connection, cancelling any calls in progress."""
        self._connection.channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _authorization(token: str | None) -> dict[str, str]:
    token = (os.environ.get("SONORANT_TOKEN", "") if token is None else token).strip()
    if not re.fullmatch("[!-~]*", token):
        raise InputError("a token holds only ASCII letters, digits and signs, and no spaces")
    return {"authorization": f"Bearer {token}"} if token else {}
