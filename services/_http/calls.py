"""Takes HTTP requests through the gate."""

from collections.abc import Awaitable, Callable

from aiohttp import web

from sonorant._wire.errors import REQUEST_ID
from sonorant.errors import SonorantError
from sonorant.services._calls.call import Call, Route
from sonorant.services._calls.draining import DrainingGate
from sonorant.services._calls.gate import Gate
from sonorant.services._calls.methods import Method, Methods
from sonorant.services._calls.pace import Pace
from sonorant.services._http.errors import RefusedError
from sonorant.services._http.exchange import Exchange
from sonorant.services._settings import Limits

CALL = web.RequestKey("call", Call)


def id_header(request: web.Request) -> dict[str, str]:
    return {REQUEST_ID: request[CALL].id} if CALL in request else {}


class Calls(DrainingGate):
    def __init__(self, gate: Gate, methods: Methods, limits: Limits) -> None:
        super().__init__(gate)
        # By their short names, such as `Recognizer`.
        self.services = {name.rpartition(".")[2]: own for name, own in methods.items()}
        self._limits = limits

    def find(self, service: str, method: str) -> Method:
        if (methods := self.services.get(service)) is None:
            hosted = ", ".join(self.services)
            message = f"the server hosts no {service[:80]}, only {hosted}; see its --services"
            raise RefusedError(404, "NOT_HOSTED", message)
        if method not in methods:
            message = f"{service} has no method {method[:80]!r}, only {', '.join(methods)}"
            raise RefusedError(404, "NOT_FOUND", message)
        return methods[method]

    def begin(self, request: web.Request, route: Route) -> Call:
        headers = {name.lower(): value for name, value in request.headers.items()}
        pace = Pace(self._limits.idle_seconds)
        request[CALL] = call = Call(route, headers, pace, facts={"transport": "http"})
        return call

    async def answer(
        self, request: web.Request, route: Route, work: Callable[[Exchange], Awaitable[None]]
    ) -> web.StreamResponse:
        """Run `work` as a call of `route`. It may be refused before its body has been read."""
        call = self.begin(request, route)
        exchange = Exchange(request, self._limits, call.pace)
        try:
            async with self.passing(call):
                await work(exchange)
        except SonorantError as error:
            if not exchange.response.prepared:
                raise
            await exchange.fail(error)
        return exchange.response
