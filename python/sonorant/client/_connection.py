"""The two ways to run a call: blocking on `grpc`, or on the event loop with `grpc.aio`.

Every call is written once, as a coroutine or an asynchronous generator that awaits only its
`Connection`. A `BlockingConnection` blocks where an `AsyncConnection` would suspend, so that the
same coroutine runs to its end in one step, without an event loop.
"""

import asyncio
import functools
import inspect
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import (
    AsyncGenerator,
    AsyncIterable,
    AsyncIterator,
    Awaitable,
    Callable,
    Generator,
    Iterable,
    Iterator,
)
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import copy_context
from typing import Any, TypeVar, cast

import grpc

from sonorant._wire.errors import from_call
from sonorant.client._channel import ChannelSettings
from sonorant.errors import ServerBusyError, ServerError, ServerTimeoutError, ServerUnavailableError

_T = TypeVar("_T")
_Request = TypeVar("_Request")

AnyIterable = Iterable[_T] | AsyncIterable[_T]
TRANSIENT_ERRORS = (ServerUnavailableError, ServerBusyError, ServerTimeoutError)

_END: Any = object()


class Connection(ABC):
    """What a call may await. gRPC's failures are raised as those of `sonorant.errors`."""

    def __init__(self, settings: ChannelSettings) -> None:
        self.settings = settings

    @abstractmethod
    def stub(self, kind: Callable[[Any], _T]) -> _T:
        """A generated stub on this connection's channel."""

    @abstractmethod
    def adapt(self, method: Callable[..., Any]) -> Callable[..., Any]:
        """A coroutine function or an asynchronous generator function, as users call it."""

    @abstractmethod
    async def call(
        self, method: "grpc.UnaryUnaryMultiCallable[_Request, _T]", request: _Request
    ) -> _T:
        """Make a call of one request and one response."""

    @abstractmethod
    def stream(
        self,
        method: "grpc.UnaryStreamMultiCallable[_Request, _T]"
        " | grpc.StreamStreamMultiCallable[_Request, _T]"
        " | grpc.StreamUnaryMultiCallable[_Request, _T]",
        request: _Request | AsyncIterator[_Request],
    ) -> AbstractContextManager[AsyncIterator[_T]]:
        """The responses of a streaming call, which is cancelled when the block is left.

        Requests are sent meanwhile. If their iterator fails, the block raises its error.
        """

    @abstractmethod
    def iterate(self, source: AnyIterable[_T], *, on_disk: bool = False) -> AsyncIterator[_T]:
        """The items of a source that may block: for ever, unless it only reads what is on disk."""

    @abstractmethod
    async def run(self, work: Callable[[], _T]) -> _T:
        """Do work on local files."""

    @abstractmethod
    async def sleep(self, seconds: float) -> None: ...

    async def notify(self, progress: Callable[[_T], object] | None, value: _T) -> None:
        if progress:
            progress(value)

    async def retry(self, attempt: Callable[[], Awaitable[_T]], seconds: float) -> _T:
        """Repeat `attempt` for up to `seconds` while the server is away or busy."""
        import tenacity

        retrying = tenacity.AsyncRetrying(
            retry=tenacity.retry_if_exception_type(TRANSIENT_ERRORS),
            stop=tenacity.stop_after_delay(seconds),
            wait=tenacity.wait_exponential(0.1, max=0.5),
            sleep=self.sleep,
            reraise=True,
        )
        return await retrying(attempt)


class BlockingConnection(Connection):
    def __init__(self, settings: ChannelSettings) -> None:
        super().__init__(settings)
        self.channel: grpc.Channel = settings.open(grpc)
        self._stubs = functools.cache(lambda kind: kind(self.channel))

    def stub(self, kind: Callable[[Any], _T]) -> _T:
        return cast(_T, self._stubs(kind))

    def adapt(self, method: Callable[..., Any]) -> Callable[..., Any]:
        drive: Any = _items_of if inspect.isasyncgenfunction(method) else _result_of
        return functools.wraps(method)(lambda *args, **kwargs: drive(method(*args, **kwargs)))

    async def call(self, method: Any, request: Any) -> Any:
        try:
            return method(request, **self.settings.call_options)
        except grpc.RpcError as error:
            raise from_call(cast(grpc.Call, error), self.settings.address) from error

    @contextmanager
    def stream(self, method: Any, request: Any) -> Iterator[AsyncIterator[Any]]:
        failures: list[Exception] = []
        started: Future[grpc.Call] = Future()

        def requests() -> Iterator[Any]:
            # gRPC runs this on a daemon thread, and would only log what it raises.
            try:
                yield from _items_of(request)
            except Exception as error:
                failures.append(error)
                started.result().cancel()

        async def responses() -> AsyncIterator[Any]:
            for response in [call.result()] if unary else call:
                yield response

        unary = isinstance(method, grpc.StreamUnaryMultiCallable)
        sent = requests() if isinstance(request, AsyncIterator) else request
        call = (method.future if unary else method)(sent, **self.settings.call_options)
        started.set_result(call)
        call.add_done_callback(_end_pending_reads)
        try:
            yield responses()
        except (grpc.RpcError, grpc.FutureCancelledError) as error:
            if failures:
                raise failures[0] from None
            raise from_call(call, self.settings.address) from error
        finally:
            call.cancel()

    async def iterate(self, source: AnyIterable[_T], *, on_disk: bool = False) -> AsyncIterator[_T]:
        if not isinstance(source, Iterable) and isinstance(source, AsyncIterable):
            raise TypeError("an asynchronous iterable needs an AsyncClient")
        for item in source:
            yield item

    async def run(self, work: Callable[[], _T]) -> _T:
        return work()

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


