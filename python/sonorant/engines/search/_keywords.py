"""Keywords spotted from their spelling."""

import os
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._native import search
from sonorant.acoustic import SpeechModel
from sonorant.engines import Endpointing
from sonorant.engines.search._confidence import confidences
from sonorant.engines.search._phrase_tree import PhraseTree
from sonorant.engines.search._search import Search, Searches
from sonorant.engines.search._stream import Decoded
from sonorant.errors import InputError
from sonorant.results import EndReason, Span
from sonorant.spotting import DEFAULT_SENSITIVITY, Detector, Spotter, checked_sensitivity
from sonorant.steering import Hints

# An event is certain when its segment ends, so segments are short.
_ENDPOINTING = Endpointing(end_silence=0.3, max_segment=2.0)
# The boost of the keywords at the least and at the greatest sensitivity.
_BOOSTS = (-3.0, 5.0)


class KeywordSpotter(Spotter):
    """Listens for words or phrases, which need not be in the model's vocabulary.

    It recognises all the speech, with the keywords as hints, so that each must beat the ordinary
    words that sound like it. A higher `sensitivity` finds more, and raises more false alarms.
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
        return _Detector(self, self._search, rate)


class _Heard(NamedTuple):
    word: str
    start: float
    end: float
    confidence: float


class _Detector:
    def __init__(self, spotter: KeywordSpotter, source: Search, rate: int) -> None:
        self._tree, self._lower = spotter._tree, spotter.model.pronouncer.language.lower
        self._source, self._decoded = source, Decoded(source, rate, _ENDPOINTING)
        # Words that may be the beginning of a keyword that the next segment completes.
        self._pending: list[_Heard] = []

    def accept(self, samples: NDArray[np.float32]) -> list[Span]:
        return [event for each in self._decoded.accept(samples) for event in self._events(each)]

    def finish(self) -> list[Span]:
        return [event for each in self._decoded.finish() for event in self._events(each)]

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
