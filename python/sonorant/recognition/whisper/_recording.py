"""Recognition for a caller who does not wait: several windows are decoded together."""

import math
from collections.abc import Sequence

from sonorant.audio import Samples
from sonorant.engines import EngineStream
from sonorant.recognition.whisper._jobs import Jobs, Passage
from sonorant.recognition.whisper._sentences import joined, sentences
from sonorant.recognition.whisper._windows import Blocks, Window, WindowCutter
from sonorant.results import EndReason, Segment, Word

_BLOCK_SECONDS = 2
# A sentence that has lasted this long ends with its window, in case no full stop ever comes.
_LONGEST_OPEN_SECONDS = 20


class RecordingStream(EngineStream):
    """Each final segment is a sentence."""

    def __init__(self, rate: int, cutter: WindowCutter, jobs: Jobs, batch: int, workers: int):
        self._blocks, self._cutter, self._jobs = Blocks(rate, _BLOCK_SECONDS), cutter, jobs
        self._batch, self._workers = batch, workers
        self._windows: list[Window] = []
        self._open: tuple[Word, ...] = ()
        self._end, self._language = 0.0, jobs.spoken_language

    def accept(self, samples: Samples) -> list[Segment]:
        passages = []
        for block in self._blocks.accept(samples):
            self._windows += self._cutter.accept(block)
            while len(self._windows) >= self._batch:
                self._start(self._batch)
                passages += self._jobs.collect(leaving=self._workers + 1)
        return self._segments(passages + self._jobs.collect(leaving=self._workers + 1))

    def partial(self) -> Segment:
        return Segment(self._open, self._end, self._blocks.consumed, language=self._language)

    def finish(self) -> list[Segment]:
        self._windows += self._cutter.accept(self._blocks.finish(), last=True)
        size = min(math.ceil(len(self._windows) / self._workers), self._batch)
        while self._windows:
            self._start(size)
        segments = self._segments(self._jobs.collect(leaving=0)) + self._close()
        end = self._blocks.consumed
        last = Segment((), self._end, end, EndReason.END_OF_AUDIO, language=self._language)
        return [*segments, last]

    def cancel(self) -> None:
        self._jobs.cancel()

    def _start(self, count: int) -> None:
        self._jobs.start(self._windows[:count])
        del self._windows[:count]

    def _segments(self, passages: Sequence[Passage]) -> list[Segment]:
        """The last sentence stays open, since the next window may go on with it."""
        segments = []
        for passage in passages:
            if not passage.words:
                continue
            if passage.language != self._language or _is_long(self._open):
                segments += self._close()
            self._language = passage.language
            *ended, last = sentences(joined(self._open, passage.words))
            segments += map(self._final, ended)
            self._open = last
        return segments

    def _close(self) -> list[Segment]:
        words, self._open = self._open, ()
        return [self._final(words)] if words else []

    def _final(self, words: tuple[Word, ...]) -> Segment:
        start, self._end = self._end, words[-1].end
        return Segment(words, start, self._end, EndReason.END_OF_SPEECH, language=self._language)


def _is_long(words: Sequence[Word]) -> bool:
    return bool(words) and words[-1].end - words[0].start > _LONGEST_OPEN_SECONDS
