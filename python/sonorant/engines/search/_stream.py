"""One caller's recognition."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from sonorant._native import search
from sonorant.engines import Endpointing, EngineStream, RecognitionOptions
from sonorant.engines.search._clarity import LEAST_CLARITY, STRETCH, Clarity
from sonorant.engines.search._confidence import confidences
from sonorant.engines.search._script import ANY_WORD, Token
from sonorant.engines.search._search import Search
from sonorant.engines.search._verification import Verifier
from sonorant.pronunciation import joined
from sonorant.results import Alternative, EndReason, Match, Segment, Span, Word
from sonorant.steering import Grammar, Phrases

# In seconds: how long it takes the paths to agree on a word, and how much longer than
# `end_silence` a pause may be in the middle of a grammar's sentence.
_SETTLED, _GRAMMAR_PAUSE = 0.4, 1.2


class Decoded:
    """From samples to the search's own segments, and to their `clarity` if they are `judged`."""

    def __init__(
        self,
        source: Search,
        rate: int,
        endpointing: Endpointing | None,
        alternatives: int = 0,
        *,
        judged: bool = False,
    ) -> None:
        self._scorer, self._rate = source.scorer, rate
        clarity = Clarity(len(source.scorer.hmms.units))
        rows = source.scorer.stream_with_units(rate, clarity.add) if judged else None
        # `None` also where the model cannot judge.
        self.clarity = clarity if rows else None
        if rows is None and endpointing is not None:
            waits = endpointing.end_silence, endpointing.no_speech_timeout
            rows = source.scorer.live_stream(rate, *waits)
        self.rows, endpointing = rows or source.scorer.stream(rate), endpointing or Endpointing()
        self._samples = self.frames = 0
        # Is shown the rows before they are searched.
        self.listener: Callable[[NDArray[np.float32]], None] | None = None
        seconds = {
            "end_silence": endpointing.end_silence,
            "patience": _GRAMMAR_PAUSE,
            "no_speech": endpointing.no_speech_timeout,
            "max_length": endpointing.max_segment,
            "settled": _SETTLED,
        }
        frames = source.scorer.frames
        rules = {name: None if time is None else frames(time) for name, time in seconds.items()}
        self._search = source.decoder.stream(rules, alternatives, source.background)

    @property
    def duration(self) -> float:
        return self._samples / self._rate

    @property
    def seconds_needed(self) -> float:
        return float(getattr(self.rows, "seconds_needed", 0))

    def scored(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        rows = self.rows.process(samples)
        self._samples += len(samples)
        return rows

    def accept(self, samples: NDArray[np.float32]) -> list[search.Segment]:
        return self._searched(self.scored(samples))

    def partial(self) -> search.Segment:
        return self._search.partial()

    def finish(self) -> list[search.Segment]:
        return [*self._searched(self.rows.finish()), self._search.finish()]

    def time(self, frame: int) -> float:
        return min(self._scorer.seconds(frame), self.duration)

    def _searched(self, rows: NDArray[np.float32]) -> list[search.Segment]:
        if not len(rows):
            return []
        self.frames += len(rows)
        if self.listener:
            self.listener(rows)
        return self._search.accept(self._scorer.lazy, self._scorer.pruned(rows))


class SearchStream(EngineStream):
    """Turns the search's segments into timed words, with confidences, matches and alternatives."""

    def __init__(
        self,
        source: Search,
        rate: int,
        options: RecognitionOptions,
        endpointing: Endpointing | None,
    ) -> None:
        self._source, self._alternatives = source, options.alternatives
        steering = options.steering
        # A phrase list or a grammar has its background model instead.
        self._floor = 0.0 if source.background else source.calibration.get(LEAST_CLARITY, 0.0)
        # Sentences that the search tells apart may be written alike, so it is asked for more.
        asked = 2 * options.alternatives
        self._decoded = Decoded(source, rate, endpointing, asked, judged=self._floor > 0)
        self._verifier = None
        if isinstance(steering, Phrases | Grammar):
            self._verifier = Verifier(source, steering.sensitivity, asked)
            self._decoded.listener = self._verifier.hear
        self._warnings = tuple(source.script.warnings) if source.script else ()
        # A network gives its frames in blocks, so most chunks of live audio change nothing.
        self._guess, self._guessed_at = Segment((), 0.0, 0.0), 0

    def accept(self, samples: NDArray[np.float32]) -> list[Segment]:
        return list(map(self._final, self._decoded.accept(samples)))

    def partial(self) -> Segment:
        """Its words have times, but no confidences, and may lack phones."""
        if self._guessed_at != self._decoded.frames:
            found, time = self._decoded.partial(), self._decoded.time
            heard = [] if self._is_noise(found) else found.words
            tokens, _ = self._source.read([word for word, _ in heard])
            ends = [(time(phones[0][1]), time(phones[-1][2])) for _, phones in heard]
            shares = ((text, own) for text, own in _shares(tokens) if text != ANY_WORD)
            words = (Word(text, ends[own][0][0], ends[own][-1][1]) for text, own in shares)
            self._guess = Segment(joined(words), time(found.start), time(found.end))
            self._guessed_at = self._decoded.frames
        return self._guess

    def finish(self) -> list[Segment]:
        *ended, last = map(self._final, self._decoded.finish())
        return [*ended, replace(last, end=self._decoded.duration)]

    @property
    def seconds_needed(self) -> float:
        return self._decoded.seconds_needed

    def _is_noise(self, found: search.Segment) -> bool:
        if (clarity := self._decoded.clarity) is None:
            return False
        words, frames = [phones for _, phones in found.words], self._source.scorer.frames(STRETCH)
        return bool(words) and not clarity.reaches(self._floor, words, frames)

    def _final(self, found: search.Segment) -> Segment:
        source, time = self._source, self._decoded.time
        warnings, self._warnings, self._guessed_at = self._warnings, (), -1
        empty = Segment(
            (), time(found.start), time(found.end), EndReason(found.reason or ""), warnings=warnings
        )
        noise = self._is_noise(found)
        if self._decoded.clarity:
            self._decoded.clarity.forget_before(found.end)
        if noise:
            return replace(empty, alternatives=(Alternative("", 0.0),)[: self._alternatives])
        if self._verifier is None:
            tokens, _ = source.read([word for word, _ in found.words])
            words = self._words(found, tokens, confidences(found.evidence, source.calibration))
            return replace(empty, words=words, alternatives=self._best(found))
        if (verified := self._verifier.verify(found)) is None:
            return empty
        found, at, confidence = verified
        tokens, meaning = source.read([word for word, _ in found.words])
        assert meaning is not None
        own = [confidence * each["posterior"] for each in found.evidence]
        words = self._words(found, tokens, own, at)
        match = Match(
            meaning.label,
            words[0].start,
            words[-1].end,
            min(word.confidence or 0.0 for word in words),
            slots=meaning.slots,
            tags=meaning.tags,
        )
        return replace(empty, words=words, match=match, alternatives=self._best(found))

    def _words(
        self,
        found: search.Segment,
        tokens: Sequence[Token],
        word_confidences: Sequence[float],
        at: int = 0,
    ) -> tuple[Word, ...]:
        names, time = self._source.scorer.hmms.units, self._decoded.time
        words, heard = [], found.words  # Each look at them makes a new list.
        for text, own in _shares(tokens):
            steps = (step for _, steps in heard[own] for step in steps)
            phones = tuple(Span(names[unit], time(at + a), time(at + b)) for unit, a, b in steps)
            confidence = min(word_confidences[own], default=None)
            words.append(Word(text, phones[0].start, phones[-1].end, confidence, phones=phones))
        return joined(words)

    def _best(self, found: search.Segment) -> tuple[Alternative, ...]:
        return tuple(islice(self._different(found), self._alternatives))

    def _different(self, found: search.Segment) -> Iterator[Alternative]:
        seen = set()
        for words, score in found.alternatives:
            tokens, meaning = self._source.read(words)
            text = " ".join(word.label for word in joined(Word(t.text, 0, 0) for t in tokens))
            if text not in seen and (meaning or self._source.background is None):
                seen.add(text)
                yield Alternative(text, score, meaning.slots if meaning else {})


def _shares(tokens: Sequence[Token]) -> Iterator[tuple[str, slice]]:
    """Each token's text, and which of the search's words it stands for."""
    first = 0
    for text, count in tokens:
        yield text, slice(first, first + count)
        first += count
