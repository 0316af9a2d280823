"""The events of one connection, within the server's limits on size and time."""

import asyncio
from contextlib import suppress
from typing import Any, TypeVar, cast

from wyoming.error import Error
from wyoming.event import Event, Eventable, async_read_event, async_write_event

from sonorant._wire.errors import classify
from sonorant.errors import InputError, LimitError, SonorantError
from sonorant.services._calls.pace import Pace

_Parsed = TypeVar("_Parsed", bound=Eventable)

# What the package raises for an event whose fields are missing or of the wrong type.
MALFORMED = (KeyError, TypeError, ValueError, AttributeError, AssertionError, RecursionError)
_FAREWELL_SECONDS = 5


class Events:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer

    async def read(self, pace: Pace, most_bytes: int, *, paced: bool) -> Event | None:
        """`None` if the client has left, or does not speak the protocol."""
        reader = cast(asyncio.StreamReader, _BoundedReader(self._reader, most_bytes))
        try:
            event = await pace.wait(async_read_event(reader), "sent", paced=paced)
        except asyncio.IncompleteReadError:
            return None
        except MALFORMED:
            raise InputError("an event must be a JSON object with a `type`") from None
        pace.credit(len(event.payload or b"") if event else 0)
        return event

    async def write(self, message: Eventable, pace: Pace) -> None:
        await pace.wait(async_write_event(message.event(), self._writer), "read", paced=False)

    async def fail(self, error: SonorantError) -> None:
        """Send the error and end the stream, since a client may wait for nothing but its result."""
        with suppress(TimeoutError, OSError):
            async with asyncio.timeout(_FAREWELL_SECONDS):
                await async_write_event(Error(str(error), classify(error)[1]).event(), self._writer)
                self._writer.write_eof()
                # Closing with audio still unread would reset the connection, and lose the error.
                while await self._reader.read(1 << 16):
                    pass


def parsed(kind: type[_Parsed], event: Event) -> _Parsed:
    try:
        return cast(_Parsed, kind.from_event(event))
    except MALFORMED:
        raise InputError(f"the event `{event.type}` lacks a field, or has a wrong one") from None


def message_of(kind: Any, **fields: Any) -> Any:
    """A protobuf message of the fields that a client's event gave."""
    try:
        return kind(**fields)
    except (TypeError, ValueError):
        raise InputError(f"one of these has a wrong type or size: {', '.join(fields)}") from None


class _BoundedReader:
    """The package would read as many bytes as an event announces."""

    def __init__(self, reader: asyncio.StreamReader, most_bytes: int) -> None:
        self.readline, self._reader, self._most_bytes = reader.readline, reader, most_bytes

    async def readexactly(self, size: int) -> bytes:
        if size > self._most_bytes:
            raise LimitError(f"an event may have {self._most_bytes >> 20} MiB; send smaller chunks")
        return await self._reader.readexactly(size)
