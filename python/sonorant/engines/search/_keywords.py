"""Keywords spotted from their spelling."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from sonorant._native import search
from sonorant.acoustic import SpeechModel
from sonorant.audio import Samples
from sonorant.engines import Endpointing
from sonorant.engines.search._confidence import confidences
from sonorant.engines.search._phrase_tree import PhraseTree
from sonorant.engines.search._search import Search, Searches
from sonorant.engines.search._stream import Decoded
from sonorant.errors import InputError
from sonorant.results import EndReason, Span
from sonorant.spotting import DEFAULT_SENSITIVITY, Detector, Spotter, checked_sensitivity
from sonorant.steering import Hints

# An event is certain at the latest when its segment ends, so segments are short.
_ENDPOINTING = Endpointing(end_silence=0.3, max_segment=2.0)
# The boost of the keywords at the least and at the greatest sensitivity.
_BOOSTS = (-3.0, 5.0)
# In seconds: the least audio that is searched at a time, how much before a keyword is recognised
# again to confirm it, the most that is, and how much must follow the keyword there.
_LEAST_STEP, _BEFORE, _HELD, _AFTER = 0.03, 1.0, 5, 0.1
# A less confident event waits for the end of its segment.
_EARLY_CONFIDENCE = 0.9


class KeywordSpotter(Spotter):
    """Listens for words or phrases, which need not be in the model's vocabulary.

    It recognises all the speech, with the keywords as hints, so that each must beat the ordinary
    words that sound like it. A higher `sensitivity` finds more, and raises more false alarms.

    A network's scores lag behind the audio. So when the best path reaches a keyword's last phone,
    the latest audio is recognised once more, to its very end, and that confirms most events early.
    """

    def __init__(
        self,
        keywords: Iterable[str],
        model: str | os.PathLike[str] | SpeechModel = "en",
        *,
        sensitivity: float = DEFAULT_SENSITIVITY,
    ) -> None:
        self.model, (least, most) = SpeechModel.of(model), _BOOSTS
        hints = Hints(keywords, boost=least + checked_sensitivity(sensitivity) * (most - least))
        if not hints.phrases:
            raise InputError("a speech model needs keywords to listen for")
        self._search = Searches.of(self.model).get(hints)
        assert isinstance(self._search.script, PhraseTree)
        self._tree: PhraseTree = self._search.script
        if self._tree.warnings:
            raise InputError(self._tree.warnings[0])

    def detector(self, rate: int) -> Detector:
        lower = self.model.pronouncer.language.lower
        return _EarlyDetector(partial(_Detector, self._search, self._tree, lower, rate), rate)


class _Heard(NamedTuple):
    word: str
    start: float
    end: float
    confidence: float


class _Detector:
    """Gives the events of each segment as it ends."""

    def __init__(
        self, source: Search, tree: PhraseTree, lower: Callable[[str], str], rate: int
    ) -> None:
        self._tree, self._lower = tree, lower
        self._source, self._decoded = source, Decoded(source, rate, _ENDPOINTING)
        # Words that may be the beginning of a keyword that the next segment completes.
        self._pending: list[_Heard] = []
        self._searched = 0

    @property
    def seconds_needed(self) -> float:
        return self._decoded.seconds_needed

    def accept(self, samples: Samples) -> list[Span]:
        return [event for each in self._decoded.accept(samples) for event in self._events(each)]

    def finish(self) -> list[Span]:
        return [event for each in self._decoded.finish() for event in self._events(each)]

    def suspected(self, after: float) -> float | None:
        """Where a keyword of the open segment starts, if new frames show one from `after` on."""
        if self._searched == self._decoded.frames:
            return None
        self._searched, time = self._decoded.frames, self._decoded.time
        heard = [(each.word, each.start) for each in self._pending]
        for word, phones in self._decoded.partial().words:
            heard.append((self._lower(self._source.spoken(word)), time(phones[0][1])))
        for first, (_, start) in enumerate(heard):
            keyword, _, unfinished = self._tree.first_phrase([word for word, _ in heard[first:]])
            if keyword is not None and not unfinished and start >= after:
                return start
        return None

    def _events(self, segment: search.Segment) -> list[Span]:
        source, time, heard = self._source, self._decoded.time, self._pending
        word_confidences = confidences(segment.evidence, source.calibration)
        for (word, phones), confidence in zip(segment.words, word_confidences, strict=True):
            start, end = time(phones[0][1]), time(phones[-1][2])
            heard.append(_Heard(self._lower(source.spoken(word)), start, end, confidence))
        goes_on, events = segment.reason == EndReason.MAX_LENGTH and segment.words, []
        while heard:
            keyword, length, unfinished = self._tree.first_phrase([each.word for each in heard])
            if unfinished and goes_on:
                break
            if keyword is not None:
                confidence = min(each.confidence for each in heard[:length])
                events.append(Span(keyword, heard[0].start, heard[length - 1].end, confidence))
            del heard[: max(length, 1)]
        return events


class _EarlyDetector:
    def __init__(self, new_detector: Callable[[], _Detector], rate: int) -> None:
        self._new_detector, self._detector, self._rate = new_detector, new_detector(), rate
        # The latest audio that was searched, what waits for the next step, and that step's size.
        self._recent = self._waiting = np.zeros(0, np.float32)
        self._step, self._taken = self._next_step(), 0
        # The middle of the last event. One that starts before it is the same utterance.
        self._reported = -1.0

    def accept(self, samples: Samples) -> list[Span]:
        if np.ndim(samples) != 1 or np.asarray(samples).dtype.kind != "f":
            return self._detector.accept(samples)  # It refuses them.
        waiting, events = np.concatenate([self._waiting, samples], dtype=np.float32), []
        while len(waiting) >= self._step:
            step, waiting = waiting[: self._step], waiting[self._step :]
            self._recent = np.concatenate([self._recent[-_HELD * self._rate :], step])
            self._taken += len(step)
            events += self._new(self._detector.accept(step))
            events += self._new(self._confirmed())
            self._step = self._next_step()
        self._waiting = waiting.copy()
        return events

    def finish(self) -> list[Span]:
        return self._new(self._detector.accept(self._waiting) + self._detector.finish())

    def _next_step(self) -> int:
        """Steps depend on the audio alone, so that its chunks change no event."""
        return round(max(self._detector.seconds_needed, _LEAST_STEP) * self._rate)

    def _confirmed(self) -> list[Span]:
        now = self._taken / self._rate
        if (start := self._detector.suspected(self._reported)) is None:
            return []
        audio = self._recent[-round((now - start + _BEFORE) * self._rate) :]
        again, origin = self._new_detector(), now - len(audio) / self._rate
        events = (event.shifted(origin) for event in again.accept(audio) + again.finish())
        sure = (event for event in events if (event.confidence or 0) >= _EARLY_CONFIDENCE)
        return [event for event in sure if event.start - _AFTER < start < event.end <= now - _AFTER]

    def _new(self, events: list[Span]) -> list[Span]:
        new = []
        for event in events:
            if event.start >= self._reported:
                self._reported = (event.start + event.end) / 2
                new.append(event)
        return new
