"""Decoding by FFmpeg, through PyAV: M4A, WebM, video, and compressed live streams.

PyAV's wheels bundle GPL encoders, so it is the optional extra `media`.
"""

import importlib.util
import itertools
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from sonorant._runtime.extras import remedy
from sonorant.audio._samples import MAX_CHANNELS, Samples
from sonorant.audio._source import Source
from sonorant.errors import AudioError

if TYPE_CHECKING:
    from av import AudioFrame
    from av.container import InputContainer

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
    def read(self, size: int, /) -> bytes:
        """At most `size` bytes, and none only at the end."""


def is_available() -> bool:
    return importlib.util.find_spec("av") is not None


def open_ffmpeg(file: Readable, *, live_demuxer: str | None = None) -> Source:
    """The first audio track of `file`. With `live_demuxer`, it is read strictly forwards."""
    blocks = _decode(file, live_demuxer)
    rate, origin, first = next(blocks)

    def seek(frame: int) -> int:
        nonlocal blocks, first
        assert origin is not None
        if frame <= rate:
            return 0
        blocks.close()
        # Half a second early, for the decoder to settle.
        blocks = _decode(file, None, min(origin + frame - rate // 2, 1 << 60))
        _, stamp, first = next(blocks)
        if stamp is None or stamp - origin > frame:
            raise AudioError("the audio is damaged: its index is wrong")
        return stamp - origin

    def all_blocks() -> Generator[Samples, None, None]:
        try:
            yield first
            yield from (block for _, _, block in blocks)
        finally:
            blocks.close()

    return Source(rate, first.shape[1], all_blocks(), seek=None if origin is None else seek)


def _decode(
    file: Any, live_demuxer: str | None, start: int | None = None
) -> Generator[tuple[int, int | None, Samples], None, None]:
    """At least one block, each with the rate and the channels of the first.

    In MP4, whose time stamps count samples, each has its stamp, and `start` is one to seek to.
    """
    import av

    if start is not None:
        file.seek(0)
    options = _OPTIONS | (_LIVE_OPTIONS if live_demuxer else {})
    try:
        with av.open(
            file, "r", live_demuxer, container_options=options, metadata_errors="ignore"
        ) as container:
            if start is not None:
                container.seek(start, stream=container.streams.audio[0])
            frames = _frames(container, live=live_demuxer is not None)
            first = next(frames, None)
            if first is None:
                raise AudioError("the audio track is empty, or cut short before its first sound")
            rate, channels = first.sample_rate, first.layout.nb_channels
            if not 1 <= channels <= MAX_CHANNELS:
                raise AudioError(f"audio has 1 to {MAX_CHANNELS} channels, not {channels}")
            is_mp4 = live_demuxer is None and "mp4" in container.format.name
            exact = is_mp4 and rate * (container.streams.audio[0].time_base or 0) == 1
            converter, converting = None, None
            for frame in itertools.chain([first], frames):
                if (frame.sample_rate, frame.layout.nb_channels) == (rate, channels):
                    yield rate, frame.pts if exact else None, _as_floats(frame)
                    continue
                # Broadcasts change format midway. Other audio is spared the converter's threads.
                shape = (frame.format.name, frame.layout.name, frame.sample_rate)
                if converter is None or shape != converting:
                    converter, converting = av.AudioResampler("flt", first.layout, rate), shape
                yield from (
                    (rate, None, _as_floats(converted)) for converted in converter.resample(frame)
                )
    except av.FFmpegError as error:
        raise AudioError(f"the audio is damaged or cut short: {error.strerror}") from error


def _as_floats(frame: "AudioFrame") -> Samples:
    stored = frame.to_ndarray()
    stored = stored.T if frame.format.is_planar else stored.reshape(-1, frame.layout.nb_channels)
    samples = stored.astype(np.float32)
    if stored.dtype.kind == "u":
        samples -= 128
    if stored.dtype.kind != "f":
        samples *= 2.0 ** (1 - 8 * stored.itemsize)
    return samples


def _frames(container: "InputContainer", *, live: bool) -> "Iterator[AudioFrame]":
    import av

    if not container.streams.audio:
        raise AudioError("the file has no audio track")
    track = container.streams.audio[0]
    if track.codec_context is None:
        raise AudioError("the audio track has an unknown codec")
    track.codec_context.thread_count = 1
    # A tag between two MP3 files that were joined spoils one packet.
    forgiven = 1 if container.format.name == "mp3" else 0
    failures: list[Exception] = []
    end = 0.0
    for packet in container.demux(track):
        if packet.size and len(failures) > forgiven:
            raise failures[0]
        try:
            frames = packet.decode()
        except av.FFmpegError as error:
            failures.append(error)
            continue
        for frame in frames:
            failures.clear()
            end = max(end, frame.time or 0) + frame.samples / max(frame.sample_rate, 1)
            yield frame
    if live:  # It may stop in the middle of a packet.
        return
    if len(failures) > forgiven:
        raise failures[0]
    promised = 0.0
    if "mp4" in container.format.name:
        promised = float((track.duration or 0) * (track.time_base or 0))
    elif "webm" in container.format.name and len(container.streams) == 1:
        promised = (container.duration or 0) / av.time_base
    if end < promised - 0.5:
        raise cut_short(end, promised)


def cut_short(present: float, promised: float) -> AudioError:
    return AudioError(
        f"the file is cut short: it holds {present:.2f} s of the {promised:.2f} s that its header "
        "states; copy it again, or keep what is there with `ffmpeg -i FILE repaired.flac`"
    )
