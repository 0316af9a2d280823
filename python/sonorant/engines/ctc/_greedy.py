"""Greedy decoding: the best token of each frame, without repeats and blanks."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sonorant.acoustic.ctc import MARK, CtcNetwork, readable
from sonorant.hmm import Floats
from sonorant.results import EndReason, Segment, Span, Word


class _Run(NamedTuple):
    """The frames of one token, and its highest log probability in them."""

    token: int
    start: int
    end: int
    peak: float


_Runs = tuple[_Run, ...]


class Greedy:
    """Ends segments by the rules of `Endpointing`, in seconds. A shallow copy is independent.

    A model may put off the delimiter until the next word. A `live` caller cannot wait for that,
    so a long pause then ends the word.
    """

    def __init__(
        self,
        network: CtcNetwork,
        *,
        end_silence: float | None = None,
        no_speech: float | None = None,
        max_length: float | None = None,
        live: bool = False,
        start: int = 0,
    ) -> None:
        self._tokens, self._seconds = network.tokens, network.seconds
        self._end_silence, self._no_speech, self._max_length = (
            max(network.frames(time), 1) if time else math.inf
            for time in (end_silence, no_speech, max_length)
        )
        self._awaits_delimiter = not live and any(
            text.startswith(MARK) for text in self._tokens.texts
        )
        self._words: tuple[_Runs, ...] = ()
        # The word that the next token may continue.
        self._open: _Runs = ()
        self._start = self._now = start
        # Where the segment's last sound ended.
        self._sound_end: int | None = None
        self._previous = self._tokens.blank

    def accept(self, rows: Floats) -> list[Segment]:
        scores = rows[:, : len(self._tokens.names)]
        return self.accept_best(scores.argmax(1).tolist(), scores.max(1).tolist())

    def accept_best(self, tokens: Sequence[int], scores: Sequence[float]) -> list[Segment]:
        """Takes just the best token of each frame, and its score."""
        ended = []
        for token, score in zip(tokens, scores, strict=True):
            text, repeated = self._tokens.texts[token], token == self._previous
            if text.startswith(MARK) and not repeated:
                self._end_word()
                ended += self._endpoint()
            if text not in ("", MARK):
                self._add(_Run(token, self._now, self._now + 1, score), repeated)
            self._previous, self._now = token, self._now + 1
            ended += self._endpoint()
        return ended

    def finish(self) -> Segment:
        self._end_word()
        return self._close(self._now, EndReason.END_OF_AUDIO)

    def _add(self, run: _Run, repeated: bool) -> None:
        if repeated and not self._open:
            return
        if repeated:
            last, self._open = self._open[-1], self._open[:-1]
            run = run._replace(start=last.start, peak=max(run.peak, last.peak))
        self._open += (run,)
        spoken = self._tokens.spoken
        if spoken[run.token] or not any(spoken[each.token] for each in self._open):
            self._sound_end = run.end

    def _end_word(self) -> None:
        if self._open:
            self._words, self._open = (*self._words, self._open), ()

    def _endpoint(self) -> list[Segment]:
        if self._sound_end is None:
            if self._now - self._start >= self._no_speech:
                return [self._close(self._now, EndReason.NO_SPEECH)]
        elif self._now - self._sound_end >= self._end_silence and not self._word_may_continue():
            self._end_word()
            return [self._close(int(self._sound_end + self._end_silence), EndReason.END_OF_SPEECH)]
        if self._now - self._start < self._max_length:
            return []
        if self._open and self._open[0].start > self._start:
            return [self._close(self._open[0].start, EndReason.MAX_LENGTH)]
        self._end_word()
        return [self._close(self._now, EndReason.MAX_LENGTH)]

    def _word_may_continue(self) -> bool:
        """Chinese and Japanese are written without spaces, so none is to be expected."""
        last = self._tokens.texts[self._open[-1].token] if self._open else None
        return (
            self._awaits_delimiter
            and last is not None
            and unicodedata.east_asian_width(last[-1]) != "W"
        )

    def _close(self, end: int, reason: EndReason) -> Segment:
        words = tuple(word for word in map(self._word, self._words) if word.label)
        segment = Segment(words, self._seconds(self._start), self._seconds(end), reason)
        self._words, self._start, self._sound_end = (), end, self._sound_end if self._open else None
        return segment

    def _word(self, runs: _Runs) -> Word:
        """Punctuation has no part in its times or its confidence."""
        tokens, seconds = self._tokens, self._seconds
        sounds = [run for run in runs if tokens.spoken[run.token]] or runs
        phones = tuple(
            Span(tokens.names[token], seconds(start), seconds(end), math.exp(peak))
            for token, start, end, peak in sounds
        )
        label = readable("".join(tokens.texts[run.token] for run in runs))
        confidence = math.exp(sum(run.peak for run in sounds))
        return Word(label, phones[0].start, phones[-1].end, confidence, phones=phones)


def clipped(segment: Segment, end: float) -> Segment:
    """The last frame may reach beyond the `end` of the audio."""
    if segment.end <= end:
        return segment
    words = []
    for word in segment.words:
        phones = tuple(replace(phone, end=min(phone.end, end)) for phone in word.phones)
        words.append(replace(word, end=min(word.end, end), phones=phones))
    return replace(segment, words=tuple(words), end=end)
