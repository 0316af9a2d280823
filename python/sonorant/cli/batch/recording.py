"""One recording of a batch, while it is worked on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, TypeVar

from sonorant.audio import (
    Audio,
    AudioBlocks,
    AudioFormat,
    AudioReader,
    RawFormat,
    SampleEncoding,
    read_audio,
)
from sonorant.cli.inputs.recordings import audio_of, is_segment
from sonorant.corpus import Utterance
from sonorant.errors import InputError, SonorantError

Result = TypeVar("Result")


@dataclass(eq=False)
class Recording:
    utterance: Utterance
    audio_format: AudioFormat
    on_progress: Callable[["Recording"], None]
    # Its samples, if they are in memory.
    audio: Audio | None = None
    seconds_done: float = 0.0
    # They are printed with its result.
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.audio_format = self.audio_format.updated(channel=self.utterance.channel)

    @property
    def text(self) -> str:
        if self.utterance.text is None:
            raise InputError("it has no transcript: a .txt or .lab file, or a `text` column")
        return self.utterance.text

    @property
    def can_be_read_again(self) -> bool:
        path = self.utterance.audio
        with suppress(OSError):  # Reading it will say why.
            return audio_of(self.utterance) == path and not (
                path.is_fifo() or path.is_char_device()
            )
        return False

    @cached_property
    def length(self) -> float | None:
        """In seconds, if that is known before it is read."""
        if self.can_be_read_again:
            with suppress(SonorantError, OSError), self._reader() as reader:
                return reader.stated_duration
        return None

    def reach(self, seconds: float) -> None:
        """Report progress. It raises if the batch has been stopped, which ends the work."""
        self.seconds_done = seconds
        self.on_progress(self)

    @contextmanager
    def open(self) -> Iterator[AudioBlocks]:
        if self.audio is not None:
            yield self.audio
            return
        with self._reader() as reader:
            yield reader
            self.warnings += reader.warnings

    def read(self) -> Audio:
        """Decode it into memory, once."""
        if self.audio is None:
            part = self.utterance
            self.audio = read_audio(
                audio_of(part), self.audio_format, start=part.start, end=part.end
            )
            self.warnings += self.audio.warnings
        return self.audio

    def part(self, start: float, end: float) -> "Recording":
        offset = self.utterance.start or 0.0
        return replace(
            self, utterance=replace(self.utterance, start=offset + start, end=offset + end)
        )

    def with_audio(self, audio: Audio) -> "Recording":
        """For another version of it, whose progress is not shown."""
        return Recording(self.utterance, self.audio_format, lambda _: self.reach(0), audio)

    def to_upload(self) -> tuple[Audio | Path | BinaryIO | bytes, AudioFormat]:
        """A segment is cut out here, so that its recording is not sent again for each."""
        if self.audio is not None:
            return self.audio, AudioFormat()
        if not is_segment(self.utterance):
            return audio_of(self.utterance), self.audio_format
        with self._reader() as reader:
            data = b"".join(block.astype("<f4").tobytes() for block in reader.by_channel(True))
            self.warnings += reader.warnings
        channels = reader.channels if self.audio_format.channel is None else 1
        return data, AudioFormat(RawFormat(SampleEncoding.F32LE, reader.rate, channels))

    def _reader(self) -> AudioReader:
        part = self.utterance
        return AudioReader(audio_of(part), self.audio_format, start=part.start, end=part.end)


Work = Callable[[Recording], Result]
