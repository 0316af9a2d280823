"""Makes the methods of `AsyncClient` from those of `Client`.

A method does more than wait for the network: it reads files, takes checksums and decodes large
answers. So each call runs whole on a thread of its own, and cancelling its task cancels its RPC. A
shared pool would let a few open streams starve every other call.
"""

import asyncio
import functools
import inspect
import queue
from collections.abc import AsyncGenerator, AsyncIterable, Callable, Coroutine, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from sonorant.client._cancelling import CURRENT, Scope

_P = ParamSpec("_P")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_END: Any = object()


class Twin:
    """The base of a class whose methods are made by this module, from those of `blocking`."""

    def __init__(self, blocking: object) -> None:
        self._blocking = blocking


def awaited(
    method: Callable[Concatenate[Any, _P], _Result],
) -> Callable[Concatenate[Any, _P], Coroutine[Any, Any, _Result]]:
    @functools.wraps(method)
    async def call(self: Twin, /, *args: _P.args, **kwargs: _P.kwargs) -> _Result:
        with _Errand() as errand:
            return await errand.run(errand.bind(method, self._blocking, *args, **kwargs))

    return call


def iterated(
    method: Callable[Concatenate[Any, _P], Iterator[_Result]],
) -> Callable[Concatenate[Any, _P], AsyncGenerator[_Result, None]]:
    @functools.wraps(method)
    async def iterate(
        self: Twin, /, *args: _P.args, **kwargs: _P.kwargs
    ) -> AsyncGenerator[_Result, None]:
        with _Errand() as errand:
            results = await errand.run(errand.bind(method, self._blocking, *args, **kwargs))
            while (result := await errand.run(lambda: next(results, _END))) is not _END:
                yield result

    return iterate


def streamed(
    method: Callable[Concatenate[Any, Iterable[_Item], _P], Iterator[_Result]],
) -> Callable[
    Concatenate[Any, Iterable[_Item] | AsyncIterable[_Item], _P], AsyncGenerator[_Result, None]
]:
    """As `iterated`, and type checkers learn that the first argument may be asynchronous."""
    return iterated(method)  # type: ignore[arg-type]


class _Errand:
    """One call's thread. Leaving the block cancels all that is left of the call."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="sonorant-call")
        self._scope = Scope()
        self._context = copy_context()
        self._context.run(CURRENT.set, self._scope)
        self._feeders: list[asyncio.Task[None]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._scope.cancel()
        for feeder in self._feeders:
            feeder.cancel()
        self._thread.shutdown(wait=False)

    async def run(self, work: Callable[[], _Result]) -> _Result:
        return await self._loop.run_in_executor(self._thread, self._context.run, work)

    def bind(
        self, method: Callable[..., _Result], /, *args: Any, **kwargs: Any
    ) -> Callable[[], _Result]:
        """The arguments that belong to the event loop stay there, and the thread gets stand-ins."""
        if kwargs.get("progress") is not None:
            kwargs["progress"] = functools.partial(self._call_on_loop, kwargs["progress"])
        named = {name: self._blocking(value) for name, value in kwargs.items()}
        return functools.partial(method, *map(self._blocking, args), **named)

    def _call_on_loop(self, callback: Callable[[Any], object], news: object) -> None:
        async def call() -> None:
            if inspect.isawaitable(answer := callback(news)):
                await answer

        self._scope.check()
        called = asyncio.run_coroutine_threadsafe(call(), self._loop)
        with self._scope.stopping(called.cancel):
            called.result()

    def _blocking(self, source: object) -> object:
        if not isinstance(source, AsyncIterable):
            return source
        handed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        wanted = asyncio.Semaphore(0)

        # One task reads all of the source, which may hold a timeout or a task group open.
        async def feed() -> None:
            await wanted.acquire()
            async for item in source:
                handed.put(item)
                await wanted.acquire()

        def items() -> Iterator[object]:
            while True:
                with suppress(RuntimeError):  # The loop has closed, and so the feeder has ended.
                    self._loop.call_soon_threadsafe(wanted.release)
                if (item := handed.get()) is feeder:
                    break
                yield item
            if feeder.cancelled():
                raise CancelledError
            feeder.result()

        feeder = self._loop.create_task(feed())
        feeder.add_done_callback(handed.put)
        self._feeders.append(feeder)
        return items()
