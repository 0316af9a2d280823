"""Decoding by FFmpeg, through PyAV: M4A, WebM, video, and compressed live streams.

PyAV's wheels bundle GPL encoders, so it is the optional extra `media`.
"""

import importlib.util
import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from sonorant._runtime.extras import remedy
from sonorant.audio._clock import Clock
from sonorant.audio._container import SHORTFALL, Container
from sonorant.audio._samples import MAX_CHANNELS, Samples, check_rate
from sonorant.audio._sizes import FileView, asf_size
from sonorant.audio._source import (
    BLOCK_SIZE,
    Source,
    cut_short,
    damaged,
    shortfall,
    unreadable_end,
)
from sonorant.errors import AudioError

if TYPE_CHECKING:
    from av import AudioFrame

INSTALL_HINT = remedy("media")

_OPTIONS = {
    # Playlists and references would make FFmpeg open other files and addresses.
    "format_whitelist": "aac,ac3,aiff,amr,ape,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,"
    "mpegts,nistsphere,ogg,w64,wav,wv",
    "protocol_whitelist": "none",
}
# Start on the first packet, instead of studying several seconds.
_LIVE_OPTIONS = {"probesize": "32", "analyzeduration": "1"}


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
        if frame / clock.rate <= decoder.seekable_from:
            return 0
        blocks.close()
        # Half a second early, for the decoder to settle.
        stamp = round(clock.origin * clock.rate) + frame - clock.rate // 2
        blocks = decoder.blocks(min(stamp, 1 << 60))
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
        seek=seek,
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


@dataclass
class _Decoder:
    """Decodes one track. The attributes below are set by the first block, which is empty."""

    file: Readable
    track: int | None
    live_demuxer: str | None
    part: tuple[float, float]
    share: float
    warnings: list[str] = field(default_factory=list)

    clock: Clock = field(init=False)
    channels: int = field(init=False)
    tracks: int = field(init=False)
    estimate: float | None = field(init=False)
    # From this many seconds on, `blocks` can start at a time stamp that counts frames.
    seekable_from: float = field(init=False)

    def blocks(self, stamp: int | None = None) -> Generator[Samples, None, None]:
        import av

        options, head = _OPTIONS | (_LIVE_OPTIONS if self.live_demuxer else {}), b""
        if isinstance(self.file, FileView):
            head = self.file.read_at(0, 4096)
            self.file.seek(0)
        if head[8:12] == b"AVI ":
            options["fflags"] = "+sortdts"  # Read by the index, since packets carry no times.
        file: Any = self.file
        try:
            with av.open(
                file, "r", self.live_demuxer, container_options=options, metadata_errors="ignore"
            ) as opened:
                container = Container(opened, self.track, has_length=asf_size(head) != 0)
                if container.kind == "avi":
                    position = file.tell()
                    container.find_empty_chunks(file)
                    file.seek(position)
                if stamp is not None:
                    opened.seek(stamp, stream=container.track)
                frames = container.frames()
                if (first := next(frames, None)) is None:
                    raise AudioError(
                        "the audio track is empty, or cut short before its first sound"
                    )
                origin, is_late = container.origin(container.stamp(first) or 0.0)
                if stamp is None:
                    self._start(container, first, origin)
                else:
                    is_late, seconds = False, (first.time or 0) - self.clock.origin
                    self.clock.position = round(seconds * self.clock.rate)
                yield np.zeros((0, self.channels), np.float32)
                yield from self._timed(container, first, frames, is_late=is_late)
                self._check_end(container)
        except av.FFmpegError as error:
            seconds = self.clock.seconds if hasattr(self, "clock") else 0
            raise damaged(seconds, str(error.strerror)) from error

    def _start(self, container: Container, first: "AudioFrame", origin: float) -> None:
        rate, self.channels = first.sample_rate, first.layout.nb_channels
        check_rate(rate)
        if not 1 <= self.channels <= MAX_CHANNELS:
            raise AudioError(f"audio has 1 to {MAX_CHANNELS} channels, not {self.channels}")
        self.tracks, self.estimate = len(container.tracks), container.estimate
        self.warnings += container.track_warnings() if self.track is None else []
        is_exact = container.kind == "mov" and rate * (container.track.time_base or 0) == 1
        self.seekable_from = (first.time or 0) - origin + 1 if is_exact else math.inf
        self.clock = Clock(
            rate,
            self.channels,
            origin,
            self.warnings,
            part=self.part,
            may_jump=container.is_broadcast,
        )

    def _timed(
        self,
        container: Container,
        first: "AudioFrame",
        rest: "Iterator[AudioFrame]",
        *,
        is_late: bool,
    ) -> Iterator[Samples]:
        """The frames in the format of the first, with silence wherever the clock shows a gap."""
        import av

        clock = self.clock
        converter, converting = None, None
        for frame in itertools.chain([first], rest):
            failure, container.failure = container.failure, None
            if container.is_stamped and (stamp := container.stamp(frame)) is not None:
                expected = is_late and frame is first
                yield from clock.advance(
                    stamp, container.offset, lost=bool(failure), expected=expected
                )
            # In MP3 a tag spoils a packet too, and `_framing` tells that from damage.
            elif failure and container.kind != "mp3":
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

    def _check_end(self, container: Container) -> None:
        """Refuse a file that ends before its header says. A live stream only gets a warning."""
        present = self.clock.seconds
        promised = max(container.promised(present, self.clock.origin), present / (self.share or 1))
        # The end of a live stream, an MP3 or an AAC file may lie inside a packet.
        has_failed = container.failure and container.kind not in ("mp3", "aac")
        if self.share < 1 or present < promised - SHORTFALL:
            if not self.live_demuxer:
                raise cut_short(present, promised)
            self.warnings.append(f"the stream is cut short: {shortfall(present, promised)}")
        elif present < (length := container.length_with_gaps()) - SHORTFALL:
            self.warnings.append(f"times may be early: {shortfall(present, length)}")
        elif container.has_unread_end(self.file.size) or (has_failed and not self.live_demuxer):
            self.warnings.append(unreadable_end(present))


def _as_floats(frame: "AudioFrame") -> Samples:
    stored = frame.to_ndarray()
    stored = stored.T if frame.format.is_planar else stored.reshape(-1, frame.layout.nb_channels)
    samples = stored.astype(np.float32)
    if stored.dtype.kind == "u":
        samples -= 128
    if stored.dtype.kind != "f":
        samples *= 2.0 ** (1 - 8 * stored.itemsize)
    return samples
