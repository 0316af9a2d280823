"""The recogniser that all callers share."""

import os
from dataclasses import replace
from typing import Literal

from sonorant.acoustic import Decoding, SpeechModel
from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.recognition._endpointing import Endpointing
from sonorant.recognition._search import Searches
from sonorant.recognition._stream import RecognitionStream
from sonorant.results import Transcript, checked_alternatives
from sonorant.steering import Grammar, Phrases, Steering

# A loop of phones knows nothing of the language, so it gets this share of the language weight.
_PHONE_LOOP_WEIGHT = 1 / 6
# Scores take more memory than their audio, so it is scored so many seconds at a time.
_PIECE = 30


class Recognizer:
    """Keeps a model loaded, and may be called from many threads at once.

    `decoding` replaces the model's own search settings. With `unit="phone"`, any phone may follow
    any other, and each is returned as a word.

    Each call may bring its own `steering`, from `sonorant.steering`, and ask for up to 100
    `alternatives`: the likeliest different texts, with the result's own first.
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
        self.model = SpeechModel.of(model)
        self._greedy = unit == "word" and self.model.language_model is None
        default = self.model.decoding
        if unit == "phone":
            weight = default.language_weight * _PHONE_LOOP_WEIGHT
            default = replace(default, language_weight=weight, word_score=0.0)
        self.decoding = decoding or default
        if unit == "word" and self.decoding == default:
            self._searches = Searches.of(self.model)
        else:
            self._searches = Searches(self.model, self.decoding, of_phones=unit == "phone")

    def prepare(self, steering: Steering) -> tuple[str, ...]:
        """Compile `steering` ahead of its use, and return a warning for each unusable phrase."""
        script = self._searches.get(steering).script
        return tuple(script.warnings) if script else ()

    def stream(
        self,
        rate: int,
        *,
        endpointing: Endpointing | None = None,
        steering: Steering | None = None,
        alternatives: int = 0,
    ) -> RecognitionStream:
        """Start recognising samples at `rate`. Each caller needs a stream of its own.

        An imported CTC model ends segments promptly only if `endpointing` is given.
        """
        return self._stream_class(steering)(
            self._searches.get(steering),
            rate,
            endpointing,
            checked_alternatives(alternatives),
            steering.sensitivity if isinstance(steering, Phrases | Grammar) else 1.0,
        )

    def transcribe(
        self, audio: Audio, *, steering: Steering | None = None, alternatives: int = 0
    ) -> Transcript:
        """The timed words of a recording: those of a stream that is given all of it at once."""
        stream = self.stream(audio.rate, steering=steering, alternatives=alternatives)
        size, segments = _PIECE * audio.rate, []
        for start in range(0, len(audio.samples), size):
            segments += stream.accept(audio.samples[start : start + size])
        return Transcript.from_segments(segments + stream.finish(), alternatives=alternatives)

    def _stream_class(self, steering: Steering | None) -> type[RecognitionStream]:
        if not self.model.recognition_scorer.windowed:
            return RecognitionStream
        from sonorant.recognition._ctc import CtcStream, GreedyStream

        closed = isinstance(steering, Phrases | Grammar)
        return GreedyStream if self._greedy and not closed else CtcStream