class AsyncConnection(Connection):
    def __init__(self, settings: ChannelSettings) -> None:
        super().__init__(settings)
        # A channel of `grpc.aio` belongs to one event loop, so each loop opens its own.
        self._channels: dict[asyncio.AbstractEventLoop, grpc.aio.Channel] = {}
        self._stubs = functools.lru_cache(lambda kind, channel: kind(channel))

    @property
    def channel(self) -> grpc.aio.Channel:
        if (loop := asyncio.get_running_loop()) not in self._channels:
            self._channels = {k: v for k, v in self._channels.items() if not k.is_closed()}
            self._channels[loop] = self.settings.open(grpc.aio)
            self._stubs.cache_clear()
        return self._channels[loop]

    def stub(self, kind: Callable[[Any], _T]) -> _T:
        return cast(_T, self._stubs(kind, self.channel))

    def adapt(self, method: Callable[..., Any]) -> Callable[..., Any]:
        return method

    async def call(self, method: Any, request: Any) -> Any:
        with self.stream(method, request) as responses:
            [response] = [each async for each in responses]
        return response

    @contextmanager
    def stream(self, method: Any, request: Any) -> Iterator[AsyncIterator[Any]]:
        failures: list[Exception] = []

        async def send() -> None:
            try:
                async for message in request:
                    try:
                        await call.write(message)
                    except (grpc.RpcError, asyncio.InvalidStateError):
                        return  # The call has ended, and reading its responses tells why.
                await call.done_writing()
            except Exception as error:
                failures.append(error)
                call.cancel()
            except asyncio.CancelledError:
                call.cancel()
                raise

        async def responses() -> AsyncIterator[Any]:
            try:
                if not isinstance(call, AsyncIterable):
                    yield await call
                    return
                unread = aiter(call)
                while (response := await final.unless_unavailable(anext(unread, _END))) is not _END:
                    yield response
            except grpc.aio.AioRpcError as error:
                if (status := await final.behind(error)).code() != grpc.StatusCode.OK:
                    raise from_call(cast(grpc.Call, status), self.settings.address) from error
            except asyncio.CancelledError:
                # `grpc.aio` also raises this when the call was cancelled and the task was not.
                if (task := asyncio.current_task()) and task.cancelling():
                    raise
                raise failures[0] if failures else ServerError("the client was closed") from None

        sending = isinstance(request, AsyncIterator)
        call = method(None if sending else request, **self.settings.call_options)
        final = _FinalStatus(call)
        sender = asyncio.create_task(send()) if sending else None
        try:
            yield responses()
        finally:
            call.cancel()
            if sender:
                sender.cancel()

    async def iterate(self, source: AnyIterable[_T], *, on_disk: bool = False) -> AsyncIterator[_T]:
        if isinstance(source, AsyncIterable):
            async for item in source:
                yield item
        elif isinstance(source, list | tuple):
            for item in source:
                yield item
        else:
            run = self.run if on_disk else _run_in_daemon
            take = functools.partial(next, iter(source), _END)
            while (item := await run(take)) is not _END:
                yield item

    async def run(self, work: Callable[[], _T]) -> _T:
        return await asyncio.to_thread(work)

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def notify(self, progress: Callable[[_T], object] | None, value: _T) -> None:
        if progress and inspect.isawaitable(result := progress(value)):
            await result


def _result_of(awaitable: Awaitable[_T]) -> _T:
    """Run a coroutine that never suspends."""
    try:
        next(awaitable.__await__())
    except StopIteration as finished:
        return cast(_T, finished.value)
    raise RuntimeError("a blocking call awaited something that needs an event loop")


def _items_of(generator: AsyncGenerator[_T, None]) -> Generator[_T, None, None]:
    """Iterate over an asynchronous generator that never suspends."""
    try:
        with suppress(StopAsyncIteration):
            while True:
                yield _result_of(anext(generator))
    finally:
        _result_of(generator.aclose())


def _end_pending_reads(call: Any) -> None:
    """If a stream's last retry finds no server, gRPC sets its status but never ends its reads."""
    if call.code() == grpc.StatusCode.UNAVAILABLE:
        # The public `cancel` does nothing once there is a status.
        call._call.cancel(call.code().value[0], call.details())


class _FinalStatus:
    """Keeps a call's status, which `grpc.aio` overwrites if a write meets the end of the call."""

    _FAILED_WRITE = "Internal error from Core"

    def __init__(self, call: grpc.aio.Call) -> None:
        self._status: asyncio.Future[grpc.aio.AioRpcError] = asyncio.Future()
        call.add_done_callback(self._keep)

    def _keep(self, call: Any) -> None:
        details = _result_of(call.details())
        if details != self._FAILED_WRITE and not self._status.done():
            code, trailers = _result_of(call.code()), _result_of(call.trailing_metadata())
            self._status.set_result(grpc.aio.AioRpcError(code, trailers, trailers, details))

    async def unless_unavailable(self, read: Awaitable[_T]) -> _T:
        """The result of a read, which may never end: see `_end_pending_reads`."""
        reading = asyncio.ensure_future(read)
        try:
            either: list[asyncio.Future[Any]] = [reading, self._status]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if not reading.done() and self._status.result().code() == grpc.StatusCode.UNAVAILABLE:
                raise self._status.result()
            return await reading
        finally:
            reading.cancel()

    async def behind(self, error: grpc.aio.AioRpcError) -> grpc.aio.AioRpcError:
        if error.details() == self._FAILED_WRITE:
            with suppress(TimeoutError):
                return await asyncio.wait_for(self._status, 5)
        return error


async def _run_in_daemon(work: Callable[[], _T]) -> _T:
    """For work that may never return. In the loop's pool it would keep the process from ending."""
    future: Future[_T] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
    return await asyncio.wrap_future(future)
