"""gRPC's standard health service."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_health.v1.health_pb2 import HealthCheckResponse as Response


class Health(health_pb2_grpc.HealthServicer):
    """Unlike gRPC's own, it ends its watches, which would use up a stopping server's grace."""

    NAME = health_pb2.DESCRIPTOR.services_by_name["Health"].full_name

    def __init__(self, services: Iterable[str]) -> None:
        self._services = {"", *services}
        self._draining = asyncio.Event()

    def add_to(self, server: grpc.aio.Server) -> None:
        health_pb2_grpc.add_HealthServicer_to_server(self, server)

    def is_serving(self) -> bool:
        return not self._draining.is_set()

    def drain(self) -> None:
        self._draining.set()

    async def Check(
        self, request: health_pb2.HealthCheckRequest, context: "grpc.aio.ServicerContext[Any, Any]"
    ) -> Response:
        if request.service not in self._services:
            await context.abort(grpc.StatusCode.NOT_FOUND, "the server has no such service")
        return self._status(request.service)

    async def Watch(
        self, request: health_pb2.HealthCheckRequest, context: object
    ) -> AsyncIterator[Response]:
        if not self._draining.is_set():
            yield self._status(request.service)
            await self._draining.wait()
        yield self._status(request.service)

    def _status(self, service: str) -> Response:
        if service not in self._services:
            return Response(status=Response.SERVICE_UNKNOWN)
        return Response(status=Response.SERVING if self.is_serving() else Response.NOT_SERVING)
