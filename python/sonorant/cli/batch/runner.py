"""Works through a batch on all cores, so that every input gets a result or a reason."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing
from functools import partial
from typing import Protocol, TypeVar

import typer

from sonorant import errors
from sonorant._runtime.cpus import thread_count
from sonorant.audio import RawFormat
from sonorant.cli.batch.tracking import Patience, Track, Tracker
from sonorant.cli.exits import Status
from sonorant.cli.inputs.recordings import Batch, audio_of, is_segment
from sonorant.cli.inputs.standard_input import check_audio_is_piped
from sonorant.cli.output.progress import say, working
from sonorant.corpus import Utterance

Result = TypeVar("Result")
Written = TypeVar("Written", contravariant=True)
Work = Callable[[Utterance, Track], Result]

# How far the threads may run ahead of the output, which keeps the order of the input.
_AHEAD_PER_THREAD = 64
# These are no fault of a recording's, and would befall the others too.
_FATAL = (
    errors.AccessError,
    errors.ModelError,
    errors.ServerBusyError,
    errors.ServerUnavailableError,
)


class Writer(Protocol[Written]):
    @property
    def is_terminal(self) -> bool: ...

    def opened(self) -> AbstractContextManager[None]: ...

    def write(self, utterance: Utterance, result: Written, /) -> None: ...


def run_batch(
    batch: Batch,
    work: Work[Result],
    destination: Writer[Result],
    threads: int | None,
    *,
    raw: RawFormat | None = None,
    patience: Patience | None = None,
) -> None:
    """Write what `work` makes of each recording. If any fails, the exit status is 1."""
    utterances, failed = batch.utterances, len(batch.problems)
    total = len(utterances) + failed
    if any(audio_of(utterance) != utterance.audio for utterance in utterances):
        check_audio_is_piped()
    for problem in batch.problems:
        say(problem)
    label = utterances[0].id[-24:] if len(utterances) == 1 else "recordings"
    with destination.opened(), working(label) as bar:
        tracker = Tracker(bar, len(utterances), raw, patience or Patience())
        with closing(_in_order(tracker, work, utterances, thread_count(threads))) as results:
            for utterance, wait in results:
                try:
                    result = wait()
                    with bar.hidden(destination.is_terminal):
                        destination.write(utterance, result)
                except _FATAL:
                    raise
                except errors.SonorantError as error:
                    failed += 1
                    cause = str(error).removeprefix(f"{utterance.audio}: ")
                    part = f" ({utterance.id})" if is_segment(utterance) else ""
                    say(f"{utterance.audio}{part}: {cause}")
    if failed:
        if total > 1:
            say(f"{failed} of {total} failed")
        raise typer.Exit(Status.FAILED)


def _in_order(
    tracker: Tracker, work: Work[Result], utterances: Sequence[Utterance], threads: int
) -> Generator[tuple[Utterance, Callable[[], Result]], None, None]:
    """Each recording, with what waits for its result."""
    if len(utterances) == 1:  # On this thread, Ctrl-C also ends a wait for standard input.
        yield utterances[0], partial(tracker.run, work, utterances[0])
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[tuple[Utterance, Callable[[], Result]]] = deque()
    try:
        for utterance in utterances:
            pending.append((utterance, pool.submit(tracker.run, work, utterance).result))
            if len(pending) > _AHEAD_PER_THREAD * threads:
                yield pending.popleft()
        yield from pending
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        tracker.patience.abandoned.set()
