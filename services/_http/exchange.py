"""The body and the response of one request. Neither waits long for a slow client."""

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from aiohttp import BodyPartReader, web
from aiohttp.http import HttpProcessingError

from sonorant.errors import InputError, LimitError, SonorantError
from sonorant.services._calls.pace import Pace
from sonorant.services._http.errors import error_body
from sonorant.services._settings import Limits

_T = TypeVar("_T")

CHUNK_BYTES = 1 << 18
# How long a client gets to read that its call has failed.
FINAL_WRITE_SECONDS = 1
# What aiohttp raises for a malformed body.
_MALFORMED = (
    ValueError,
    RuntimeError,
    AssertionError,
    HttpProcessingError,
    web.RequestPayloadError,
)


class Framing(NamedTuple):
    """How the JSON values of a streamed response are set apart."""

    content_type: str
    template: str


LINES = Framing("application/x-ndjson", "{}\n")
EVENTS = Framing("text/event-stream", "data: {}\n\n")


class Part(NamedTuple):
    """A field of a form. Use up its chunks before asking for the next."""

    name: str
    chunks: AsyncIterator[bytes]


def to_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


class Exchange:
    def __init__(self, request: web.Request, limits: Limits, pace: Pace) -> None:
        self.response = web.StreamResponse()
        self.is_form = request.content_type == "multipart/form-data"
        self._request = request
        self._limits = limits
        self._pace = pace
        self._framing: Framing | None = None
        self._held = 0

    async def body(self) -> bytes:
        return await self.whole(self._chunks())

    async def parts(self) -> AsyncIterator[Part]:
        form = await self._receive(self._request.multipart())
        while (part := await self._receive(form.next())) is not None:
            if not isinstance(part, BodyPartReader) or not part.name:
                raise InputError("every part of a form needs a name, and none may be nested")
            yield Part(part.name, self._chunks_of(part))

    async def whole(self, chunks: AsyncIterator[bytes]) -> bytes:
        """All that is read this way counts as one message, until `next_message`."""
        pieces = []
        async for chunk in chunks:
            self._held += len(chunk)
            if self._held > (limit := self._limits.max_message_mb) << 20:
                raise LimitError(
                    f"the request is over the server's --max-message-mb of {limit} MiB"
                )
            pieces.append(chunk)
        return b"".join(pieces)

    def next_message(self) -> None:
        self._held = 0

    async def send(self, text: str, content_type: str = "application/json") -> None:
        """The whole response."""
        data = text.encode(errors="replace")
        self.response.content_type, self.response.charset = content_type, "utf-8"
        self.response.content_length = len(data)
        await self._write(data)

    async def send_bytes(self, data: bytes, content_type: str) -> None:
        """The next part of a response whose length is not known."""
        if not self.response.prepared:
            self.response.content_type = content_type
            self.response.headers["X-Accel-Buffering"] = "no"
        await self._write(data)

    def stream(self, framing: Framing) -> None:
        """The headers wait for the first value, so that an early failure still has its status."""
        self._framing = framing
        self.response.content_type, self.response.charset = framing.content_type, "utf-8"
        self.response.headers["X-Accel-Buffering"] = "no"

    async def send_next(self, value: str) -> None:
        assert self._framing is not None
        await self._write(self._framing.template.format(value).encode())

    async def fail(self, error: SonorantError) -> None:
        """End a response that has begun, in a way that no client takes for a success."""
        if self._framing is not None:
            with suppress(TimeoutError, SonorantError):
                async with asyncio.timeout(FINAL_WRITE_SECONDS):
                    await self.send_next(to_json(error_body(error)))
                    await self.response.write_eof()
                    return
        if transport := self._request.transport:
            transport.abort()

    async def _chunks(self) -> AsyncIterator[bytes]:
        while chunk := await self._receive(self._request.content.read(CHUNK_BYTES)):
            self._pace.credit(len(chunk))
            yield chunk

    async def _chunks_of(self, part: BodyPartReader) -> AsyncIterator[bytes]:
        while not part.at_eof():
            if chunk := await self._receive(part.read_chunk(CHUNK_BYTES)):
                self._pace.credit(len(chunk))
                yield bytes(chunk)

    async def _receive(self, step: Awaitable[_T]) -> _T:
        try:
            return await self._pace.wait(step, "sent", paced=True)
        except _MALFORMED as error:
            raise InputError("the body is cut short, or is not what its headers say") from error

    async def _write(self, data: bytes) -> None:
        await self._pace.wait(self.response.prepare(self._request), "read", paced=True)
        for start in range(0, len(data), CHUNK_BYTES):
            chunk = data[start : start + CHUNK_BYTES]
            await self._pace.wait(self.response.write(chunk), "read", paced=True)
            self._pace.credit(len(chunk))
