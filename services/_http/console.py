"""The console's files, and the few routes that only it uses. None of them is public."""

import json
import shutil
from pathlib import Path
from threading import Lock
from typing import Any

from aiohttp import web

from sonorant._store.bundles import details_of
from sonorant._textfile import decode_text
from sonorant.catalog import ModelInfo, hub
from sonorant.errors import InputError, ServerBusyError
from sonorant.services._calls.call import Route
from sonorant.services._http.calls import CALL, Calls
from sonorant.services._http.console_transcripts import export_transcript, read_transcript
from sonorant.services._http.exchange import Exchange
from sonorant.services._http.messages import parse_json
from sonorant.services._http.openai_languages import LANGUAGE_NAMES
from sonorant.services._servicers.base import Resources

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
        self._about = {
            "services": list(calls.services),
            "needsToken": needs_token,
            "languages": list(LANGUAGE_NAMES),
        }
        self._calls = calls
        self._models = resources.models
        self._store = resources.store
        self._workers = resources.workers
        self._fetching = Lock()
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
        """A transcript's file, read just as the command line would read it."""

        async def work(exchange: Exchange) -> None:
            data, limit = await exchange.body(), 4 * self._limits.max_text_characters
            text = await self._workers.run(lambda: decode_text(data, "the transcript", limit=limit))
            await exchange.send(await self._workers.run(lambda: read_transcript(text)))

        return await self._calls.answer(request, Route("sonorant.Console/Decode"), work)

    async def export(self, request: web.Request) -> web.StreamResponse:
        async def work(exchange: Exchange) -> None:
            data, max_items = await exchange.body(), self._limits.max_message_items
            text = await self._workers.run(lambda: export_transcript(data, max_items))
            await exchange.send(text, "text/plain")

        return await self._calls.answer(request, Route("sonorant.Console/Export"), work)

    async def models(self, request: web.Request) -> web.StreamResponse:
        """The models that the server has, and those that it could fetch."""

        async def work(exchange: Exchange) -> None:
            offered = {model.name: _described(model) for model in self._models.describe()}
            sources = [
                {
                    "name": name,
                    "kind": source.model_type or "voice",
                    "language": "" if source.model_type else name.partition("-")[0],
                    "megabytes": source.megabytes,
                }
                for name, source in hub.SOURCES.items()
                if name not in offered and (source.model_type or source.main_file)
            ]
            may_manage = "manage" in request[CALL].rights
            answer = {"models": [*offered.values()], "sources": sources, "mayManage": may_manage}
            await exchange.send(json.dumps(answer))

        return await self._calls.answer(request, Route("sonorant.Console/Models"), work)

    async def fetch(self, request: web.Request) -> web.StreamResponse:
        """Puts one of the hub's listed models in the store. It goes on if the caller leaves."""

        async def work(exchange: Exchange) -> None:
            match parse_json(await exchange.body(), self._limits.max_message_items):
                case {"name": str(name)} if name in hub.SOURCES:
                    await self._workers.wait(lambda: self._fetch(name))
                case _:
                    raise InputError(f"`name` must be one of {', '.join(hub.SOURCES)}")
            await exchange.send("{}")

        route = Route("sonorant.Console/Fetch", right="manage")
        return await self._calls.answer(request, route, work)

    def _fetch(self, name: str) -> None:
        if not self._fetching.acquire(blocking=False):
            raise ServerBusyError("the server is fetching a model; try again when it has that")
        try:
            if name not in self._models.fixed and not self._store.models.find(name):
                pulled = hub.pull(name)
                with self._store.scratch() as scratch:
                    folder = Path(shutil.copytree(pulled, scratch / "model"))
                    entry = self._store.add(folder, name, **details_of(folder))
                    self._store.models.put(entry, replace=False)
            self._models.stored.refresh()
        finally:
            self._fetching.release()


def _described(model: ModelInfo) -> dict[str, Any]:
    card = {key: str(model.card.get(key) or "") for key in ("language", "description")}
    return {"name": model.name, "kind": model.kind, "megabytes": -(-model.size // 10**6), **card}
