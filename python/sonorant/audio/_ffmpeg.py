"""Decoding by FFmpeg, through PyAV: M4A, WebM, video, and compressed live streams.

PyAV's wheels bundle GPL encoders, so it is the optional extra `media`.
"""

import importlib.util
import itertools
import math
import re
from collections.abc import Generator, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Protocol, cast

import numpy as np

from sonorant._runtime.extras import remedy
from sonorant.audio._clock import JITTER, Clock
from sonorant.audio._framing import SLACK_BYTES
from sonorant.audio._samples import MAX_CHANNELS, Samples, check_rate
from sonorant.audio._sizes import FileView
from sonorant.audio._source import (
    BLOCK_SIZE,
    Source,
    TrackError,
    check_track,
    cut_short,
    damaged,
    shortfall,
    unreadable_end,
)
from sonorant.errors import AudioError

if TYPE_CHECKING:
    from av import AudioFrame, AudioStream
    from av.container import InputContainer
    from av.stream import Stream

INSTALL_HINT = remedy("media")

_OPTIONS = {
    # Playlists and references would make FFmpeg open other files and addresses.
    "format_whitelist": "aac,ac3,aiff,amr,ape,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,"
    "mpegts,nistsphere,ogg,w64,wav,wv",
    "protocol_whitelist": "none",
}
# Start on the first packet, instead of studying several seconds.
_LIVE_OPTIONS = {"probesize": "32", "analyzeduration": "1"}
# Containers, by FFmpeg's names. The clock of a broadcast starts anywhere. That of the second group
# starts at 0, unless the file is a piece of a longer stream.
_BROADCASTS = ("mpegts", "mpeg")
_FROM_ZERO = ("mov", "matroska", "asf", "avi")
_STAMP_PACKETS = (*_BROADCASTS, *_FROM_ZERO, "flv", "ogg", "flac", "wv", "ape")
_STATE_LENGTH = ("matroska", "flv", "asf", "wv", "ape", "flac")
_OPEN_ENDED = (*_BROADCASTS, "mov", "matroska")
# Sound that starts after the picture by fewer seconds than this is only its codec's delay.
_CODEC_DELAY = 0.025
# Seconds: a later start marks a piece of a longer stream, and a smaller shortfall is rounding.
_LATEST_START, _SHORTFALL = 60.0, 0.5


class Readable(Protocol):
    size: int  # Of a live stream, the bytes so far.

    def read(self, size: int, /) -> bytes:
        """At most `size` bytes, and none only at the end."""


def is_available() -> bool:
    return importlib.util.find_spec("av") is not None


