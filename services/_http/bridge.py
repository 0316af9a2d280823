"""Any method by POST. The request is JSON or a form, and a streamed response is lines of JSON."""

from collections.abc import AsyncIterator
from contextlib import aclosing
from typing import Any

from aiohttp import web
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from sonorant._wire.errors import field
from sonorant.errors import InputError
from sonorant.services._calls.methods import Method
from sonorant.services._http.calls import Calls
from sonorant.services._http.exchange import LINES, Exchange, Part
from sonorant.services._http.messages import Codec


class Bridge:
    def __init__(self, calls: Calls, codec: Codec) -> None:
        self._calls = calls
        self._codec = codec

    async def post(self, request: web.Request) -> web.StreamResponse:
        method = self._calls.find(request.match_info["service"], request.match_info["method"])

        async def work(exchange: Exchange) -> None:
            if method.gives_stream:
                exchange.stream(LINES)
            async with aclosing(method.call(self._requests(method, exchange))) as responses:
                async for response in responses:
                    if method.gives_stream:
                        await exchange.send_next(await self._codec.encode(response, "result"))
                    else:
                        await exchange.send(await self._codec.encode(response))

        return await self._calls.answer(request, method.route, work)

    async def _requests(self, method: Method, exchange: Exchange) -> AsyncIterator[Message]:
        """A form's parts are the fields of one request or, in a stream, each a message."""
        new = method.request_type
        if not exchange.is_form:
            yield await self._codec.decode(await exchange.body() or "{}", new())
        elif not method.takes_stream:
            message, given = new(), set()
            async for part in exchange.parts():
                await self._fill(message, part, exchange)
                if (name := _field_of(new, part).name) in given:
                    raise InputError(f"the form holds `{name}` twice")
                given.add(name)
            yield message
        else:
            async for part in exchange.parts():
                if (target := _field_of(new, part)).type == FieldDescriptor.TYPE_BYTES:
                    async for chunk in part.chunks:
                        yield new(**{target.name: chunk})
                else:
                    exchange.next_message()
                    yield await self._fill(new(), part, exchange)

    async def _fill(self, message: Message, part: Part, exchange: Exchange) -> Message:
        target = _field_of(type(message), part)
        with field(target.name):
            data = await exchange.whole(part.chunks)
            if target.is_repeated or target.type not in (target.TYPE_BYTES, target.TYPE_STRING):
                return await self._codec.decode(data, message, target.name)
            setattr(message, target.name, data if target.type == target.TYPE_BYTES else _text(data))
        return message


def _field_of(kind: type[Message], part: Part) -> Any:
    fields = kind.DESCRIPTOR.fields
    for candidate in fields:
        if part.name in (candidate.name, candidate.json_name):
            return candidate
    names = ", ".join(candidate.name for candidate in fields) or "none"
    raise InputError(f"the request has no field {part.name[:80]!r}; its fields are: {names}")


def _text(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("the text is not UTF-8") from None
