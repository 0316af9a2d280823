"""Runs the work of calls off the event loop."""

import asyncio
import contextlib
import contextvars
import itertools
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from queue import PriorityQueue
from typing import Any, TypeVar

from sonorant._native.interrupt import Interrupt
from sonorant._store.backend import on_disk
from sonorant._store.scratch import Scratch
from sonorant.services._calls.admission import Queue
from sonorant.services._calls.call import current_call

_T = TypeVar("_T")

# How long one call may keep a thread while others wait, and while none do, give or take one step.
_TURN_SECONDS, _LONGEST_TURN_SECONDS = 0.02, 0.1
_WAITING_THREADS = 16
# Admission bounds the calls that need one of these, and idle ones are reused.
_BLOCKING_THREADS = 1024


class Workers:
    """Separate pools of threads, so that neither long work nor a slow store holds up streams."""

    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        self._stepwise = _Pool(queue.threads, "sonorant-step")
        self._whole = _Pool(queue.threads, "sonorant-whole")
        self._waiting = _Pool(_WAITING_THREADS, "sonorant-wait")
        self._blocking = _Pool(_BLOCKING_THREADS, "sonorant-block")

    async def run(self, work: Callable[[], _T]) -> _T:
        """Do `work` in one piece. If the call is cancelled, the kernels that poll for it stop."""
        with self._queue.holding():
            return await self._whole.run(work)

    async def wait(self, work: Callable[[], _T]) -> _T:
        """Do `work` that mostly waits, for a disk or for the store."""
        return await self._waiting.run(work)

    async def steps(
        self, steps: Iterator[_T], *, long: bool = False, unblock: Callable[[], None] | None = None
    ) -> AsyncGenerator[_T, None]:
        """Advance `steps` in turns with other calls. A cancelled call takes no further turn.

        First turns go before later ones, and a chunk of a live stream needs no other. Steps that
        may be `long` keep off the threads of live streams. Steps that wait for a model's own
        threads hold up no other call, and come with a way to `unblock` them on cancellation.
        """
        pool = self._blocking if unblock else self._whole if long else self._stepwise
        results: list[_T] = []

        def take_turn() -> bool:
            began = time.monotonic()
            for result in steps:
                results.append(result)
                allowed = _TURN_SECONDS if self._queue.waiting else _LONGEST_TURN_SECONDS
                if time.monotonic() - began > allowed:
                    return True
            return False

        more, first = True, True
        while more:
            failure = None
            try:
                with contextlib.nullcontext() if unblock else self._queue.holding():
                    more = await pool.run(take_turn, urgent=first, unblock=unblock)
            except Exception as error:
                failure = error
            first = False
            for result in results:  # What came before a failure is still good.
                yield result
            results.clear()
            if failure is not None:
                try:
                    raise failure
                finally:  # Otherwise the error, this frame and the audio form a reference cycle.
                    failure = None

    @contextlib.asynccontextmanager
    async def scratch(self, make: Callable[[], Scratch] = Scratch) -> AsyncIterator[Path]:
        """A temporary folder, made and removed off the event loop."""
        scratch = await self.wait(on_disk()(make))
        try:
            yield scratch.path
        finally:
            await asyncio.to_thread(scratch.close)

    def close(self) -> None:
        for pool in (self._stepwise, self._whole, self._waiting, self._blocking):
            pool.close()


class _Pool:
    """Threads that take urgent work first, and otherwise the oldest."""

    def __init__(self, threads: int, name: str) -> None:
        self._threads = ThreadPoolExecutor(threads, name)
        self._pending: PriorityQueue[tuple[bool, int, Future[Any], Callable[[], Any]]]
        self._pending = PriorityQueue()
        self._arrivals = itertools.count()

    async def run(
        self,
        work: Callable[[], _T],
        *,
        urgent: bool = False,
        unblock: Callable[[], None] | None = None,
    ) -> _T:
        interrupt, context, job = Interrupt(), contextvars.copy_context(), Future[_T]()

        def in_context() -> _T:
            return context.run(_timed, lambda: interrupt.watch(work))

        self._pending.put((not urgent, next(self._arrivals), job, in_context))
        self._threads.submit(self._run_next)
        try:
            return await asyncio.wrap_future(job)
        except asyncio.CancelledError:
            # Until its thread is done, the call must keep its place under the limit, and must not
            # close what the thread is using.
            if not job.cancel():
                interrupt.set()
                if unblock:
                    unblock()
                with contextlib.suppress(Exception):
                    await asyncio.wrap_future(job)
            raise

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _run_next(self) -> None:
        *_, job, work = self._pending.get_nowait()
        if job.set_running_or_notify_cancel():
            try:
                job.set_result(work())
            except BaseException as error:  # A panic in Rust is not an `Exception`.
                job.set_exception(error)


def _timed(work: Callable[[], _T]) -> _T:
    started = time.thread_time()
    try:
        return work()
    finally:
        if call := current_call.get():
            call.compute_seconds += time.thread_time() - started
