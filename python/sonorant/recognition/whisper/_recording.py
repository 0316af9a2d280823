"""Recognition for a caller who does not wait: several windows are decoded together."""

import math
from collections.abc import Iterator, Sequence

import regex

from sonorant.audio import Samples
from sonorant.engines import EngineStream
from sonorant.recognition.whisper._jobs import Jobs, Passage
from sonorant.recognition.whisper._windows import Blocks, Window, WindowCutter
from sonorant.results import EndReason, Segment, Word

_BLOCK_SECONDS = 2
_SENTENCE_END = regex.compile(r"\p{Sentence_Terminal}[\p{P}\s]*$")
# A full stop after a word like this ends a sentence only before a pause: "Mr.", "J.", "U.S."
_ABBREVIATION = regex.compile(r"(\p{Lu}\p{Ll}{0,3}|\p{L}(\.\p{L})+|\d+)\.")
_PAUSE_SECONDS = 0.25


class RecordingStream(EngineStream):
    """Each final segment is a sentence, or the part of one that lies in one window."""

    def __init__(self, rate: int, cutter: WindowCutter, jobs: Jobs, batch: int, workers: int):
        self._blocks, self._cutter, self._jobs = Blocks(rate, _BLOCK_SECONDS), cutter, jobs
        self._batch, self._workers = batch, workers
        self._windows: list[Window] = []
        self._end, self._language = 0.0, jobs.spoken_language

    def accept(self, samples: Samples) -> list[Segment]:
        passages = []
        for block in self._blocks.accept(samples):
            self._windows += self._cutter.accept(block)
            while len(self._windows) >= self._batch:
                self._start(self._batch)
                passages += self._jobs.collect(leaving=self._workers + 1)
        return list(self._segments(passages + self._jobs.collect(leaving=self._workers + 1)))

    def partial(self) -> Segment:
        return Segment((), self._end, self._blocks.consumed)

    def finish(self) -> list[Segment]:
        self._windows += self._cutter.accept(self._blocks.finish(), last=True)
        size = min(math.ceil(len(self._windows) / self._workers), self._batch)
        while self._windows:
            self._start(size)
        segments, end = list(self._segments(self._jobs.collect(leaving=0))), self._blocks.consumed
        last = Segment((), self._end, end, EndReason.END_OF_AUDIO, language=self._language)
        return [*segments, last]

    def cancel(self) -> None:
        self._jobs.cancel()

    def _start(self, count: int) -> None:
        self._jobs.start(self._windows[:count])
        del self._windows[:count]

    def _segments(self, passages: Sequence[Passage]) -> Iterator[Segment]:
        for passage in passages:
            for words in sentences(passage.words):
                start, self._end, self._language = self._end, words[-1].end, passage.language
                reason = EndReason.END_OF_SPEECH
                yield Segment(words, start, self._end, reason, language=passage.language)


def sentences(words: Sequence[Word]) -> Iterator[tuple[Word, ...]]:
    first = 0
    for at, word in enumerate(words, 1):
        pauses = at == len(words) or words[at].start - word.end >= _PAUSE_SECONDS
        stops = _SENTENCE_END.search(word.label) and (
            pauses or not _ABBREVIATION.fullmatch(word.label)
        )
        if stops or at == len(words):
            yield tuple(words[first:at])
            first = at
