"""Works through a batch on all cores, so that every input gets a result or a reason."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Generic, Protocol, TypeVar

import typer

from sonorant import errors
from sonorant._runtime.cpus import thread_count
from sonorant.audio import RawFormat
from sonorant.cli.batch.tracking import Patience, Track, Tracker
from sonorant.cli.exits import Status
from sonorant.cli.inputs.recordings import Batch, audio_of, is_segment
from sonorant.cli.inputs.standard_input import check_audio_is_piped
from sonorant.cli.output.progress import say, working
from sonorant.cli.output.result_file import Outcome
from sonorant.corpus import Utterance

Result = TypeVar("Result")
Written = TypeVar("Written", contravariant=True)
Work = Callable[[Utterance, Track], Result]

# How far the threads may run ahead of the output, which keeps the order of the input.
_AHEAD_PER_THREAD = 64
# These are not caused by one recording, so the others would fail too.
_FATAL = (
    errors.AccessError,
    errors.ModelError,
    errors.ServerBusyError,
    errors.ServerUnavailableError,
)


class Writer(Protocol[Written]):
    @property
    def is_terminal(self) -> bool: ...

    def write(self, utterance: Utterance, result: Written, /) -> None: ...

    def finish(self, outcome: Outcome, /) -> None: ...


def run_batch(
    batch: Batch,
    work: Work[Result],
    writer: Writer[Result],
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
    outcome = Outcome.INTERRUPTED
    with working(label) as bar:
        tracker = Tracker(bar, len(utterances), raw, patience or Patience())
        results = _Results(partial(tracker.run, work), utterances, thread_count(threads))
        try:
            for utterance, result in results:
                try:
                    value = result()
                    with bar.hidden(writer.is_terminal):
                        writer.write(utterance, value)
                except _FATAL:
                    raise
                except errors.SonorantError as error:
                    failed += 1
                    cause = str(error).removeprefix(f"{utterance.audio}: ")
                    part = f" ({utterance.id})" if is_segment(utterance) else ""
                    say(f"{utterance.audio}{part}: {cause}")
            outcome = Outcome.SOME_FAILED if failed else Outcome.COMPLETE
        except (KeyboardInterrupt, *_FATAL):
            for utterance, value in results.finished_early():
                with suppress(errors.SonorantError, OSError):
                    writer.write(utterance, value)
            raise
        finally:
            results.close()
            tracker.patience.abandoned.set()
            with bar.hidden(writer.is_terminal):
                writer.finish(outcome)
    if failed:
        if total > 1:
            say(f"{failed} of {total} failed")
        raise typer.Exit(Status.FAILED)


class _Results(Generic[Result]):
    """Yields each recording in order, with a function that waits for its result."""

    def __init__(
        self, work: Callable[[Utterance], Result], utterances: Sequence[Utterance], threads: int
    ) -> None:
        self._work, self._utterances = work, utterances
        self._pool, self._most_pending = ThreadPoolExecutor(threads), _AHEAD_PER_THREAD * threads
        self._pending: deque[tuple[Utterance, Future[Result]]] = deque()

    def __iter__(self) -> Iterator[tuple[Utterance, Callable[[], Result]]]:
        if len(self._utterances) == 1:  # On this thread, Ctrl-C also ends a wait for input.
            yield self._utterances[0], partial(self._work, self._utterances[0])
            return
        for utterance in self._utterances:
            self._pending.append((utterance, self._pool.submit(self._work, utterance)))
            if len(self._pending) > self._most_pending:
                yield self._take_first()
        while self._pending:
            yield self._take_first()

    def _take_first(self) -> tuple[Utterance, Callable[[], Result]]:
        utterance, future = self._pending.popleft()
        return utterance, future.result

    def finished_early(self) -> Iterator[tuple[Utterance, Result]]:
        """The results that were waiting for their turn."""
        for utterance, future in self._pending:
            if future.done() and not future.exception():
                yield utterance, future.result()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
