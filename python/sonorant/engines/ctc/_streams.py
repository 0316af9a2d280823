"""Streams for imported CTC models, which score a window at a time and need no language model."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from sonorant._native import search
from sonorant.acoustic.ctc import CtcNetwork, Windows
from sonorant.engines import Endpointing, RecognitionOptions
from sonorant.engines.ctc._greedy import Greedy, clipped
from sonorant.engines.ctc._unknown_words import OpenVocabulary, UnknownWords
from sonorant.engines.search import ANY_WORD, Search, SearchStream, confidences
from sonorant.hmm import Floats
from sonorant.results import Alternative, Segment, Word

# Rows can be many times as large as their audio, so it is taken in pieces of this many seconds.
_PIECE = 10
# For each this many tokens of a hint, the words that it replaces may have one token outside it.
_TOKENS_PER_EXTRA = 4


class CtcStream(SearchStream):
    """Its partial results come from running the model early on the unfinished window."""

    def __init__(
        self,
        source: Search,
        rate: int,
        options: RecognitionOptions,
        endpointing: Endpointing | None,
    ) -> None:
        super().__init__(source, rate, options, endpointing)
        assert isinstance(self._decoded.rows, Windows)
        self._windows, self._piece = self._decoded.rows, _PIECE * rate
        self._previewed: tuple[Floats | None, list[Word]] = None, []
        self._unknown = None
        vocabulary = OpenVocabulary.of(source.language_model, source.decoding)
        if vocabulary and not source.background:
            assert isinstance(source.scorer, CtcNetwork)
            self._unknown = UnknownWords(source.scorer, vocabulary)
            self._decoded.listener = self._unknown.add_rows

    def accept(self, samples: Floats) -> list[Segment]:
        return [segment for piece in self._pieces(samples) for segment in self._accept(piece)]

    def partial(self) -> Segment:
        settled, rows = super().partial(), self._windows.preview()
        if self._previewed[0] is not rows:
            self._previewed = rows, [word for word, _ in self._searched(rows, self._windows.frame)]
        words = (replace(word, confidence=None) for word in self._previewed[1])
        end = self._decoded.time(self._windows.frame + len(rows))
        return replace(settled, words=(*settled.words, *words), end=end)

    def _accept(self, samples: Floats) -> list[Segment]:
        return super().accept(samples)

    def _final(self, found: search.Segment) -> Segment:
        segment = super()._final(found)
        return self._unknown.with_unknown_words(segment, found) if self._unknown else segment

    def _pieces(self, samples: Floats) -> Iterator[Floats]:
        if np.ndim(samples) != 1 or len(samples) <= self._piece:
            yield samples
        else:
            yield from (
                samples[at : at + self._piece] for at in range(0, len(samples), self._piece)
            )

    def _searched(self, rows: Floats, first: int) -> Iterator[tuple[Word, bool]]:
        """The words in rows that begin at frame `first`, and whether each is from the steering."""
        source = self._source
        stream = source.run(rows)
        found = stream.partial() if source.background else stream.finish()
        ids = [word for word, _ in found.words]
        tokens, _ = source.read(ids)
        words = self._words(found, tokens, confidences(found.evidence, source.calibration), first)
        starts = np.cumsum([0, *(token.words for token in tokens)])
        steered = (ids[start] >= len(source.words) for start in starts)
        return (pair for pair in zip(words, steered, strict=False) if pair[0].label != ANY_WORD)


class GreedyStream(CtcStream):
    """The search is a loop of tokens here, and serves only to find where hints fit."""

    def __init__(
        self,
        source: Search,
        rate: int,
        options: RecognitionOptions,
        endpointing: Endpointing | None,
    ) -> None:
        super().__init__(source, rate, options, endpointing)
        assert isinstance(source.scorer, CtcNetwork)
        rules = endpointing or Endpointing()
        self._greedy = Greedy(
            source.scorer,
            end_silence=rules.end_silence,
            no_speech=rules.no_speech_timeout,
            max_length=rules.max_segment,
            live=endpointing is not None,
        )
        # With hints, the rows since the last final segment.
        self._rows, self._first = self._windows.preview(), 0

    def partial(self) -> Segment:
        greedy = copy.copy(self._greedy)
        segments = [*greedy.accept(self._windows.preview()), greedy.finish()]
        words = (replace(word, confidence=None) for each in segments for word in each.words)
        whole = Segment(tuple(words), segments[0].start, segments[-1].end)
        return clipped(whole, self._decoded.duration)

    def finish(self) -> list[Segment]:
        ended = self._take(self._windows.finish())
        return [*ended, replace(self._completed(self._greedy.finish()), end=self._decoded.duration)]

    def _accept(self, samples: Floats) -> list[Segment]:
        return self._take(self._decoded.scored(samples))

    def _take(self, rows: Floats) -> list[Segment]:
        if self._source.script and len(rows):
            self._rows = np.concatenate([self._rows, rows])
        return list(map(self._completed, self._greedy.accept(rows)))

    def _completed(self, segment: Segment) -> Segment:
        count = self._source.scorer.frames(segment.end) - self._first
        segment = clipped(segment, self._decoded.duration)
        if self._source.script:
            searched = self._searched(self._rows[:count], self._first)
            for hinted, group in groupby(searched, lambda pair: pair[1]):
                if hinted:
                    words = _with_hint(segment.words, [word for word, _ in group])
                    segment = replace(segment, words=words)
            self._rows, self._first = self._rows[count:], self._first + count
        warnings, self._warnings = self._warnings, ()
        alternatives = (Alternative(segment.text, 0.0),)[: self._alternatives]
        return replace(segment, warnings=warnings, alternatives=alternatives)


def _with_hint(words: Sequence[Word], hint: Sequence[Word]) -> tuple[Word, ...]:
    """The hint takes the place of the words that it overlaps, unless it is only a part of them."""
    start, end = hint[0].start, hint[-1].end
    before = [word for word in words if word.end <= start]
    after = [word for word in words if word.start >= end]
    replaced = words[len(before) : len(words) - len(after)]
    extra = sum(p.end <= start or p.start >= end for word in replaced for p in word.phones)
    heard, hinted = ("".join(word.label for word in each).casefold() for each in (replaced, hint))
    allowed = 0 if hinted in heard else sum(len(word.phones) for word in hint) // _TOKENS_PER_EXTRA
    return (*before, *(hint if extra <= allowed else replaced), *after)
