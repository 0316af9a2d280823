"""The recogniser that all callers share."""

import os
from dataclasses import replace
from typing import Literal

from sonorant.acoustic._decoding import Decoding
from sonorant.acoustic._model import SpeechModel, as_model
from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.recognition._endpointing import Endpointing
from sonorant.recognition._stream import RecognitionStream
from sonorant.recognition._vocabulary import phones_of, words_of
from sonorant.results import Transcript

# A loop of phones knows nothing of the language, so its scores get less weight than a real model's.
_PHONE_LOOP_WEIGHT = 2.0


class Recognizer:
    """Keeps a model loaded, and may be called from many threads at once.

    `decoding` replaces the model's own search settings. With `unit="phone"`, any phone may follow
    any other, and each is returned as a word.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | SpeechModel = "en",
        *,
        decoding: Decoding | None = None,
        unit: Literal["word", "phone"] = "word",
    ) -> None:
        if unit not in ("word", "phone"):
            raise InputError(f"unit must be 'word' or 'phone', not {unit!r}")
        self.model = as_model(model)
        default = self.model.decoding
        if unit == "phone":
            default = replace(default, language_weight=_PHONE_LOOP_WEIGHT, word_score=0.0)
        self.decoding = decoding or default
        vocabulary = words_of(self.model) if unit == "word" else phones_of(self.model)
        self._words = vocabulary.language_model._tokens
        self._decoder = vocabulary.decoder(self.model, self.decoding)

    def stream(self, rate: int, *, endpointing: Endpointing | None = None) -> RecognitionStream:
        """Start recognising samples at `rate`. Each caller needs a stream of its own."""
        return RecognitionStream(
            self.model._recognizing, self._decoder, self._words, rate, endpointing or Endpointing()
        )

    def transcribe(self, audio: Audio) -> Transcript:
        """The timed words of a recording: those of a stream that is given all of it at once."""
        stream = self.stream(audio.rate)
        segments = stream.accept(audio.samples) + stream.finish()
        words = tuple(word for segment in segments for word in segment.words)
        return Transcript(words, audio.duration)
