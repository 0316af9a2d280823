"""Live recognition in two passes: partial results from a fast model, and finals from Whisper."""

import math
from collections.abc import Callable

from sonorant.audio import Samples
from sonorant.engines import Endpointing, EngineStream
from sonorant.recognition.whisper._jobs import Jobs
from sonorant.recognition.whisper._sentences import joined
from sonorant.recognition.whisper._windows import (
    DETECTION_DELAY,
    MARGIN,
    Blocks,
    Window,
    WindowCutter,
)
from sonorant.results import EndReason, Segment, Word

# Decisions are made at these steps, so that the size of the caller's chunks changes nothing.
_BLOCK_SECONDS = 0.1
# This many seconds of speech go to Whisper at their first pause, before the utterance has ended,
# so that little is left to do when it does.
_EARLY_WINDOW = 6.0
# Less speech goes there this many seconds before its pause would end the utterance.
_HEAD_START = 0.25
# The first pass forgets audio for which nobody has asked a partial result in so many seconds.
_LONGEST_UNHEARD = 60

# Starts the first pass for a spoken language, which may be unknown, if there is a model for it.
FirstPass = Callable[[str | None], EngineStream | None]


class LiveStream(EngineStream):
    """Voice activity ends the utterances, so they end alike in every language."""

    def __init__(
        self, rate: int, cutter: WindowCutter, jobs: Jobs, rules: Endpointing, first: FirstPass
    ) -> None:
        self._blocks, self._cutter, self._jobs = Blocks(rate, _BLOCK_SECONDS), cutter, jobs
        self._rules, self._first_pass = rules, first
        # The open segment: its start, what Whisper has found in it, and whether more may come.
        self._start = 0.0
        self._words: list[Word] = []
        self._language = jobs.spoken_language
        self._has_speech = False
        self._draft = _Draft(0.0)

    @property
    def seconds_needed(self) -> float:
        return self._blocks.seconds_needed

    def accept(self, samples: Samples) -> list[Segment]:
        segments = []
        for block in self._blocks.accept(samples):
            if len(self._draft.unheard) * _BLOCK_SECONDS > _LONGEST_UNHEARD:
                self._restart_draft()
            self._draft.unheard.append(block)
            self._decode(self._cutter.accept(block))
            if (segment := self._ended()) is not None:
                segments.append(segment)
        return segments

    def partial(self) -> Segment:
        words = self._draft.words(lambda: self._first_pass(self._jobs.spoken_language))
        return Segment(words, self._start, self._cutter.consumed, language=self._language)

    def finish(self) -> list[Segment]:
        self._decode(self._cutter.accept(self._blocks.finish(), last=True))
        self._collect()
        return [self._close(self._blocks.consumed, EndReason.END_OF_AUDIO)]

    def cancel(self) -> None:
        self._jobs.cancel()

    def _ended(self) -> Segment | None:
        cutter, rules = self._cutter, self._rules
        length = round(cutter.consumed - self._start, 6)
        nearly_ended = cutter.pause >= (rules.end_silence or math.inf) - _HEAD_START
        if cutter.pause >= MARGIN and (nearly_ended or cutter.waiting >= _EARLY_WINDOW):
            self._decode(cutter.cut())
        paused = rules.end_silence is not None and cutter.pause >= rules.end_silence
        waited = length >= (rules.no_speech_timeout or math.inf) + DETECTION_DELAY
        full = length >= rules.max_segment
        if paused or full:
            self._decode(cutter.cut())
            self._collect()
        if paused and self._words:
            return self._close(cutter.position, EndReason.END_OF_SPEECH)
        may_get_words = cutter.speaking_since is not None or cutter.waiting or self._has_speech
        no_speech = waited and not self._words
        if (full or (no_speech and not may_get_words)) and cutter.skip_silence() > self._start:
            reason = EndReason.NO_SPEECH if no_speech else EndReason.MAX_LENGTH
            return self._close(cutter.position, reason)
        return None

    def _decode(self, windows: list[Window]) -> None:
        for window in windows:
            self._jobs.start([window])
            self._has_speech = True

    def _collect(self) -> None:
        for passage in self._jobs.collect(leaving=0):
            if passage.words:
                self._words = joined(self._words, passage.words)
                self._language = passage.language
        self._has_speech = False

    def _close(self, end: float, reason: EndReason) -> Segment:
        segment = Segment(tuple(self._words), self._start, end, reason, language=self._language)
        self._start, self._words = end, []
        self._restart_draft()
        return segment

    def _restart_draft(self) -> None:
        self._draft = _Draft(self._cutter.position)
        self._draft.unheard.append(self._cutter.held())


class _Draft:
    """The first pass over one segment. It runs only when somebody asks for a partial result."""

    def __init__(self, start: float) -> None:
        self.unheard: list[Samples] = []
        self._start = start
        self._stream: EngineStream | None = None
        self._settled: list[Word] = []

    def words(self, start_stream: Callable[[], EngineStream | None]) -> tuple[Word, ...]:
        self._stream = self._stream or start_stream()
        if self._stream is None:
            return ()
        for block in self.unheard:
            self._settled += (word for each in self._stream.accept(block) for word in each.words)
        self.unheard.clear()
        words = (*self._settled, *self._stream.partial().words)
        return tuple(Word(w.label, self._start + w.start, self._start + w.end) for w in words)
