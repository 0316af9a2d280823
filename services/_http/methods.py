"""The methods of the hosted services, found by name and all called in one way."""

from collections.abc import AsyncGenerator, AsyncIterator, Iterable
from contextlib import aclosing
from typing import Any

from google.protobuf import descriptor_pool, message_factory
from google.protobuf.message import Message

from sonorant.errors import InputError
from sonorant.services._http.errors import RefusedError
from sonorant.services._service import Service

_PACKAGE = "sonorant.v1"


class Method:
    def __init__(self, servicer: Service, descriptor: Any) -> None:
        self.name = f"{servicer.NAME}/{descriptor.name}"
        self.request_type: type[Message] = message_factory.GetMessageClass(descriptor.input_type)
        self.takes_stream: bool = descriptor.client_streaming
        self.gives_stream: bool = descriptor.server_streaming
        self._behaviour = getattr(servicer, descriptor.name)

    async def call(self, requests: AsyncIterator[Message]) -> AsyncGenerator[Any, None]:
        request = requests if self.takes_stream else await anext(requests, None)
        if request is None:
            raise InputError("the call holds no request")
        if not self.gives_stream:
            yield await self._behaviour(request, None)
            return
        async with aclosing(self._behaviour(request, None)) as responses:
            async for response in responses:
                yield response


class Methods:
    def __init__(self, servicers: Iterable[Service]) -> None:
        pool = descriptor_pool.Default()
        self._services = {
            servicer.NAME.removeprefix(f"{_PACKAGE}."): {
                method.name: Method(servicer, method)
                for method in pool.FindServiceByName(servicer.NAME).methods
            }
            for servicer in servicers
        }

    @property
    def services(self) -> list[str]:
        return list(self._services)

    def find(self, service: str, method: str) -> Method:
        if (methods := self._services.get(service)) is None:
            hosted = ", ".join(self._services)
            message = f"the server hosts no {service[:80]}, only {hosted}; see its --services"
            raise RefusedError(404, "NOT_HOSTED", message)
        if method not in methods:
            message = f"{service} has no method {method[:80]!r}, only {', '.join(methods)}"
            raise RefusedError(404, "NOT_FOUND", message)
        return methods[method]
