"""Serves methods over gRPC: takes calls through the gate, and turns their errors into statuses."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AbstractContextManager, aclosing, suppress
from typing import Any

import grpc
from google.protobuf.message import DecodeError, Message

from sonorant._wire.errors import REQUEST_ID, to_status
from sonorant.errors import InputError, SonorantError
from sonorant.services._calls.call import Call
from sonorant.services._calls.items import check_items, count_protobuf
from sonorant.services._calls.methods import Method, Methods
from sonorant.services._calls.pace import Pace
from sonorant.services._settings import Limits, Settings

_Context = grpc.aio.ServicerContext[Any, Any]
_Passing = Callable[[Call], AbstractContextManager[None]]

_FIRST_MESSAGE_SECONDS = 0.05
# Counting more than this would hold up the event loop for over a millisecond.
_FEW_ITEMS = 1000
_LONGEST_MS = 2**31 - 1


def make_server(settings: Settings, max_connections: int) -> grpc.aio.Server:
    options = {
        # Otherwise a second server on the same port silently takes half of the calls.
        "so_reuseport": 0,
        "max_receive_message_length": settings.limits.max_message_mb << 20,
        # Only "identity": with gzip, 64 kB on the wire would make the largest message allowed.
        "compression_enabled_algorithms_bitset": 1,
        "max_allowed_incoming_connections": max_connections,
        "server_handshake_timeout_ms": 5000,
        # A connection without calls is closed, and its client connects again when it has one.
        "max_connection_idle_ms": 60_000,
        # Finds clients that vanished without closing their connection, and lets them do the same.
        "keepalive_time_ms": 60_000,
        "keepalive_permit_without_calls": 1,
        "http2.min_ping_interval_without_data_ms": 5000,
    }
    if age := settings.max_connection_age_seconds:
        # Open calls go on, because `max_connection_age_grace_ms` is infinite by default.
        options["max_connection_age_ms"] = min(round(age * 1000), _LONGEST_MS)
    return grpc.aio.server(options=[(f"grpc.{name}", value) for name, value in options.items()])


def add_methods(
    server: grpc.aio.Server, methods: Methods, passing: _Passing, limits: Limits
) -> None:
    """Serve `methods`, each call of them inside `passing`."""
    server.add_generic_rpc_handlers(
        [
            grpc.method_handlers_generic_handler(
                service, {name: _handler(method, passing, limits) for name, method in own.items()}
            )
            for service, own in methods.items()
        ]
    )


def _handler(method: Method, passing: _Passing, limits: Limits) -> Any:
    async def serve(_: object, context: _Context) -> bytes | None:
        metadata = tuple(context.invocation_metadata() or ())
        headers = {key: text for key, text in metadata if isinstance(text, str)}
        call = Call(method.route, headers, Pace(limits.idle_seconds))
        trailers = ((REQUEST_ID, call.id),)
        context.set_trailing_metadata(trailers)
        admitted = False
        try:
            with passing(call):
                admitted = True
                return await _answer(method, context, call.pace, limits.max_message_items)
        except SonorantError as error:
            status = to_status(error)
        if method.takes_stream and not admitted:
            # gRPC's asyncio client reports INTERNAL if a refusal overtakes its first message.
            with suppress(TimeoutError, grpc.aio.BaseError):
                async with asyncio.timeout(_FIRST_MESSAGE_SECONDS):
                    await context.read()
        return await context.abort(
            status.code, status.details, (*trailers, *status.trailing_metadata)
        )

    # To gRPC every method takes a stream, which is the same on the wire. So a call can be refused
    # before its request has been received.
    if method.gives_stream:
        return grpc.stream_stream_rpc_method_handler(serve)
    return grpc.stream_unary_rpc_method_handler(serve)


async def _answer(method: Method, context: _Context, pace: Pace, max_items: int) -> bytes | None:
    async def from_client(step: Awaitable[Any], verb: str, *, paced: bool = False) -> Any:
        try:
            return await pace.wait(step, verb, paced=paced)
        except grpc.aio.BaseError as error:  # The client has gone.
            raise asyncio.CancelledError from error

    async def requests() -> AsyncIterator[Message]:
        first = True
        while (data := await from_client(context.read(), "sent", paced=first)) is not grpc.aio.EOF:
            first = False
            yield await _parse(data, method.request_type, max_items)

    async with aclosing(method.call(requests())) as responses:
        async for response in responses:
            data: bytes = response.SerializeToString()
            if not method.gives_stream:
                return data
            await from_client(context.write(data), "read")
    return None


async def _parse(data: bytes, kind: type[Message], max_items: int) -> Message:
    if (count := count_protobuf(data, kind.DESCRIPTOR, _FEW_ITEMS)) > _FEW_ITEMS:
        count = await asyncio.to_thread(count_protobuf, data, kind.DESCRIPTOR, max_items)
    check_items(count, max_items)
    try:
        return kind.FromString(data)
    except DecodeError as error:
        raise InputError("a message is not valid protobuf of the expected type") from error