def open_ffmpeg(
    file: Readable,
    track: int | None,
    *,
    live_demuxer: str | None = None,
    part: tuple[float, float] = (0, math.inf),
    share: float = 1.0,
) -> Source:
    """An audio track of `file`. With `live_demuxer`, it is read strictly forwards.

    Gaps outside the seconds of `part` go unmentioned. `share` is the answer of `settle_size`.
    """
    decoder = _Decoder(file, track, live_demuxer, part, share)
    blocks = decoder.blocks()
    next(blocks)
    clock = decoder.clock

    def seek(frame: int) -> int:
        nonlocal blocks
        if frame / clock.rate <= decoder.first_stamp - clock.origin + 1:
            return 0
        blocks.close()
        # Half a second early, for the decoder to settle.
        blocks = decoder.blocks(
            min(round(clock.origin * clock.rate) + frame - clock.rate // 2, 1 << 60)
        )
        next(blocks)
        if clock.position > frame:
            raise damaged(frame / clock.rate, "its index is wrong")
        return clock.position

    def all_blocks() -> Generator[Samples, None, None]:
        try:
            yield from blocks if live_demuxer else _gathered(blocks)
        finally:
            blocks.close()

    return Source(
        clock.rate,
        decoder.channels,
        all_blocks(),
        seek=seek if decoder.can_seek else None,
        warnings=decoder.warnings,
        tracks=decoder.tracks,
        estimate=decoder.estimate,
    )


def _gathered(blocks: Iterator[Samples]) -> Iterator[Samples]:
    """Larger blocks, since a codec's are so small that each later step would mostly be overhead."""
    held, size = [], 0
    try:
        for block in blocks:
            held.append(block)
            if (size := size + block.size) >= BLOCK_SIZE // 2:
                yield np.concatenate(held)
                held, size = [], 0
    except AudioError:  # The caller may want only the part before it.
        yield from held
        raise
    yield from held


class _Decoder:
    """Decodes one track. Its attributes are set by the time of the first block, which is empty."""

    clock: Clock
    channels: int
    tracks: int
    can_seek: bool
    estimate: float | None
    first_stamp: float
    _late: bool

    def __init__(
        self,
        file: Readable,
        track: int | None,
        live_demuxer: str | None,
        part: tuple[float, float],
        share: float,
    ) -> None:
        self.warnings: list[str] = []
        self._file, self._track, self._live_demuxer = file, track, live_demuxer
        self._part, self._share = part, share
        self._started = False
        # The earliest and the latest time in the packets so far, of any stream.
        self._earliest, self._latest = math.inf, 0.0
        self._offset = 0
        # Why the packets since the last frame gave no sound, if they did not.
        self._failure: str | None = None

    def blocks(self, stamp: int | None = None) -> Generator[Samples, None, None]:
        """From the start, or from a time `stamp` of a track that `can_seek`."""
        import av

        options = _OPTIONS | (_LIVE_OPTIONS if self._live_demuxer else {})
        if isinstance(self._file, FileView):
            if self._file.read_at(8, 4) == b"AVI ":
                options["fflags"] = "+sortdts"  # Read by the index, since packets carry no times.
            self._file.seek(0)
        file: Any = self._file
        try:
            with av.open(
                file, "r", self._live_demuxer, container_options=options, metadata_errors="ignore"
            ) as container:
                track = self._choose_track(container)
                if stamp is not None:
                    container.seek(stamp, stream=track)
                frames = self._frames(container, track)
                if (first := next(frames, None)) is None:
                    raise AudioError(
                        "the audio track is empty, or cut short before its first sound"
                    )
                if stamp is None:
                    self._start(container, track, first)
                else:
                    self.clock.position = round(
                        ((first.time or 0) - self.clock.origin) * self.clock.rate
                    )
                yield np.zeros((0, self.channels), np.float32)
                yield from self._timed(container, first, frames)
                self._check_end(container, track)
        except av.FFmpegError as error:
            seconds = self.clock.seconds if self._started else 0
            raise damaged(seconds, str(error.strerror)) from error

    def _choose_track(self, container: "InputContainer") -> "AudioStream":
        import av

        if not (tracks := container.streams.audio):
            raise TrackError("the file has no audio track")
        check_track(self._track, len(tracks))
        number = self._track
        if number is None:
            defaults = [bool(each.disposition & av.stream.Disposition.default) for each in tracks]
            number = defaults.index(any(defaults))
            if len(tracks) > 1 and not self._started:
                others = [_track_name(*each) for each in enumerate(tracks)]
                self.warnings.append(
                    f"audio track {others.pop(number)} of {len(tracks)} was used; "
                    f"--track or `track` chooses another: {', '.join(others[:16])}"
                )
        if tracks[number].codec_context is None:
            raise TrackError(f"audio track {number} of {len(tracks)} has an unknown codec")
        tracks[number].codec_context.thread_count = 1
        if tracks[number].codec_context.name == "wavpack":
            tracks[number].codec_context.options = {"err_detect": "crccheck+explode"}
        return tracks[number]

    def _frames(self, container: "InputContainer", track: "AudioStream") -> "Iterator[AudioFrame]":
        import av

        # PyAV raises this after the last packet, if a stream has appeared since it began.
        with suppress(IndexError):
            for packet in container.demux():
                self._offset = max(self._offset, (packet.pos or 0) + packet.size)
                if (stamp := packet.pts if packet.pts is not None else packet.dts) is not None:
                    unit = float(packet.time_base or 0)
                    self._latest = max(self._latest, (stamp + (packet.duration or 0)) * unit)
                    if (
                        not self._started
                        and packet.stream is not track
                        and _is_timed(packet.stream)
                    ):
                        self._earliest = min(self._earliest, stamp * unit)
                if packet.stream is track:
                    try:
                        yield from cast("list[AudioFrame]", packet.decode())
                    except av.FFmpegError as error:
                        self._failure = str(error.strerror)

    def _start(
        self, container: "InputContainer", track: "AudioStream", first: "AudioFrame"
    ) -> None:
        import av

        rate, self.channels = first.sample_rate, first.layout.nb_channels
        check_rate(rate)
        if not 1 <= self.channels <= MAX_CHANNELS:
            raise AudioError(f"audio has 1 to {MAX_CHANNELS} channels, not {self.channels}")
        kind = _kind(container)
        self.tracks = len(container.streams.audio)
        self.estimate = container.duration / av.time_base if container.duration else None
        if kind == "asf":  # Each track states the whole length, to which FFmpeg adds its start.
            self.estimate = float((track.duration or 0) * (track.time_base or 0)) or None
        self.can_seek = (
            kind == "mov" and not self._live_demuxer and rate * (track.time_base or 0) == 1
        )
        self.first_stamp = first.time or 0.0
        starts = [
            float(each.start_time * each.time_base)
            for each in container.streams
            if each.start_time is not None and each.time_base and _is_timed(each)
            if each is not track or self._failure
        ]
        # Time 0 is where the first stream starts. Less than 0 is a codec's delay.
        earliest = min([self._earliest, *starts])
        origin, has_others = min(self.first_stamp, max(0, earliest)), earliest < math.inf
        if kind in _FROM_ZERO and self.estimate and JITTER < origin < _LATEST_START:
            origin = 0.0
        self._late = has_others and self.first_stamp - origin > _CODEC_DELAY
        self.clock = Clock(
            rate,
            self.channels,
            origin,
            self.warnings,
            part=self._part,
            may_jump=kind in _BROADCASTS,
        )
        self._started = True

    def _timed(
        self, container: "InputContainer", first: "AudioFrame", rest: "Iterator[AudioFrame]"
    ) -> Iterator[Samples]:
        """The frames in the format of the first, with silence wherever the clock shows a gap."""
        import av

        clock, kind = self.clock, _kind(container)
        converter, converting = None, None
        for frame in itertools.chain([first], rest):
            failure, self._failure = self._failure, None
            if kind in _STAMP_PACKETS and (stamp := frame.time) is not None:
                late = self._late and frame is first and not clock.position and not failure
                yield from clock.advance(stamp, self._offset, lost=bool(failure), expected=late)
            elif failure and kind != "mp3":  # There a tag spoils a packet; `_framing` finds damage.
                raise damaged(clock.seconds, failure)
            converted = [frame]
            if (frame.sample_rate, frame.layout.nb_channels) != (clock.rate, self.channels):
                # Broadcasts change format midway. Other audio is spared the converter's threads.
                shape = (frame.format.name, frame.layout.name, frame.sample_rate)
                if converter is None or shape != converting:
                    converter = av.AudioResampler("flt", first.layout, clock.rate)
                    converting = shape
                converted = converter.resample(frame)
            for each in converted:
                clock.position += each.samples
                yield _as_floats(each)

    def _check_end(self, container: "InputContainer", track: "AudioStream") -> None:
        """Refuse a file that ends before its header says. A live stream only gets a warning."""
        clock, kind = self.clock, _kind(container)
        present, promised = clock.seconds, 0.0
        # Of an MP3 file, FFmpeg may have guessed the length from the size, but not of a stream.
        is_stated = self.estimate and (kind in _STATE_LENGTH or self._live_demuxer in ("mp3", "au"))
        if kind == "mov" and track.duration and track.time_base:
            is_stated = track.frames  # A file in fragments states no more than their sum.
            end = ((track.start_time or 0) + track.duration) * track.time_base
            promised = float(end) - clock.origin
        # The length is that of the longest stream, and sound may well end before the picture.
        elif is_stated and max(self._latest, present) < (self.estimate or 0) - _SHORTFALL:
            promised = self.estimate or 0
        if self._share < 1:
            promised = max(promised, present / (self._share or 1))
        # An index at the end takes far fewer bytes, and so do a broadcast's tables.
        slack = SLACK_BYTES * (4 if kind in _BROADCASTS else 1) + self._file.size // 25
        is_unread = kind in _OPEN_ENDED and not is_stated and self._file.size - self._offset > slack
        if self._share < 1 or present < promised - _SHORTFALL:
            if not self._live_demuxer:
                raise cut_short(present, promised)
            self.warnings.append(f"the stream is cut short: {shortfall(present, promised)}")
        elif (
            kind == "avi"
            and present < (length := track.frames * (track.time_base or 0)) - _SHORTFALL
        ):
            # FFmpeg drops the empty chunks that stand for a gap, without saying where they were.
            self.warnings.append(f"times may be early: {shortfall(present, float(length))}")
        elif is_unread or (self._failure and not self._live_demuxer and kind not in ("mp3", "aac")):
            self.warnings.append(unreadable_end(present))


def _kind(container: "InputContainer") -> str:
    return container.format.name.partition(",")[0]


def _is_timed(stream: "Stream") -> bool:
    """Whether it is sound or a moving picture, as opposed to cover art, subtitles or data."""
    is_art = stream.disposition & type(stream.disposition).attached_pic
    return stream.type in ("audio", "video") and not is_art


def _track_name(number: int, track: "AudioStream") -> str:
    language = re.sub(r"[^A-Za-z-]", "", track.language or "")[:12]
    return f"{number} ({language})" if language not in ("", "und") else str(number)


def _as_floats(frame: "AudioFrame") -> Samples:
    stored = frame.to_ndarray()
    stored = stored.T if frame.format.is_planar else stored.reshape(-1, frame.layout.nb_channels)
    samples = stored.astype(np.float32)
    if stored.dtype.kind == "u":
        samples -= 128
    if stored.dtype.kind != "f":
        samples *= 2.0 ** (1 - 8 * stored.itemsize)
    return samples
