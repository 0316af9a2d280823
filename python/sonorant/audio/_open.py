"""Opens whatever a caller gives as audio."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Protocol, runtime_checkable

from sonorant.audio._format import DETECTED, AudioFormat
from sonorant.audio._reader import AudioFile, AudioReader
from sonorant.audio._samples import Samples
from sonorant.errors import InputError


@runtime_checkable
class AudioBlocks(Protocol):
    """Mono sound as blocks of samples. `Audio` and `AudioReader` are both of this kind."""

    @property
    def rate(self) -> int:
        """Samples a second."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know about the recording. Complete after the last block."""

    def __iter__(self) -> Iterator[Samples]: ...


AudioInput = AudioFile | AudioBlocks


def open_audio(
    audio: AudioInput, audio_format: AudioFormat = DETECTED
) -> AbstractContextManager[AudioBlocks]:
    """Open a path, the bytes of a file, a binary file, an `Audio` or an `AudioReader`.

        with open_audio("talk.mp3") as source:
            seconds = sum(len(block) for block in source) / source.rate

    Only what is opened here is closed at the end.
    """
    if isinstance(audio, AudioBlocks):
        if audio_format != DETECTED:
            raise InputError("raw, channel and track apply to a file, not to decoded audio")
        return nullcontext(audio)
    if isinstance(audio, str | os.PathLike | bytes | bytearray) or hasattr(audio, "readinto"):
        return AudioReader(audio, audio_format)
    raise InputError(
        f"audio must be a path, bytes or a binary file, not {type(audio).__name__}; give "
        "samples as sonorant.audio.Audio(samples, rate)"
    )
