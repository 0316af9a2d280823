"""One caller's recognition."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sonorant._native import search
from sonorant.acoustic._scorer import Scorer
from sonorant.acoustic._spelling import joined
from sonorant.recognition._endpointing import Endpointing
from sonorant.results import EndReason, Segment, Word
from sonorant.spans import Span


class RecognitionStream:
    """Get one from `Recognizer.stream`. Final segments do not depend on how the audio is cut up."""

    def __init__(
        self,
        scorer: Scorer,
        decoder: search.Decoder,
        words: Sequence[str],
        rate: int,
        endpointing: Endpointing,
    ) -> None:
        self._scorer, self._words, self._rate = scorer, words, rate
        self._rows = scorer.stream(rate)
        self._samples = 0
        frames = scorer.frames
        self._search = decoder.stream(
            max(frames(endpointing.end_silence), 1) if endpointing.end_silence else None,
            max(frames(endpointing.no_speech_timeout), 1)
            if endpointing.no_speech_timeout
            else None,
            frames(endpointing.max_segment),
        )

    def accept(self, samples: NDArray[np.float32]) -> list[Segment]:
        """Take the next mono samples, and return the segments that have become final."""
        rows = self._rows.process(samples)
        self._samples += len(samples)
        return self._decode(rows)

    def partial(self) -> Segment:
        """The best guess so far at what follows the last final segment."""
        return self._segment(self._search.partial())

    def finish(self) -> list[Segment]:
        """End the audio, and return the remaining segments. The last ends with the audio."""
        ended = self._decode(self._rows.finish())
        last = self._segment(self._search.finish())
        return [*ended, replace(last, end=self._samples / self._rate)]

    def _decode(self, rows: NDArray[np.float32]) -> list[Segment]:
        ended = self._search.accept(self._scorer.lazy, rows)
        return [self._segment(segment) for segment in ended]

    def _segment(self, found: "search._Segment") -> Segment:
        entries, start, end, reason = found
        names, time = self._scorer.hmms.units, self._time
        words = []
        for word, steps in entries:
            phones = tuple(Span(names[unit], time(a), time(b)) for unit, a, b in steps)
            words.append(Word(self._words[word], phones[0].start, phones[-1].end, phones=phones))
        return Segment(joined(words), time(start), time(end), EndReason(reason) if reason else None)

    def _time(self, frame: int) -> float:
        return min(self._scorer.seconds(frame), self._samples / self._rate)
