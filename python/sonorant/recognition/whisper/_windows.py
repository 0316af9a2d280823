"""Cuts a stream into windows of speech: they end in pauses, and long pauses are shortened."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from sonorant.audio import Resampler, Samples
from sonorant.engines.whisper import RATE
from sonorant.events import EventDetector, VoiceActivity
from sonorant.results import Span, Word

# The seconds that are kept on each side of speech.
MARGIN = 0.4
# The shortest pause in which a window may end, and a pause that always ends one.
SHORTEST_PAUSE, _LONG_PAUSE = 0.15, 4.0
# The detector reports that speech has started this long afterwards.
DETECTION_DELAY = 0.2
# Missed speech is lost for good, while a false alarm only costs time.
_THRESHOLD = 0.4
# The detector may miss a word or two in loud noise. So a recording of up to so many seconds in
# which it finds nothing is one window all the same, unless its peak is under this level.
_SHORT_CLIP, _AUDIBLE = 4.0, 0.001

Interval = tuple[float, float]
_Timed = TypeVar("_Timed", bound=Span)


@dataclass(frozen=True)
class Window:
    """Pieces of a stream, joined. `speech` is in seconds from the window's start.

    `pieces` has the start and the end of each piece in the stream.
    """

    samples: Samples
    speech: tuple[Interval, ...]
    pieces: tuple[Interval, ...]

    @property
    def seconds(self) -> float:
        return len(self.samples) / RATE

    @property
    def is_cut_off(self) -> bool:
        """Whether somebody still speaks when it ends."""
        return bool(self.speech) and self.speech[-1][1] > self.seconds - 0.05

    def speech_between(self, start: float, end: float) -> float:
        """The seconds of speech."""
        return sum(max(0.0, min(end, last) - max(start, first)) for first, last in self.speech)

    def excerpt(self, start: float, end: float) -> "Window":
        """A part of this window. Its stream is this window."""
        first, last = round(start * RATE), round(end * RATE)
        speech = ((max(a, start) - start, min(b, end) - start) for a, b in self.speech)
        within = tuple((a, b) for a, b in speech if b > a)
        return Window(self.samples[first:last], within, ((first / RATE, last / RATE),))

    def in_stream(self, word: Word) -> Word:
        """`word` at its time in the stream. It is kept within the piece that has its middle."""
        starts = np.cumsum([0.0, *(end - start for start, end in self.pieces[:-1])]).tolist()
        index = bisect_right(starts, (word.start + word.end) / 2) - 1
        first, last = self.pieces[index]

        def moved(span: _Timed) -> _Timed:
            times = (time - starts[index] + first for time in (span.start, span.end))
            start, end = (min(max(round(time, 3), first), last) for time in times)
            return replace(span, start=start, end=end)

        return replace(moved(word), phones=tuple(map(moved, word.phones)))


class Blocks:
    """From chunks of any size and rate to blocks of the same length at 16 kHz."""

    def __init__(self, rate: int, seconds: float) -> None:
        self._resampler, self._rate, self._size = Resampler(rate, RATE), rate, round(seconds * RATE)
        self._rest, self._samples = np.zeros(0, np.float32), 0

    @property
    def consumed(self) -> float:
        return self._samples / self._rate

    @property
    def seconds_needed(self) -> float:
        """Until the next block is full. It is unknown while a resampler holds samples back."""
        return (self._size - len(self._rest)) / RATE if self._rate == RATE else 0.0

    def accept(self, samples: Samples) -> list[Samples]:
        ready = np.concatenate([self._rest, self._resampler.process(samples)])
        self._samples += len(samples)
        *blocks, self._rest = np.split(ready, range(self._size, len(ready) + 1, self._size))
        return blocks

    def finish(self) -> Samples:
        """The rest, up to the last sample that lies wholly within the audio."""
        rest = np.concatenate([self._rest, self._resampler.finish()])
        return rest[: len(rest) - (self._rate != RATE)]


class WindowCutter:
    """Takes samples at 16 kHz, and holds only those of the speech that is in no window yet.

    No window lasts over `longest` seconds, and no unbroken speech over `longest_speech`.
    """

    def __init__(
        self,
        detector: EventDetector,
        longest: float,
        *,
        longest_speech: float = np.inf,
        shortest_pause: float = SHORTEST_PAUSE,
    ) -> None:
        activity = VoiceActivity(
            threshold=_THRESHOLD,
            min_silence=shortest_pause,
            padding=0,
            max_speech=min(longest - 2 * MARGIN, longest_speech),
        )
        self._detection, self._longest = detector.stream(RATE, activity=activity), longest
        self._samples, self._dropped = np.zeros(0, np.float32), 0
        self._waiting: list[Interval] = []
        # Where the speech that goes on began, and where the last speech ended.
        self.speaking_since: float | None = None
        self._speech_end = 0.0
        # What lies before this time is in a window already, or in none.
        self.position = 0.0

    @property
    def consumed(self) -> float:
        return (self._dropped + len(self._samples)) / RATE

    @property
    def pause(self) -> float:
        """How long it is certain that nobody has spoken."""
        silent = self.consumed - DETECTION_DELAY - self._speech_end
        return max(silent, 0.0) if self.speaking_since is None else 0.0

    @property
    def waiting(self) -> float:
        """The length of the window that `cut` would give."""
        return _length(self._waiting)

    def accept(self, samples: Samples, *, last: bool = False) -> list[Window]:
        """The windows that are full. After the `last` samples, that is all of them."""
        self._samples = np.concatenate([self._samples, samples])
        changes = self._detection.accept(samples).activity
        windows = []
        for change in (*changes, *(self._detection.finish().activity if last else ())):
            if change.speaking:
                self.speaking_since = change.time
                if change.time - self._speech_end >= _LONG_PAUSE:
                    windows += self.cut()
            elif self.speaking_since is not None:
                self._waiting.append((self.speaking_since, change.time))
                self.speaking_since, self._speech_end = None, change.time
                while len(self._waiting) > 1 and self.waiting > self._longest:
                    windows.append(self._window(self._best_count()))
        if last or self.pause >= _LONG_PAUSE:
            windows += self.cut()
        if self._speech_end or self.position or self.consumed > _SHORT_CLIP:
            self._forget()
        elif last and len(self._samples) > RATE // 10 and np.abs(self._samples).max() > _AUDIBLE:
            whole = ((0.0, self.consumed),)
            windows.append(Window(self._samples, whole, whole))
        return windows

    def skip_silence(self) -> float:
        """Move `position` on to where speech may yet turn out to start, and return it."""
        if self.speaking_since is None and not self._waiting:
            self.position = max(self.position, round(self._speech_end + self.pause, 3))
        return self.position

    def held(self) -> Samples:
        """The samples from `position` on."""
        return self._samples[round(self.position * RATE) - self._dropped :]

    def cut(self) -> list[Window]:
        """One window of all the speech that has ended, if there is any."""
        return [self._window(len(self._waiting))] if self._waiting else []

    def _best_count(self) -> int:
        """How many stretches to take. A long pause is likely to end a sentence."""

        def merit(count: int) -> tuple[bool, bool, float]:
            filled = _length(self._waiting[:count]) / self._longest
            pause = self._waiting[count][0] - self._waiting[count - 1][1]
            return filled <= 1, filled >= 0.5, min(pause, 1.0) + 0.4 * filled

        return max(range(1, len(self._waiting)), key=merit)

    def _window(self, count: int) -> Window:
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        following = self._waiting[0][0] if self._waiting else self.speaking_since
        limit = self.consumed if following is None else (taken[-1][1] + following) / 2
        pieces: list[Interval] = []
        speech, removed = [], 0.0
        for start, end in taken:
            first, last = max(start - MARGIN, self.position), min(end + MARGIN, limit)
            if pieces and first <= pieces[-1][1]:
                first = pieces.pop()[0]
            else:
                removed += first - (pieces[-1][1] if pieces else 0.0)
            pieces.append((first, last))
            speech.append((max(start, first) - removed, end - removed))
        bounds = [(round(first * RATE), round(last * RATE)) for first, last in pieces]
        parts = [self._samples[a - self._dropped : b - self._dropped] for a, b in bounds]
        self.position = bounds[-1][1] / RATE
        exact = tuple((first / RATE, last / RATE) for first, last in bounds)
        return Window(np.concatenate(parts), tuple(speech), exact)

    def _forget(self) -> None:
        earliest = self._waiting[0][0] if self._waiting else self.speaking_since
        if earliest is None:
            earliest = self.consumed - 2 * DETECTION_DELAY
        keep_from = max(round((earliest - MARGIN) * RATE), round(self.position * RATE))
        self._samples, self._dropped = self._samples[keep_from - self._dropped :], keep_from
        self.position = keep_from / RATE


def _length(speech: Sequence[Interval]) -> float:
    """Of a window of these stretches, with its margins."""
    pauses = sum(min(start - end, 2 * MARGIN) for (_, end), (start, _) in pairwise(speech))
    return sum(end - start for start, end in speech) + pauses + 2 * MARGIN if speech else 0.0
