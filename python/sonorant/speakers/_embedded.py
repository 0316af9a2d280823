"""Gives each word that an engine finds the embedding of its sound."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import takewhile
from typing import cast

import numpy as np

from sonorant.audio import AudioInput, Samples, open_audio
from sonorant.engines import EngineStream
from sonorant.results import Segment, Word
from sonorant.speakers._clustering import Speech
from sonorant.speakers._model import SpeakerModel, VectorStream
from sonorant.speakers._speech import SpeechPieces

_WORD_FIELDS = [each.name for each in fields(Word)]


@dataclass(frozen=True, slots=True, kw_only=True)
class EmbeddedWord(Word):
    # Numbers of 16 bits, which keep a long recording small.
    embedding: bytes = field(repr=False)

    def said_by(self, speaker: str | None) -> Word:
        own = {name: getattr(self, name) for name in _WORD_FIELDS if name != "speaker"}
        return Word(**own, speaker=speaker)


class EmbeddingStream(EngineStream):
    """Holds back each final segment of `stream` until the network has heard all of it."""

    def __init__(self, stream: EngineStream, model: SpeakerModel, rate: int) -> None:
        self._stream, self._vectors = stream, VectorStream(model, rate)
        self._waiting: list[Segment] = []

    def accept(self, samples: Samples) -> list[Segment]:
        self._vectors.accept(samples)
        self._waiting += self._stream.accept(samples)
        heard = list(takewhile(lambda each: each.end < self._vectors.reached, self._waiting))
        del self._waiting[: len(heard)]
        return list(map(self._embedded, heard))

    def partial(self) -> Segment:
        return self._stream.partial()

    def finish(self) -> list[Segment]:
        self._vectors.finish()
        return list(map(self._embedded, self._waiting + self._stream.finish()))

    def cancel(self) -> None:
        self._stream.cancel()

    def _embedded(self, segment: Segment) -> Segment:
        words = tuple(
            EmbeddedWord(
                **{name: getattr(word, name) for name in _WORD_FIELDS},
                embedding=self._vectors.embedding(word).astype("f2").tobytes(),
            )
            for word in segment.words
            # A recogniser's words all stay. A piece of `SpeechPieces` may be a knock or a breath.
            if word.label or self._vectors.is_speech(word)
        )
        self._vectors.forget(segment.end)
        return replace(segment, words=words)


def embedded_speech(audio: AudioInput, model: SpeakerModel, seconds: int = 3600) -> Speech:
    """The pieces of speech in the first `seconds` of a recording."""
    with open_audio(audio) as source:
        stream = EmbeddingStream(SpeechPieces(source.rate), model, source.rate)
        segments, left = [], seconds * source.rate
        for block in source:
            segments += stream.accept(block[:left])
            if (left := left - len(block)) <= 0:
                break
    return speech_of([word for each in segments + stream.finish() for word in each.words])


def speech_of(words: Sequence[Word]) -> Speech:
    """The words are those of an `EmbeddingStream`."""
    data = b"".join(cast(EmbeddedWord, word).embedding for word in words)
    embeddings = np.frombuffer(data, "f2").reshape(len(words), -1 if words else 0)
    times = np.array([(word.start, word.end) for word in words]).reshape(-1, 2)
    return Speech(embeddings.astype(np.float32), *times.T)
