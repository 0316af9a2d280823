"""What a container that FFmpeg has opened says about its tracks, its start and its length."""

import math
import re
import struct
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, cast

import numpy as np

from sonorant.audio._clock import JITTER
from sonorant.audio._framing import SLACK_BYTES
from sonorant.audio._sizes import FileView
from sonorant.audio._source import TrackError, check_track

if TYPE_CHECKING:
    from av import AudioFrame, AudioStream
    from av.container import InputContainer
    from av.stream import Stream

# Containers, by FFmpeg's names. The clock of a broadcast starts anywhere. That of the second group
# starts at 0, unless the file is a piece of a longer stream. The rest stamp their packets too.
_BROADCASTS = ("mpegts", "mpeg")
_FROM_ZERO = ("mov", "matroska", "asf")
_STAMPED = (*_BROADCASTS, *_FROM_ZERO, "avi", "flv", "ogg", "flac", "wv", "ape")
_STATE_LENGTH = ("asf", "wv", "ape", "flac", "au")
# A start after this many seconds marks a piece of a longer stream.
_LATEST_START = 60.0
# Sound that starts after the picture by fewer seconds than this is only its codec's delay.
_CODEC_DELAY = 0.025
# Seconds by which a whole file may fall short of its stated length.
SHORTFALL = 0.5


