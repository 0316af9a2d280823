"""gRPC's standard services: health checks and reflection."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from functools import partial

from grpc_health.v1 import health_pb2
from grpc_health.v1.health_pb2 import HealthCheckResponse as Response
from grpc_reflection.v1alpha import reflection

from sonorant.errors import NotFoundError

# A watch keeps its request in memory.
_LONGEST_NAME = 1000


class Reflection:
    NAME = reflection.SERVICE_NAME

    def __init__(self, services: Iterable[str]) -> None:
        own = reflection.aio.ReflectionServicer([*services, self.NAME])
        self.ServerReflectionInfo = partial(own.ServerReflectionInfo, unused_context=None)


class Health:
    """Unlike gRPC's own, it ends its watches, which would use up a stopping server's grace."""

    NAME = health_pb2.DESCRIPTOR.services_by_name["Health"].full_name

    def __init__(self, services: Iterable[str]) -> None:
        self._services = {"", *services}
        self._draining = asyncio.Event()

    def is_serving(self) -> bool:
        return not self._draining.is_set()

    def drain(self) -> None:
        self._draining.set()

    async def Check(self, request: health_pb2.HealthCheckRequest) -> Response:
        if request.service not in self._services:
            raise NotFoundError("the server has no such service")
        return self._status(request.service)

    async def Watch(self, request: health_pb2.HealthCheckRequest) -> AsyncIterator[Response]:
        if len(request.service) > _LONGEST_NAME:
            raise NotFoundError("the server has no such service")
        if not self._draining.is_set():
            yield self._status(request.service)
            await self._draining.wait()
        yield self._status(request.service)

    def _status(self, service: str) -> Response:
        if service not in self._services:
            return Response(status=Response.SERVICE_UNKNOWN)
        return Response(status=Response.SERVING if self.is_serving() else Response.NOT_SERVING)
