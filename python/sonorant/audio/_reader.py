"""Reads audio files, whole or block by block."""

import io
import math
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
from sonorant.audio._framing import frame_checker
from sonorant.audio._mixer import Mixer
from sonorant.audio._pcm import open_pcm, read_wav_header
from sonorant.audio._raw import RawFormat
from sonorant.audio._resampler import Resampler
from sonorant.audio._samples import Samples, no_samples
from sonorant.audio._sizes import FileView, settle_size, true_size
from sonorant.audio._sndfile import may_stop_early, open_sndfile
from sonorant.audio._sniff import SNIFF_SIZE, UNKNOWN_FORMAT, find_container, has_header
from sonorant.audio._source import Source, TrackError, check_format, check_track, cut_short
from sonorant.audio._survey import MOST_SPLIT_CHANNELS, ChannelSurvey
from sonorant.errors import AudioError, LimitError

AudioFile = str | os.PathLike[str] | bytes | BinaryIO

_NEED_FFMPEG = (
    "MP4",
    "WebM",
    "MPEG-TS",
    "MPEG-PS",
    "AAC",
    "AC-3",
    "APE",
    "AMR",
    "WMA",
    "AVI",
    "FLV",
    "WavPack",
)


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
    audio without a header needs `raw`. That, `channel` and `track` are as in `AudioFormat`, and
    override it. Audio that cannot be decoded raises `AudioError`, and audio of more than
    `max_duration` seconds raises `LimitError`, before the excess is decoded.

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
        self._path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
        self._format, self._max_duration, self._part = audio_format, max_duration, (start, end)
        with self._naming_the_file(), ExitStack() as resources:
            self._file = _seekable(source, resources)
            self._source = self._open(resources)
            self._mixer = self._new_mixer(split=False)
            self._mixer.check_length(self._source.promised or 0)
            self._resources = resources.pop_all()

    @property
    def rate(self) -> int:
        """Samples a second."""
        return self._source.rate

    @property
    def channels(self) -> int:
        """The channels in the file. The blocks have one, except those of `by_channel`."""
        return self._source.channels

    @property
    def warnings(self) -> tuple[str, ...]:
        """Tracks that were passed over, and gaps in the sound that has been read so far."""
        return tuple(self._source.warnings)

    @property
    def stated_duration(self) -> float | None:
        """The seconds that the header states or suggests, if any: enough to show progress by."""
        return self._source.promised / self.rate if self._source.promised else self._source.estimate

    def __iter__(self) -> Iterator[Samples]:
        with self._naming_the_file():
            for frames in self._source.blocks:
                yield from self._mixer.mix(frames)
            yield from self._mixer.finish()
            present, promised = self._mixer.position, self._source.promised or 0
            if present < promised:
                raise cut_short(present / self.rate, promised / self.rate)

    def by_channel(self, split: bool | None = None) -> Iterator[Samples]:
        """Blocks with a column for each channel if `split`, and otherwise the usual ones.

        By default, channels are split if they carry different speech. To find that out, a file of
        several is read twice. The first pass yields empty blocks, between which a caller can stop.
        """
        may_split = self._format.channel is None and 1 < self.channels <= MOST_SPLIT_CHANNELS
        if split is None and may_split and not self._mixer.position:
            survey, self._mixer = ChannelSurvey(self.rate, self.channels), self._new_mixer(True)
            for frames in self:
                survey.add(frames)
                yield no_samples()
            survey.finish()
            with self._naming_the_file():
                self._source = self._open(self._resources)
            self._mixer = self._new_mixer(survey.are_separate)
        elif split:
            self._mixer = self._new_mixer(True)
        yield from self

    def close(self) -> None:
        """Release the decoder, and the file if it was opened here."""
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self, resources: ExitStack) -> Source:
        (start, end), asked = self._part, self._format
        opened = _open_source(self._file, asked, start or 0.0, math.inf if end is None else end)
        resources.callback(opened.blocks.close)
        check_format(asked, opened.encoding, opened.rate, opened.channels)
        check_track(asked.track, opened.tracks)
        return opened if start is None and end is None else excerpt(opened, start or 0.0, end)

    def _new_mixer(self, split: bool) -> Mixer:
        channel = self._format.channel
        return Mixer(self.rate, self.channels, channel, self._max_duration, split=split)

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        prefix = "" if self._path is None else f"{self._path}: "
        try:
            yield
        except OSError as error:
            raise AudioError(f"{prefix}cannot be read: {error.strerror or error}") from error
        except (AudioError, LimitError) as error:
            kind = LimitError if isinstance(error, LimitError) else AudioError
            raise kind(f"{prefix}{error}") from error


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


def _open_source(file: BinaryIO, asked: AudioFormat, start: float, end: float) -> Source:
    """Choose the decoder for a seekable file, of which the part from `start` to `end` is wanted."""
    view, raw = FileView(file, 0), asked.raw
    if raw is not None and not has_header(view.read(SNIFF_SIZE)):
        if view.size % raw.frame_size:
            raise AudioError(
                f"{view.size} bytes cannot be raw {raw}, which takes {raw.frame_size} bytes a frame"
            )
        return open_pcm(view, raw, 0, view.size)
    if view.size == 0:
        raise AudioError("the file is empty")
    offset, container = find_container(file)
    view = FileView(file, offset)
    if container == "WAV" and (header := read_wav_header(view)):
        raw, first, size = header
        return open_pcm(view, raw, first, true_size(view, first, size))
    checker = frame_checker(container, start)
    warnings = checker.check_file(view, end) if checker else []
    # libsndfile would close the gaps. Without FFmpeg, the file is then refused as too short.
    has_gaps = checker is not None and checker.has_gaps and _ffmpeg.is_available()
    doubtful = has_gaps or may_stop_early(view, container)
    source = _open_decoder(view, container, asked.track, (start, end), doubtful=doubtful)
    if (
        checker
        and warnings
        and (stated := (source.promised or 0) / source.rate) > checker.seconds + 0.5
    ):
        raise cut_short(checker.seconds, stated)
    source.warnings.extend(warnings)
    return source


def _open_decoder(
    file: FileView,
    container: str | None,
    track: int | None,
    part: tuple[float, float],
    *,
    doubtful: bool,
) -> Source:
    share = settle_size(file, container)
    decoders: list[Callable[[], Source]] = []
    # libsndfile takes raw samples that begin with -1 for MPEG, and makes silence of them.
    if container == "MP3" or file.read_at(0, 1) != b"\xff":
        decoders.append(partial(open_sndfile, file, doubtful=doubtful, share=share))
    if _ffmpeg.is_available():
        ffmpeg = partial(_ffmpeg.open_ffmpeg, file, track, part=part, share=share)
        decoders = [ffmpeg] if doubtful or container in _NEED_FFMPEG else [*decoders, ffmpeg]
    elif container in _NEED_FFMPEG:
        raise AudioError(f"{container} needs PyAV: {_ffmpeg.INSTALL_HINT}")
    failure = None
    for decoder in decoders:
        try:
            return decoder()
        except TrackError:
            raise
        except AudioError as error:
            failure = error
    raise AudioError(
        f"cannot be decoded as {container}: {failure}" if container else UNKNOWN_FORMAT
    )
