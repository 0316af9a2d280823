"""What the synthesiser returns, in process and through the client alike."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sonorant._files.replacing import replacing
from sonorant.audio import Audio, AudioWriter, SoundFormat
from sonorant.errors import LimitError
from sonorant.results import Span, Transcript, Word

# The most speech that is held in memory, and a text that is sure to take longer.
_LONGEST_SECONDS, _MOST_CHARACTERS = 3600, 100_000
_USE_A_STREAM = "stream it, or write it to a file with `save_speech` or `sonorant speak`"


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Speech(Audio):
    """Synthesised audio: all of a text, or the part of a stream that begins at `start` seconds.

    `words` are the tokens as they were written, with their `offsets` in the text. `marks` are
    SSML's, and have no length. Their times count from the start of the whole speech. In a stream,
    those of a sentence come with its first part. `warnings` name what was left out.
    """

    words: tuple[Word, ...] = ()
    marks: tuple[Span, ...] = ()
    start: float = 0.0

    @classmethod
    def joined(cls, parts: "Iterable[Speech]") -> "Speech":
        """The whole that the `parts` of a stream make up. It may last for an hour."""
        kept = []
        for part in parts:
            check_length(seconds=part.start)
            kept.append(part)
        return cls(
            np.concatenate([part.samples for part in kept]),
            kept[0].rate,
            words=tuple(word for part in kept for word in part.words),
            marks=tuple(mark for part in kept for mark in part.marks),
            warnings=tuple(warning for part in kept for warning in part.warnings),
        )

    @property
    def transcript(self) -> Transcript:
        """The words, for subtitles or a TextGrid."""
        return Transcript(self.words, self.start + self.duration, warnings=self.warnings)

    def save(self, path: str | os.PathLike[str], format: SoundFormat | str | None = None) -> None:
        """Write the audio, in the format that the ending names unless `format` does."""
        save_speech([self], path, format)


def check_length(*, seconds: float = 0, characters: int = 0) -> None:
    """Refuse speech that is too long to be returned in one piece."""
    if seconds > _LONGEST_SECONDS or characters > _MOST_CHARACTERS:
        raise LimitError(f"the speech would last for over an hour; {_USE_A_STREAM}")


def save_speech(
    parts: Iterable[Speech], path: str | os.PathLike[str], format: SoundFormat | str | None = None
) -> tuple[str, ...]:
    """Write a stream of any length to a file, which appears once it is whole. Returns warnings."""
    format = SoundFormat.choose(format, path)
    with replacing(Path(path)) as file:
        return write_speech(parts, file, format)


def write_speech(parts: Iterable[Speech], file: BinaryIO, format: SoundFormat) -> tuple[str, ...]:
    """Write each part as it comes, to a file or a pipe. Returns the warnings."""
    writer, warnings = None, list[str]()
    for part in parts:
        writer = writer or AudioWriter(file, format, part.rate)
        writer.write(part.samples)
        warnings += part.warnings
    if writer:
        writer.finish()
    return tuple(warnings)
