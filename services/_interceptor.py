"""Takes gRPC calls through the gate, and turns their errors into statuses."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import aclosing, asynccontextmanager, suppress
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from sonorant._wire.errors import REQUEST_ID, to_status
from sonorant.errors import InputError, ServerTimeoutError, SonorantError
from sonorant.services._call import Call
from sonorant.services._gate import Gate

_Context = grpc.aio.ServicerContext[Any, Any]

_FIRST_MESSAGE_SECONDS = 0.05

# By whether the requests, and the responses, are streamed.
_SHAPES = {
    (False, False): "unary_unary",
    (False, True): "unary_stream",
    (True, False): "stream_unary",
    (True, True): "stream_stream",
}


class Interceptor(grpc.aio.ServerInterceptor):
    """Health checks and reflection pass by, so that they answer however busy the server is.

    To gRPC, every other method takes a stream, which is the same on the wire. So a call is refused
    before its request has been received, and not after.
    """

    def __init__(self, gate: Gate, idle_seconds: float) -> None:
        self._gate = gate
        self._idle_seconds = idle_seconds

    async def intercept_service(
        self,
        continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> Any:
        handler = await continuation(handler_call_details)
        method = handler_call_details.method.removeprefix("/")
        if handler is None or not method.startswith("sonorant."):
            return handler

        async def serve(_: object, context: _Context) -> Any:
            metadata = tuple(context.invocation_metadata() or ())
            call = Call(method, {key: text for key, text in metadata if isinstance(text, str)})
            trailers = ((REQUEST_ID, call.id),)
            context.set_trailing_metadata(trailers)
            admitted = False
            try:
                with self._gate.passing(call):
                    admitted = True
                    return await self._answer(handler, context)
            except SonorantError as error:
                status = to_status(error)
            if handler.request_streaming and not admitted:
                # gRPC's asyncio client reports INTERNAL if a refusal overtakes its first message.
                with suppress(TimeoutError, grpc.aio.BaseError):
                    async with asyncio.timeout(_FIRST_MESSAGE_SECONDS):
                        await context.read()
            return await context.abort(
                status.code, status.details, (*trailers, *status.trailing_metadata)
            )

        shape = _SHAPES[True, handler.response_streaming]
        make_handler = getattr(grpc, f"{shape}_rpc_method_handler")
        return make_handler(serve, response_serializer=handler.response_serializer)

    async def _answer(self, handler: Any, context: _Context) -> Any:
        behaviour = getattr(handler, _SHAPES[handler.request_streaming, handler.response_streaming])
        if handler.request_streaming:
            request = self._read_all(handler, context)
        elif (request := await self._read(handler, context)) is None:
            raise InputError("the call holds no request")
        if not handler.response_streaming:
            return await behaviour(request, context)
        async with aclosing(behaviour(request, context)) as responses:
            async for response in responses:
                async with self._waiting_for_client("read"):
                    await context.write(response)
        return None

    async def _read_all(self, handler: Any, context: _Context) -> AsyncIterator[Any]:
        while (request := await self._read(handler, context)) is not None:
            yield request

    async def _read(self, handler: Any, context: _Context) -> Any:
        async with self._waiting_for_client("sent"):
            data = await context.read()
        try:
            return None if data is grpc.aio.EOF else handler.request_deserializer(data)
        except DecodeError as error:  # gRPC itself would answer UNKNOWN and log a traceback.
            raise InputError("a message is not valid protobuf of the expected type") from error

    @asynccontextmanager
    async def _waiting_for_client(self, verb: str) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(self._idle_seconds):
                yield
        except TimeoutError:
            raise ServerTimeoutError(
                f"the client {verb} nothing for {self._idle_seconds:g} s"
            ) from None
        except grpc.aio.BaseError as error:  # The client has gone.
            raise asyncio.CancelledError from error
