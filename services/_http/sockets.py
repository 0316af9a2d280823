"""Any method over a WebSocket, for streams that go both ways at once."""

import asyncio
import base64
from collections.abc import AsyncIterator
from contextlib import aclosing, suppress

from aiohttp import WSCloseCode, WSMsgType, web
from google.protobuf.message import Message

from sonorant.errors import InputError, SonorantError
from sonorant.services._calls.methods import Method
from sonorant.services._calls.pace import Pace
from sonorant.services._http.calls import Calls
from sonorant.services._http.errors import RefusedError, error_body
from sonorant.services._http.exchange import FINAL_WRITE_SECONDS, to_json
from sonorant.services._http.messages import Codec
from sonorant.services._settings import Limits

_PROTOCOL = "sonorant"
# A browser can set no other header than the list of subprotocols, and a URL ends up in logs.
_BEARER = "bearer."


class Sockets:
    def __init__(self, calls: Calls, codec: Codec, limits: Limits) -> None:
        self._calls = calls
        self._codec = codec
        self._limits = limits

    async def get(self, request: web.Request) -> web.StreamResponse:
        method = self._calls.find(request.match_info["service"], request.match_info["method"])
        if request.headers.get("Upgrade", "").lower() != "websocket":
            raise web.HTTPMethodNotAllowed(request.method, ["POST"])
        call = self._calls.begin(request, method.route)
        if token := _offered_token(request):
            call.headers = {**call.headers, "authorization": f"Bearer {token}"}
        socket = web.WebSocketResponse(
            protocols=[_PROTOCOL],
            compress=False,
            timeout=FINAL_WRITE_SECONDS,
            max_msg_size=self._limits.max_message_mb << 20,
        )
        # Before the gate, since a browser does not show a page why a handshake was refused.
        await socket.prepare(request)
        failure = None
        try:
            async with self._calls.passing(call):
                await self._run_call(method, socket, call.pace)
        except SonorantError as error:
            failure = to_json(error_body(error))
        with suppress(TimeoutError, ConnectionError):
            async with asyncio.timeout(2 * FINAL_WRITE_SECONDS):
                if failure:
                    await socket.send_str(failure)
                await socket.close(code=WSCloseCode.INTERNAL_ERROR if failure else WSCloseCode.OK)
                return socket
        if request.transport:
            request.transport.abort()
        return socket

    async def _run_call(self, method: Method, socket: web.WebSocketResponse, pace: Pace) -> None:
        frames = asyncio.Queue[str | bytes](1)
        call = asyncio.current_task()
        assert call is not None

        async def listen() -> None:
            # In a task of its own, so that a closed socket is noticed while the call computes.
            async for frame in socket:
                if frame.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                    await frames.put(frame.data)
            call.cancel()

        listening = asyncio.create_task(listen())
        try:
            async with aclosing(method.call(self._requests(method, frames, pace))) as responses:
                async for response in responses:
                    text = await self._codec.encode(response, "result")
                    await pace.wait(socket.send_str(text), "read", paced=False)
        finally:
            listening.cancel()
            await asyncio.wait([listening])

    async def _requests(
        self, method: Method, frames: asyncio.Queue[str | bytes], pace: Pace
    ) -> AsyncIterator[Message]:
        new = method.request_type
        raw = next((f.name for f in new.DESCRIPTOR.fields if f.type == f.TYPE_BYTES), None)
        first = True
        while (frame := await pace.wait(frames.get(), "sent", paced=first)) != "":
            first = False
            if isinstance(frame, str):
                yield await self._codec.decode(frame, new())
            elif raw is None:
                raise InputError("this method takes no binary messages")
            else:
                yield new(**{raw: frame})


def _offered_token(request: web.Request) -> str | None:
    header = request.headers.get("Sec-WebSocket-Protocol")
    offered = [name.strip() for name in header.split(",")] if header is not None else [_PROTOCOL]
    if _PROTOCOL not in offered:  # aiohttp would log the list, and the token with it.
        raise RefusedError(400, "BAD_INPUT", f"the subprotocols must include `{_PROTOCOL}`")
    for name in offered:
        if name.startswith(_BEARER):
            try:
                return base64.urlsafe_b64decode(name.removeprefix(_BEARER) + "==").decode()
            except ValueError:
                raise RefusedError(400, "BAD_INPUT", "the token is not in base64url") from None
    return None
