"""The console's files, and the few routes that only it uses. None of them is public."""

from pathlib import Path
from typing import Any

from aiohttp import web

from sonorant._textfile import decode_text
from sonorant._wire.spans import decode_span, decode_transcript
from sonorant.errors import InputError
from sonorant.formats import format_transcript
from sonorant.services._calls.call import Route
from sonorant.services._http.calls import Calls
from sonorant.services._http.exchange import Exchange
from sonorant.services._http.messages import merge, parse_json
from sonorant.services._servicers.base import Resources
from sonorant.v1 import span_pb2

_FOLDER = Path(__file__).parents[1] / "console"
# Not from `mimetypes`, which some systems configure so that browsers refuse the scripts.
_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
    ".txt": "text/plain; charset=utf-8",
    ".wav": "audio/wav",
}


class Console:
    def __init__(self, needs_token: bool, calls: Calls, resources: Resources) -> None:
        self._about = {"services": list(calls.services), "needsToken": needs_token}
        self._calls = calls
        self._workers = resources.workers
        self._limits = resources.limits
        self._files = {path.name: path for path in _FOLDER.iterdir() if path.suffix in _TYPES}

    async def file(self, request: web.Request) -> web.FileResponse:
        if (path := self._files.get(request.match_info.get("name", "index.html"))) is None:
            raise web.HTTPNotFound
        headers = {"Content-Type": _TYPES[path.suffix], "Cache-Control": "no-cache"}
        return web.FileResponse(path, headers=headers)

    async def about(self, request: web.Request) -> web.Response:
        """Open to all, as reflection is."""
        return web.json_response(self._about)

    async def decode(self, request: web.Request) -> web.StreamResponse:
        """A text file, read just as the command line would read it."""

        async def work(exchange: Exchange) -> None:
            data, limit = await exchange.body(), 4 * self._limits.max_text_characters
            text = await self._workers.run(lambda: decode_text(data, "the transcript", limit=limit))
            await exchange.send(text, "text/plain")

        return await self._calls.answer(request, Route("sonorant.Console/Decode"), work)

    async def export(self, request: web.Request) -> web.StreamResponse:
        async def work(exchange: Exchange) -> None:
            data, max_items = await exchange.body(), self._limits.max_message_items
            text = await self._workers.run(lambda: _export(parse_json(data, max_items)))
            await exchange.send(text, "text/plain")

        return await self._calls.answer(request, Route("sonorant.Console/Export"), work)


def _export(request: Any) -> str:
    match request:
        case {"format": str(format), "id": str(id), "text": str(text), "events": list(events)}:
            transcript = decode_transcript(merge(request.get("transcript"), span_pb2.Transcript()))
        case _:
            raise InputError("expected `format`, `id`, `text`, `transcript` and `events`")
    spans = [decode_span(merge(event, span_pb2.Span())) for event in events]
    tiers = {"events": spans} if spans else None
    return format_transcript(transcript, format, id=id, text=text or None, tiers=tiers)
