"""Follows a batch's recordings while they are worked on: how far each is, and whether to go on."""

import random
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from datetime import timedelta
from functools import cached_property
from typing import TypeVar

from sonorant.audio import AudioReader, RawFormat, Samples
from sonorant.cli.inputs.recordings import audio_of
from sonorant.cli.output.progress import Bar, say
from sonorant.corpus import Utterance
from sonorant.errors import ServerBusyError, SonorantError

_Result = TypeVar("_Result")

# A shorter recording is done before its progress could be read.
_LONG_SECONDS = 30
_LONGEST_PAUSE = 15


class Patience:
    """Waits for a busy server, which long files can keep so for minutes. Threads share it."""

    def __init__(self) -> None:
        self.abandoned = threading.Event()
        self._silent = threading.Lock()

    def insist(self, call: Callable[[], _Result]) -> _Result:
        pause = 0.1
        while True:
            try:
                return call()
            except ServerBusyError:
                if self._silent.acquire(blocking=False):
                    say("the server is busy; waiting for it (Ctrl-C gives up)")
            if self.abandoned.wait(pause * random.uniform(0.5, 1.5)):
                raise CancelledError
            pause = min(2 * pause, _LONGEST_PAUSE)


class Tracker:
    """Runs the work on each of `count` recordings, from any thread, and keeps the bar current."""

    def __init__(self, bar: Bar, count: int, raw: RawFormat | None, patience: Patience) -> None:
        self.bar, self.raw, self.patience = bar, raw, patience
        self._count, self._done = count, 0
        self._shares: dict[Track, float] = {}
        self._lock = threading.Lock()

    def run(self, work: "Callable[[Utterance, Track], _Result]", utterance: Utterance) -> _Result:
        track = Track(self, utterance)
        try:
            if not _can_be_read_again(utterance):
                return work(utterance, track)
            return self.patience.insist(lambda: work(utterance, track))
        finally:
            with self._lock:
                self._shares.pop(track, None)
                self._done += 1
                self._show_count()

    def show(self, track: "Track", seconds: float) -> None:
        length = track.length
        share = min(seconds / length, 1) if length else None
        with self._lock:
            self._shares[track] = share or 0
            if self._count > 1:
                self._show_count()
            else:
                self.bar.update(
                    share, _clock(seconds) + (f" of {_clock(length)}" if length else "")
                )

    def _show_count(self) -> None:
        share = (self._done + sum(self._shares.values())) / self._count
        self.bar.update(share, f"{self._done} of {self._count}")


class Track:
    """The work on one recording reports here. That ends it, once the batch is broken off."""

    def __init__(self, tracker: Tracker, utterance: Utterance) -> None:
        self._tracker, self._utterance = tracker, utterance

    def reach(self, seconds: float) -> None:
        if self._tracker.patience.abandoned.is_set():
            raise CancelledError
        if self._tracker.bar.is_shown and seconds >= _LONG_SECONDS:
            self._tracker.show(self, seconds)

    def blocks(self, reader: AudioReader) -> Iterator[Samples]:
        samples = 0
        for block in reader:
            yield block
            samples += len(block)
            self.reach(samples / reader.rate)

    @cached_property
    def length(self) -> float | None:
        utterance, end = self._utterance, self._utterance.end
        if end is None and _can_be_read_again(utterance):
            try:
                with AudioReader(utterance.audio, raw=self._tracker.raw) as reader:
                    end = reader.stated_duration
            except (SonorantError, OSError):  # A server may know more formats.
                return None
        return None if end is None else end - (utterance.start or 0)


def _can_be_read_again(utterance: Utterance) -> bool:
    path = utterance.audio
    try:
        return audio_of(utterance) == path and not (path.is_fifo() or path.is_char_device())
    except OSError:  # Reading it will say why.
        return False


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
