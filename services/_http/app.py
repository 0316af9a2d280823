"""The routes, and what happens around every request."""

from collections.abc import Callable

from aiohttp import web
from aiohttp.typedefs import Handler

from sonorant.errors import InputError, ServerUnavailableError, SonorantError
from sonorant.services._http import guard
from sonorant.services._http.bridge import Bridge
from sonorant.services._http.calls import Calls, id_header
from sonorant.services._http.console import Console
from sonorant.services._http.errors import RefusedError, error_response
from sonorant.services._http.messages import Codec
from sonorant.services._http.openai_routes import OpenAi
from sonorant.services._http.openai_speech import OpenAiSpeech
from sonorant.services._http.sockets import Sockets
from sonorant.services._servicers.base import Resources
from sonorant.services._settings import Settings

_METHOD = "/v1/{service:[A-Z][A-Za-z]*}/{method}"


def make_app(
    settings: Settings, calls: Calls, resources: Resources, ready: Callable[[], bool]
) -> web.Application:
    site_guard = guard.Guard([settings.host, *settings.http_hosts])

    @web.middleware
    async def around(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            site_guard.check(request)
            if request.headers.get("Content-Encoding", "identity").lower() != "identity":
                raise InputError("send the body without a Content-Encoding")
            return await handler(request)
        except SonorantError as error:
            return error_response(error)
        except web.HTTPClientError as error:
            return _from_aiohttp(request, error)

    async def health(request: web.Request) -> web.Response:
        if not ready():
            raise ServerUnavailableError("the server is stopping")
        return web.Response(text="ok\n")

    codec, openai = Codec(resources), OpenAi(calls, resources)
    console = Console(bool(settings.security.tokens), calls, resources)
    app = web.Application(middlewares=[around])
    app.on_response_prepare.append(_add_headers)
    app.add_routes(
        [
            web.get("/healthz", health),
            web.post(_METHOD, Bridge(calls, codec).post),
            web.get(_METHOD, Sockets(calls, codec, settings.limits).get),
            web.post("/v1/audio/transcriptions", openai.transcriptions),
            web.post("/v1/audio/translations", openai.transcriptions),
            web.post("/v1/audio/speech", OpenAiSpeech(calls, resources).post),
            web.get("/v1/models", openai.models, allow_head=False),
            web.get("/v1/models/{name}", openai.models, allow_head=False),
            web.get("/", console.file),
            web.get("/console/about", console.about),
            web.post("/console/decode", console.decode),
            web.post("/console/export", console.export),
            web.post("/console/models", console.models),
            web.post("/console/fetch", console.fetch),
            web.get("/console/{name}", console.file),
        ]
    )
    return app


def _from_aiohttp(request: web.Request, error: web.HTTPClientError) -> web.Response:
    message = f"{request.method} {request.path[:200]}: {error.reason.lower()}"
    if allowed := error.headers.get("Allow"):
        message += f"; use {allowed}"
    reason = "NOT_FOUND" if error.status == 404 else "BAD_INPUT"
    response = error_response(RefusedError(error.status, reason, message))
    if allowed:
        response.headers["Allow"] = allowed
    return response


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update({**guard.HEADERS, **id_header(request), "Server": "sonorant"})
    response.headers.setdefault("Cache-Control", "no-store")
