"""Works through a batch on all cores, so that every input gets a result or a reason."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from typing import Generic, Protocol, TypeVar

import typer

from sonorant import errors
from sonorant._runtime.cpus import thread_count
from sonorant.cli.batch.recording import Recording, Result, Work
from sonorant.cli.exits import Status
from sonorant.cli.inputs.live import check_audio_is_piped
from sonorant.cli.inputs.recordings import Batch, audio_of, is_segment
from sonorant.cli.output.progress import Bar, say, warn, working
from sonorant.cli.output.result_file import Outcome
from sonorant.corpus import Utterance

Written = TypeVar("Written", contravariant=True)

# How far the threads may run ahead of the output, which keeps the order of the input.
_AHEAD_PER_THREAD = 64
# A shorter recording is done before its progress could be read.
_LONG_SECONDS = 30
# These are not caused by one recording, so the others would fail too.
_FATAL = (
    errors.AccessError,
    errors.ModelError,
    errors.ServerBusyError,
    errors.ServerUnavailableError,
)


class Writer(Protocol[Written]):
    def write(self, utterance: Utterance, result: Written, /) -> None: ...

    def finish(self, outcome: Outcome, /) -> None: ...


def run_batch(batch: Batch, work: Work[Result], writer: Writer[Result]) -> None:
    """Write what `work` makes of each recording. If any fails, the exit status is 1."""
    utterances, failed = batch.utterances, len(batch.problems)
    if any(audio_of(utterance) != utterance.audio for utterance in utterances):
        check_audio_is_piped()
    for problem in batch.problems:
        say(problem)
    outcome = Outcome.INTERRUPTED
    with working(utterances[0].id[-24:] if len(utterances) == 1 else "recordings") as bar:
        workers = _Workers(batch, work, bar)
        try:
            for utterance, future in workers:
                try:
                    result = workers.result_of(utterance, future)
                    with bar.hidden_for_results():
                        writer.write(utterance, result)
                except _FATAL:
                    raise
                except errors.SonorantError as error:
                    failed += 1
                    cause = str(error).removeprefix(f"{utterance.audio}: ")
                    part = f" ({utterance.id})" if is_segment(utterance) else ""
                    say(f"{utterance.audio}{part}: {cause}")
            outcome = Outcome.SOME_FAILED if failed else Outcome.COMPLETE
        except (KeyboardInterrupt, *_FATAL):
            for utterance, future in workers.pending:  # Some may be waiting for a slower one.
                with suppress(errors.SonorantError, OSError):
                    if future.done():
                        writer.write(utterance, workers.result_of(utterance, future))
            raise
        finally:
            workers.stop()
            with bar.hidden_for_results():
                writer.finish(outcome)
    if failed:
        if (total := len(utterances) + len(batch.problems)) > 1:
            say(f"{failed} of {total} failed")
        raise typer.Exit(Status.FAILED)


class _Workers(Generic[Result]):
    """Yields the recordings in order, each with its future, and keeps the bar current."""

    def __init__(self, batch: Batch, work: Work[Result], bar: Bar) -> None:
        self._batch, self._work, self._bar = batch, work, bar
        self._pool = ThreadPoolExecutor(thread_count(batch.threads))
        self.pending: deque[tuple[Utterance, Future[tuple[Result, list[str]]]]] = deque()
        self._finished: list[Utterance] = []
        self._shares: dict[Recording, float] = {}
        self._warned: set[str] = set()
        self._is_stopped = False

    def __iter__(self) -> Iterator[tuple[Utterance, Future[tuple[Result, list[str]]]]]:
        most_pending = _AHEAD_PER_THREAD * thread_count(self._batch.threads)
        for utterance in self._batch.utterances:
            self.pending.append((utterance, self._pool.submit(self._run, utterance)))
            if len(self.pending) > most_pending:
                yield self.pending.popleft()
        while self.pending:
            yield self.pending.popleft()

    def result_of(self, utterance: Utterance, future: Future[tuple[Result, list[str]]]) -> Result:
        """Waits for it, and prints its warnings. A recording's segments repeat the same ones."""
        result, warnings = future.result()
        for warning in (f"{utterance.audio}: {each}" for each in warnings):
            if warning not in self._warned:
                self._warned.add(warning)
                warn(warning)
        return result

    def stop(self) -> None:
        self._is_stopped = True
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _run(self, utterance: Utterance) -> tuple[Result, list[str]]:
        recording = Recording(utterance, self._batch.audio_format, self._on_progress)
        try:
            result = self._work(recording)
            return result, [*recording.warnings, *getattr(result, "warnings", ())]
        finally:
            self._shares.pop(recording, None)
            self._finished.append(utterance)
            self._show_count()

    def _on_progress(self, recording: Recording) -> None:
        if self._is_stopped:
            raise CancelledError
        if not self._bar.is_shown or (seconds := recording.seconds_done) < _LONG_SECONDS:
            return
        share = min(seconds / length, 1) if (length := recording.length) else None
        self._shares[recording] = share or 0
        if len(self._batch.utterances) > 1:
            self._show_count()
        else:
            times = (timedelta(seconds=round(time)) for time in (seconds, length) if time)
            self._bar.update(share, " of ".join(map(str, times)))

    def _show_count(self) -> None:
        done, count = len(self._finished), len(self._batch.utterances)
        self._bar.update((done + sum(self._shares.copy().values())) / count, f"{done} of {count}")
