"""The diarisation pipeline, which every entry point calls."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from sonorant.audio import AudioInput, open_audio
from sonorant.engines import SpeakerOptions
from sonorant.results import Segment, Span, words_by_turn
from sonorant.speakers._model import DEFAULT_MODEL, SpeakerModel
from sonorant.speakers._speech import SpeechPieces
from sonorant.speakers._stream import SpeakerStream, blocks_of

_STEP_SECONDS = 10
# A longer pause is nobody's speech.
_LONGEST_PAUSE = 1.0


@dataclass(frozen=True, slots=True)
class Diarization:
    """Who spoke when in a recording of `duration` seconds. Each turn's label is its speaker.

    Turns overlap only if they are on different channels.
    """

    turns: tuple[Span, ...]
    duration: float
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_segments(cls, segments: Sequence[Segment], warnings: tuple[str, ...] = ()) -> Self:
        """From all the segments of `Diarizer.stream`."""
        pieces = (piece for segment in segments for piece in segment.words)
        turns = (
            Span(turn[0].speaker or "", turn[0].start, turn[-1].end)
            for turn in words_by_turn(pieces, _LONGEST_PAUSE)
        )
        return cls(tuple(turns), segments[-1].end, warnings)

    @property
    def speakers(self) -> tuple[str, ...]:
        """In the order in which they are first heard."""
        return tuple(dict.fromkeys(turn.label for turn in self.turns))


class Diarizer:
    """Keeps a speaker model loaded, and may be called from many threads at once.

    The keywords here and in each method are the fields of `SpeakerOptions`. Those given here hold
    for every call that does not give its own.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | SpeakerModel = DEFAULT_MODEL,
        options: SpeakerOptions | None = None,
        **changes: Any,
    ) -> None:
        self.options = (options or SpeakerOptions()).updated(**changes)
        self.model = model if isinstance(model, SpeakerModel) else SpeakerModel.load(model)

    def stream(self, rate: int, **changes: Any) -> SpeakerStream:
        """Start on samples at `rate`. `Diarization.from_segments` takes what `finish` returns."""
        options = self.options.updated(**changes)
        return SpeakerStream(
            lambda: SpeechPieces(rate), rate, options, live=False, model=self.model
        )

    def diarize(
        self, audio: AudioInput, *, progress: Callable[[float], None] | None = None, **changes: Any
    ) -> Diarization:
        """The turns of a recording of any length.

        `progress` gets the seconds that are done, and what it raises ends the work.
        """
        with open_audio(audio) as source:
            stream, done = self.stream(source.rate, **changes), 0
            size = _STEP_SECONDS * source.rate
            for block in blocks_of(source, self.options.updated(**changes)):
                for start in range(0, len(block) or 1, size):
                    stream.accept(piece := block[start : start + size])
                    done += len(piece)
                    if progress:
                        progress(done / source.rate)
        return Diarization.from_segments(stream.finish(), source.warnings)
