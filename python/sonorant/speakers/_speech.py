"""Stands in for a recogniser where no words are wanted: its words are short pieces of speech."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from sonorant.audio import Samples
from sonorant.catalog.cache import built_on
from sonorant.engines import EngineStream
from sonorant.results import EndReason, Segment, Word
from sonorant.speakers._music import HeldNotes

if TYPE_CHECKING:
    from sonorant.events import Update

# A turn can change between any two pieces.
_PIECE_SECONDS = 0.24
# The detector has reported all speech that started this long ago.
_DELAY_SECONDS = 2.0


class SpeechPieces(EngineStream):
    """Each final segment is one stretch of speech, or silence."""

    def __init__(self, rate: int) -> None:
        from sonorant.events import EventDetector, VoiceActivity

        activity = VoiceActivity(min_speech=0.1, min_silence=0.15, padding=0.05, max_speech=20)
        self._events = built_on("events", EventDetector).stream(rate, activity=activity)
        self._notes, self._end = HeldNotes(rate), 0.0
        self._speaking_since: float | None = None

    def accept(self, samples: Samples) -> list[Segment]:
        self._notes.accept(samples)
        segments = self._stretches(update := self._events.accept(samples))
        if self._speaking_since is None and update.consumed > self._end + 10 * _DELAY_SECONDS:
            segments.append(self._closed((), update.consumed - _DELAY_SECONDS, EndReason.NO_SPEECH))
        return segments

    def partial(self) -> Segment:
        return Segment((), self._end, self._end)

    def finish(self) -> list[Segment]:
        segments = self._stretches(update := self._events.finish())
        return [*segments, self._closed((), update.consumed, EndReason.END_OF_AUDIO)]

    def _stretches(self, update: "Update") -> list[Segment]:
        segments = []
        for change in update.activity:
            if (start := self._speaking_since) is not None:
                count = max(round((change.time - start) / _PIECE_SECONDS), 1)
                times = np.linspace(start, change.time, count + 1).round(2)
                edges = pairwise([start, *times[1:-1].tolist(), change.time])
                pieces = tuple(
                    Word("", a, b) for a, b in edges if not self._notes.is_music(a, change.time)
                )
                segments.append(self._closed(pieces, change.time, EndReason.END_OF_SPEECH))
            self._speaking_since = change.time if change.speaking else None
        return segments

    def _closed(self, pieces: tuple[Word, ...], end: float, reason: EndReason) -> Segment:
        start, self._end = self._end, end
        self._notes.forget(end)
        return Segment(pieces, start, end, reason)