class Container:
    """One audio `track` of an open container: the one `asked` for, or else the default one.

    `has_length` is false where the file's header is known to state none.
    """

    def __init__(self, opened: "InputContainer", asked: int | None, *, has_length: bool) -> None:
        self._opened = opened
        self._has_length = has_length
        self.kind = opened.format.name.partition(",")[0]
        self.is_broadcast, self.is_stamped = self.kind in _BROADCASTS, self.kind in _STAMPED
        self.tracks = opened.streams.audio
        if not self.tracks:
            raise TrackError("the file has no audio track")
        check_track(asked, len(self.tracks))
        defaults = [_is_marked(each, "default") for each in self.tracks]
        self._number = defaults.index(any(defaults)) if asked is None else asked
        self.track = self.tracks[self._number]
        if (codec := self.track.codec_context) is None:
            raise TrackError(f"audio track {self._number} of {len(defaults)} has an unknown codec")
        codec.thread_count = 1
        if codec.name == "wavpack":
            codec.options = {"err_detect": "crccheck+explode"}
        # The bytes up to the end of the latest packet.
        self.offset = 0
        # Why a packet gave no sound. Whoever takes the frames clears it.
        self.failure: str | None = None
        # For each empty chunk of an AVI track, the number of other chunks before it.
        self._empty_chunks: list[int] = []
        # For each stream, the time of its first packet, and the start and end of its latest.
        self._starts: dict[int, float] = {}
        self._latest: dict[int, tuple[float, float]] = {}

    def track_warnings(self) -> list[str]:
        names = [_track_name(*each) for each in enumerate(self.tracks)]
        used = f"audio track {names.pop(self._number)} of {len(self.tracks)} was used"
        others = ", ".join(names[:16])
        return [f"{used}; --track or `track` chooses another: {others}"] if others else []

    def frames(self) -> "Iterator[AudioFrame]":
        import av

        # PyAV raises this after the last packet, if a stream has appeared since it began.
        with suppress(IndexError):
            for packet in self._opened.demux():
                self.offset = max(self.offset, (packet.pos or 0) + packet.size)
                if (stamp := packet.pts if packet.pts is not None else packet.dts) is not None:
                    unit, index = float(packet.time_base or 0), packet.stream_index
                    start, length = stamp * unit, (packet.duration or 0) * unit
                    self._starts.setdefault(index, start)
                    before = self._latest.get(index, (start,))[0]
                    if packet.stream is not self.track:  # A slide lasts as long as the one before.
                        length = max(length, start - before)
                    if start >= before:
                        self._latest[index] = start, start + length
                if packet.stream is self.track:
                    try:
                        yield from cast("list[AudioFrame]", packet.decode())
                    except av.FFmpegError as error:
                        self.failure = str(error.strerror)

    def find_empty_chunks(self, file: FileView) -> None:
        """AVI marks a gap with empty chunks, which FFmpeg drops. The index has them."""
        position = 12
        for _ in range(16):
            name, size = struct.unpack("<4sI", file.read_at(position, 8).ljust(8, b"\0"))
            if name == b"idx1":
                index = file.read_at(position + 8, min(size, 1 << 25))
                entries = np.frombuffer(index, "S4,<u4,<u4,<u4", len(index) // 16)
                sizes = entries["f3"][entries["f0"] == b"%02dwb" % self.track.index]
                if len(sizes) == self.track.frames:  # Its time stamps count chunks.
                    empty = np.flatnonzero(sizes == 0)
                    self._empty_chunks = (empty - np.arange(len(empty))).tolist()
            position += 8 + size + size % 2

    def stamp(self, frame: "AudioFrame") -> float | None:
        if frame.time is None or not self._empty_chunks:
            return frame.time
        chunk = round(frame.time / (self.track.time_base or 1))
        return frame.time + _seconds(self.track, bisect_right(self._empty_chunks, chunk))

    def origin(self, first_stamp: float) -> tuple[float, bool]:
        """The stamp of time 0, and whether the sound starts later because another stream leads."""
        earliest = math.inf
        for each in self._opened.streams:
            is_timed = each.type in ("audio", "video") and not _is_marked(each, "attached_pic")
            if is_timed and (each is not self.track or self.failure):
                stated = math.inf if each.start_time is None else _seconds(each, each.start_time)
                earliest = min(earliest, stated, self._starts.get(each.index, math.inf))
        origin = min(first_stamp, max(0, earliest))  # Less than 0 is a codec's delay.
        is_from_zero = self.kind in _FROM_ZERO and self._stated_end()
        if self.kind == "avi" or (is_from_zero and JITTER < origin < _LATEST_START):
            origin = 0.0
        return origin, earliest < math.inf and first_stamp - origin > _CODEC_DELAY

    @property
    def estimate(self) -> float | None:
        """The length in seconds, as it is stated or as FFmpeg guesses it from the size."""
        if (
            self.kind == "asf"
        ):  # Each track states the whole length, to which FFmpeg adds its start.
            return _seconds(self.track, self.track.duration) or None
        return self._opened.duration / 1e6 if self._opened.duration else None

    def promised(self, present: float, origin: float) -> float:
        """At the end, the seconds that the track should have had, if more than those `present`."""
        end = self._stated_end() or 0.0
        if self.kind == "mov":
            return end - origin
        # The length is that of the longest stream, and sound may well end before the picture.
        reached = max([present, *(latest for _, latest in self._latest.values())])
        return end if reached < end - SHORTFALL else 0.0

    def length_with_gaps(self) -> float:
        """Of an AVI track, whose gaps are lost if it has no index."""
        is_known = self.kind == "avi" and self.track.frames < 1 << 30
        return _seconds(self.track, self.track.frames) if is_known else 0.0

    def has_unread_end(self, size: int) -> bool:
        """At the end of a file that states no length, whether many of its bytes gave no packet."""
        in_fragments = self.kind == "mov" and not self.track.frames
        is_open = self.is_broadcast or (self.kind == "matroska" and not self._stated_end())
        # An index at the end takes far fewer bytes, and so do a broadcast's tables.
        slack = SLACK_BYTES * (4 if self.is_broadcast else 1) + size // 25
        return (in_fragments or is_open) and size - self.offset > slack

    def _stated_end(self) -> float | None:
        if self.kind == "mov":
            return _seconds(self.track, (self.track.start_time or 0) + (self.track.duration or 0))
        if self.kind in (
            "matroska",
            "flv",
        ):  # A guess, unlike their headers, is given to each stream.
            is_guess = all(each.duration is not None for each in self._opened.streams)
            return None if is_guess else self.estimate
        return self.estimate if self._has_length and self.kind in _STATE_LENGTH else None


def _seconds(stream: "Stream", ticks: int | None) -> float:
    return float((ticks or 0) * (stream.time_base or 0))


def _is_marked(stream: "Stream", disposition: str) -> bool:
    return bool(stream.disposition & type(stream.disposition)[disposition])


def _track_name(number: int, track: "AudioStream") -> str:
    language = re.sub(r"[^A-Za-z-]", "", track.language or "")[:12]
    return f"{number} ({language})" if language not in ("", "und") else str(number)
