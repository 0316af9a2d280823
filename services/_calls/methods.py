"""The methods of the hosted services, which gRPC and HTTP both call in one way."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing
from typing import Any

from google.protobuf import descriptor_pool, message_factory
from google.protobuf.message import Message

from sonorant.errors import InputError
from sonorant.services._calls.call import Route
from sonorant.services._settings import ServiceRow


class Method:
    def __init__(self, row: ServiceRow, servicer: object, descriptor: Any) -> None:
        name = descriptor.name
        self.request_type: type[Message] = message_factory.GetMessageClass(descriptor.input_type)
        self.takes_stream: bool = descriptor.client_streaming
        self.gives_stream: bool = descriptor.server_streaming
        streaming = self.takes_stream or self.gives_stream
        self.route = Route(
            f"{row.name}/{name}", row.right, name in row.computing, name in row.live, streaming
        )
        self._behaviour = getattr(servicer, name)

    async def call(self, requests: AsyncIterator[Message]) -> AsyncGenerator[Any, None]:
        request = requests if self.takes_stream else await anext(requests, None)
        if request is None:
            raise InputError("the call holds no request")
        if not self.gives_stream:
            yield await self._behaviour(request)
            return
        async with aclosing(self._behaviour(request)) as responses:
            async for response in responses:
                yield response


# By the full name of the service, and then by the name of the method.
Methods = dict[str, dict[str, Method]]


def methods_of(servicers: dict[ServiceRow, Any]) -> Methods:
    find = descriptor_pool.Default().FindServiceByName
    return {
        row.name: {
            each.name: Method(row, servicer, each)
            for each in find(row.name).methods
            if hasattr(servicer, each.name)
        }
        for row, servicer in servicers.items()
    }
