"""Listens for a wake word, and then hears one utterance."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sonorant.audio import Samples
from sonorant.engines import Endpointing, EngineStream
from sonorant.results import EndReason, Segment, Span
from sonorant.spotting import Spotter

# In seconds: how long it waits for an utterance unless the caller says, how much audio it holds
# since a wake word is found only after its end, and how much the engine gets at a time.
_TIMEOUT, _HELD, _PIECE = 5.0, 10, 1
# A sound that ends this soon after the wake word, and holds no words, is the wake word's own tail.
_TAIL = 0.4


class WakeStream(EngineStream):
    """A segment ends with each wake word. The next is what the engine hears from that sample on."""

    def __init__(
        self,
        spotter: Spotter,
        listen: Callable[[Endpointing], EngineStream],
        rate: int,
        endpointing: Endpointing | None,
    ) -> None:
        self._spotting, self._listen, self._rate = spotter.stream(rate), listen, rate
        rules = endpointing or Endpointing()
        self._rules = replace(rules, no_speech_timeout=rules.no_speech_timeout or _TIMEOUT)
        self._events: deque[Span] = deque()
        # The audio that is held, the number of its first sample, and of the engine's next.
        self._held: deque[Samples] = deque()
        self._first = self._next = self._samples = 0
        self._start = 0.0
        # While it is awake: the wake word, and the engine's stream.
        self._awake: tuple[Span, EngineStream] | None = None
        self._cancelled = False

    def accept(self, samples: Samples) -> list[Segment]:
        self._events += self._spotting.accept(samples)
        self._held.append(np.array(samples, np.float32))
        self._samples += len(samples)
        segments = self._advance(last=False)
        while self._first + len(self._held[0]) < self._samples - _HELD * self._rate:
            self._first += len(self._held.popleft())
        return segments

    def partial(self) -> Segment:
        if self._awake is None:
            return Segment((), self._start, self._spotting.consumed)
        return self._timed(self._awake[1].partial(), self._awake[0])

    def finish(self) -> list[Segment]:
        self._events += self._spotting.finish()
        segments, end = self._advance(last=True), self._spotting.consumed
        if segments and segments[-1].reason is EndReason.END_OF_AUDIO:
            return [*segments[:-1], replace(segments[-1], end=end)]
        return [*segments, Segment((), self._start, end, EndReason.END_OF_AUDIO)]

    def cancel(self) -> None:
        self._cancelled = True
        if awake := self._awake:
            awake[1].cancel()

    def _advance(self, *, last: bool) -> list[Segment]:
        segments = []
        while not self._cancelled and (segment := self._next_segment(last)):
            segments.append(segment)
            self._start = segment.end
        return segments

    def _next_segment(self, last: bool) -> Segment | None:
        if self._awake is not None:
            return self._utterance(*self._awake, last)
        while self._events:
            word = self._events.popleft()
            if word.start >= self._start:  # Otherwise it was a part of the last utterance.
                self._awake = word, self._listen(self._rules)
                self._next = max(round(word.end * self._rate), self._first)
                return Segment((), self._start, word.end, EndReason.WAKE_WORD, wake_word=word)
        return None

    def _utterance(self, word: Span, stream: EngineStream, last: bool) -> Segment | None:
        """The engine's first final segment, if the audio so far brings one."""
        ended = False
        while not ended and (self._next < self._samples or last):
            ended = self._next == self._samples
            for segment in stream.finish() if ended else stream.accept(self._next_piece()):
                brief = segment.end < (self._rules.end_silence or 0) + _TAIL
                if segment.words or not brief or segment.reason is not EndReason.END_OF_SPEECH:
                    stream.cancel()
                    self._awake = None
                    return self._timed(segment, word)
        return None

    def _next_piece(self) -> Samples:
        offset = self._next - self._first
        for block in self._held:
            if offset < len(block):
                break
            offset -= len(block)
        piece = block[offset : offset + _PIECE * self._rate]
        self._next += len(piece)
        return piece

    def _timed(self, segment: Segment, word: Span) -> Segment:
        """`segment` of the engine, in the time of the whole stream."""
        return replace(
            segment,
            words=tuple(each.shifted(word.end) for each in segment.words),
            start=self._start,
            end=round(word.end + segment.end, 9),
            match=segment.match and segment.match.shifted(word.end),
            wake_word=word,
        )
