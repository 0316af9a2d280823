"""Reads audio files, whole or block by block."""

import io
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np

from sonorant.audio import _ffmpeg
from sonorant.audio._audio import Audio
from sonorant.audio._excerpt import excerpt
from sonorant.audio._format import DETECTED, AudioFormat
from sonorant.audio._pcm import open_pcm, read_wav_header
from sonorant.audio._raw import RawFormat
from sonorant.audio._resampler import Resampler
from sonorant.audio._samples import Samples
from sonorant.audio._sndfile import may_stop_early, open_sndfile
from sonorant.audio._sniff import SNIFF_SIZE, UNKNOWN_FORMAT, container_name, mpeg_demuxer
from sonorant.audio._source import Mixer, Source, check_declared
from sonorant.errors import AudioError, LimitError

AudioFile = str | os.PathLike[str] | bytes | BinaryIO

_NEED_FFMPEG = ("MP4", "WebM", "AMR", "WMA", "AVI", "FLV", "WavPack")


def read_audio(
    source: AudioFile,
    audio_format: AudioFormat = DETECTED,
    *,
    raw: RawFormat | None = None,
    channel: int | None = None,
    track: int | None = None,
    rate: int | None = None,
    max_duration: float | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Audio:
    """Decode a recording at once. The options are `AudioReader`'s; `rate` also resamples it."""
    audio_format = audio_format.updated(raw=raw, channel=channel, track=track)
    with AudioReader(
        source, audio_format, max_duration=max_duration, start=start, end=end
    ) as reader:
        rate = reader.rate if rate is None else rate
        resampler = Resampler(reader.rate, rate)
        samples = np.concatenate([*map(resampler.process, reader), resampler.finish()])
        return Audio(samples, rate, warnings=reader.warnings)


class AudioReader:
    """Decodes a recording of any length in bounded memory: iterate over it for blocks of samples.

    `source` is a path, the bytes of a file, or a binary file. Its format is told by its content;
    audio without a header needs `raw`. Channels are averaged, unless `channel` picks one, counted
    from 0. Audio that cannot be decoded raises `AudioError`, and audio of more than `max_duration`
    seconds raises `LimitError`, before the excess is decoded.

    `start` and `end`, in seconds, select a part, to which `max_duration` then applies. The reader
    seeks to it where the format allows. `end` may lie up to half a second beyond the recording.
    """

    def __init__(
        self,
        source: AudioFile,
        audio_format: AudioFormat = DETECTED,
        *,
        raw: RawFormat | None = None,
        channel: int | None = None,
        track: int | None = None,
        max_duration: float | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> None:
        audio_format = audio_format.updated(raw=raw, channel=channel, track=track)
        raw, channel = audio_format.raw, audio_format.channel
        self._path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
        with self._naming_the_file(), ExitStack() as resources:
            self._source = _open_source(_seekable(source, resources), raw)
            resources.callback(self._source.blocks.close)
            if start is not None or end is not None:
                self._source = excerpt(self._source, start or 0.0, end)
            self._mixer = Mixer(self._source.rate, self._source.channels, channel, max_duration)
            self._mixer.check_length(self._source.promised or 0)
            self._resources = resources.pop_all()

    @property
    def rate(self) -> int:
        """Samples a second."""
        return self._source.rate

    @property
    def channels(self) -> int:
        """The channels in the file. The blocks always have one."""
        return self._source.channels

    @property
    def warnings(self) -> tuple[str, ...]:
        """Tracks that were passed over, and gaps in the sound that has been read so far."""
        return tuple(self._source.warnings)

    @property
    def stated_duration(self) -> float | None:
        """The seconds that the header states or suggests, if any: enough to show progress by."""
        return self._source.promised / self.rate if self._source.promised else None

    def __iter__(self) -> Iterator[Samples]:
        with self._naming_the_file():
            yield from map(self._mixer.mix, self._source.blocks)
            present, promised = self._mixer.position, self._source.promised or 0
            if present < promised:
                raise _ffmpeg.cut_short(present / self.rate, promised / self.rate)

    def close(self) -> None:
        """Release the decoder, and the file if it was opened here."""
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        prefix = "" if self._path is None else f"{self._path}: "
        try:
            yield
        except OSError as error:
            raise AudioError(f"{prefix}cannot be read: {error.strerror or error}") from error
        except (AudioError, LimitError) as error:
            raise type(error)(f"{prefix}{error}") from error


def _seekable(source: AudioFile, resources: ExitStack) -> BinaryIO:
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if isinstance(source, str | os.PathLike):
        source = resources.enter_context(Path(source).open("rb"))  # noqa: SIM115
    if source.seekable() and source.tell() == 0:
        return source
    copy = resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(source, copy)
    return copy


def _open_source(file: BinaryIO, raw: RawFormat | None) -> Source:
    """Choose the decoder for a seekable file."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    head = file.read(SNIFF_SIZE)
    file.seek(0)
    if raw is not None and container_name(head) is None:
        if size % raw.frame_size:
            raise AudioError(
                f"{size} bytes cannot be raw {raw}, which takes {raw.frame_size} bytes a frame"
            )
        return open_pcm(file, raw, size)
    if size == 0:
        raise AudioError("the file is empty")
    source = _open_container(file, head)
    check_declared(raw, source.encoding, source.rate, source.channels)
    return source


def _open_container(file: BinaryIO, head: bytes) -> Source:
    container = container_name(head)
    if container == "WAV" and (header := read_wav_header(file)):
        return open_pcm(file, *header)
    doubtful = may_stop_early(file, container or ("MP3" if mpeg_demuxer(head) == "mp3" else None))
    decoders: list[Callable[[BinaryIO], Source]] = []
    # libsndfile takes raw samples that begin with -1 for MPEG, and makes silence of them.
    if mpeg_demuxer(head) == "mp3" or not head.startswith(b"\xff"):
        decoders.append(partial(open_sndfile, doubtful=doubtful))
    if _ffmpeg.is_available():
        decoders = [_ffmpeg.open_ffmpeg] if doubtful else [*decoders, _ffmpeg.open_ffmpeg]
    elif container in _NEED_FFMPEG:
        raise AudioError(f"{container} needs PyAV: {_ffmpeg.INSTALL_HINT}")
    failure = None
    for decoder in decoders:
        file.seek(0)
        try:
            return decoder(file)
        except AudioError as error:
            failure = error
    raise AudioError(
        f"cannot be decoded as {container}: {failure}" if container else UNKNOWN_FORMAT
    )
