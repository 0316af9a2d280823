"""Finds damage in MP3, AAC and Ogg, whose decoders would skip it and shift all that follows."""

import functools
import re
import struct
import zlib
from abc import ABC, abstractmethod

from sonorant.audio._clock import JITTER
from sonorant.audio._sizes import FileView
from sonorant.audio._sniff import id3_size
from sonorant.audio._source import damaged, unreadable_end
from sonorant.errors import AudioError

# Bytes that may follow the sound without remark.
SLACK_BYTES = 4096
# Seconds that a decoder may read beyond the part that is wanted.
_READ_AHEAD = 9
_TAGS = (b"ID3", b"TAG", b"APETAGEX", b"LYRICS")
_MPEG_MARK = re.compile(rb"\xff[\xe2-\xfd][^\xf0-\xff]|ID3|APETAGEX")
# A chance match of one header is common among other bytes, but not of this many in a row.
_RUN = 3
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class FrameChecker(ABC):
    """Follows the chain of frames in bytes that are cut anywhere, and refuses a broken one."""

    def __init__(self) -> None:
        self.seconds = 0.0
        # Whether the time stamps seem to leave out time, for which there is no sound.
        self.has_gaps = False
        self._rest = b""
        self._skip = 0
        self._junk = 0

    def feed(self, data: bytes) -> None:
        data, position = self._rest + data, self._skip
        while size := self._step(data, position):
            position += size
        self._rest, self._skip = data[position:], max(position - len(data), 0)

    def check_file(self, file: FileView, end: float) -> list[str]:
        """Refuse a file that is damaged before `end` seconds, and return warnings about its end."""
        end += _READ_AHEAD
        file.seek(0)
        while data := file.read(1 << 16):
            try:
                self.feed(data)
            except AudioError:
                if self.seconds <= end:
                    raise
            if self.seconds > end:
                return []
        if self._is_unfinished() and not self.end_warnings():
            return [f"the file seems cut short at {self.seconds:.2f} s"]
        return self.end_warnings()

    def end_warnings(self) -> list[str]:
        """Those that apply to a live stream too, which may stop in the middle of a frame."""
        return [unreadable_end(self.seconds)] if self._junk > SLACK_BYTES else []

    @abstractmethod
    def _step(self, data: bytes, position: int) -> int:
        """The size of what begins at `position`, or 0 if more bytes are needed to tell."""

    @abstractmethod
    def _is_unfinished(self) -> bool: ...


class MpegChecker(FrameChecker):
    """For MP3 and ADTS frames. Other bytes are allowed only at the start and after a tag."""

    def __init__(self) -> None:
        super().__init__()
        self._run = 0
        self._run_seconds = 0.0
        self._in_tag = True

    def _step(self, data: bytes, position: int) -> int:
        header = data[position : position + 10]
        if len(header) < 10:
            return 0
        size, seconds = _mp3_frame(header[:3]) or _adts_frame(header) or (0, 0.0)
        if size:
            self._run += 1
            self._run_seconds += seconds
            if self._run >= _RUN:
                if self._junk:
                    raise damaged(self.seconds, "frames are missing")
                self.seconds += self._run_seconds
                self._run_seconds, self._in_tag = 0.0, False
            return size
        self._run, self._run_seconds = 0, 0.0
        if header.startswith(_TAGS):
            self._in_tag = True
            self._junk *= self._junk > SLACK_BYTES  # A file may end with a little padding.
            return id3_size(header) or 3
        mark = _MPEG_MARK.search(data, position + 1)
        size = (mark.start() if mark else len(data) - 9) - position
        self._junk += 0 if self._in_tag else size
        return size

    def _is_unfinished(self) -> bool:
        return self._run >= _RUN and (self._skip > 0 or self._rest.startswith(b"\xff"))


# Kilobits a second by the header's index: MPEG-1 layers III and II, then MPEG-2 and 2.5.
_BIT_RATES = (
    (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
)
_AAC_RATES = 96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350


@functools.lru_cache(maxsize=256)
def _mp3_frame(header: bytes) -> tuple[int, float] | None:
    """The bytes and the seconds of the frame that begins so, if one does."""
    version, layer = header[1] >> 3 & 3, header[1] >> 1 & 3
    speed, rate_index, padding = header[2] >> 4, header[2] >> 2 & 3, header[2] >> 1 & 1
    if header < b"\xff\xe0" or version == 1 or layer not in (1, 2):
        return None
    if not 0 < speed < 15 or rate_index == 3:
        return None
    rate = (44100, 48000, 32000)[rate_index] // {3: 1, 2: 2, 0: 4}[version]
    samples = 576 if layer == 1 and version != 3 else 1152
    kilobits = _BIT_RATES[layer - 1 if version == 3 else 2][speed - 1]
    return samples * kilobits * 125 // rate + padding, samples / rate


def _adts_frame(header: bytes) -> tuple[int, float] | None:
    size, rate_index = int.from_bytes(header[3:6]) >> 5 & 0x1FFF, header[2] >> 2 & 15
    if header[0] != 0xFF or header[1] & 0xF6 != 0xF0 or size < 7 or rate_index >= len(_AAC_RATES):
        return None
    return size, 1024 * (1 + (header[6] & 3)) / _AAC_RATES[rate_index]


class OggChecker(FrameChecker):
    """Checks the numbers of pages, and from about `since` seconds on their checksums."""

    def __init__(self, since: float) -> None:
        super().__init__()
        self._since = since
        self._ended = False
        # By serial number: the last page's number, its granule position, and its time.
        self._streams: dict[int, tuple[int, int, float]] = {}
        self._codecs: dict[int, bytes] = {}

    def _step(self, data: bytes, position: int) -> int:
        if len(data) < position + 27:
            return 0
        if data.startswith(b"OggS\0", position):
            body = position + 27 + data[position + 26]
            end = body + sum(data[position + 27 : body])
            if len(data) < end:
                return 0
            # A page of audio lasts up to about half a minute.
            if self.seconds < self._since - 32 or _is_intact(data[position:end]):
                self._take_page(data[position:body], data[body : min(body + 40, end)])
                return end - position
        mark = data.find(b"OggS\0", position + 1)
        size = (mark if mark >= 0 else len(data) - 4) - position
        self._junk += 0 if self._ended else size
        return size

    def _take_page(self, header: bytes, body: bytes) -> None:
        flags, granule, serial, number = struct.unpack_from("<BqII", header, 5)
        if flags & 2:  # It begins a stream.
            if self._ended or len(self._streams) > 256:
                self._streams, self._codecs = {}, {}
            self._streams[serial] = number - 1, 0, self.seconds
            self._codecs[serial] = body
        last_number, last_granule, seconds = self._streams.get(serial, (0, 0, 0.0))
        # A recording of a broadcast goes from the headers straight to a late page.
        if self._junk or (number != last_number + 1 and last_granule):
            raise damaged(self.seconds, "pages are missing")
        codec, step = self._codecs.get(serial, b""), granule - last_granule
        if (rate := _granule_rate(codec)) and step > 0 and (last_granule or step < 32 * rate):
            self.seconds = seconds = seconds + step / rate
            packets = header[26] - header[27:].count(255)
            self.has_gaps |= step > packets * _packet_length(codec, body) + JITTER * rate
        if serial in self._streams:
            self._streams[serial] = number, max(granule, last_granule), seconds
        self._ended = bool(flags & 4)

    def _is_unfinished(self) -> bool:
        return not self._ended and bool(self._rest)


def _is_intact(page: bytes) -> bool:
    """Ogg's checksum is zlib's, with bits in the other order and no inversions."""
    mirrored = (page[:22] + bytes(4) + page[26:]).translate(_REVERSED_BITS)
    checksum = zlib.crc32(mirrored, 0xFFFF_FFFF) ^ 0xFFFF_FFFF
    return checksum.to_bytes(4).translate(_REVERSED_BITS) == page[22:26]


def _granule_rate(first_packet: bytes) -> int:
    """0 for a stream that is not sound."""
    if first_packet.startswith(b"\x01vorbis"):
        return int.from_bytes(first_packet[12:16], "little")
    if first_packet.startswith(b"\x7fFLAC"):
        return int.from_bytes(first_packet[27:30]) >> 4
    if first_packet.startswith(b"Speex"):
        return int.from_bytes(first_packet[36:40], "little")
    return 48000 if first_packet.startswith(b"OpusHead") else 0


def _packet_length(first_packet: bytes, packet: bytes) -> int:
    """The most granules that a packet like this one is likely to hold."""
    if first_packet.startswith(b"\x01vorbis"):
        return 1 << max((int.from_bytes(first_packet[28:29]) >> 4) - 1, 0)
    if first_packet.startswith(b"OpusHead") and len(packet) >= 2:  # RFC 6716, section 3.1.
        lengths = (480, 960, 1920, 2880) * 3 + (480, 960) * 2 + (120, 240, 480, 960) * 4
        return lengths[packet[0] >> 3] * (1, 2, 2, packet[1] & 63)[packet[0] & 3]
    return 1 << 16


def frame_checker(container: str | None, since: float = 0.0) -> FrameChecker | None:
    if container == "Ogg":
        return OggChecker(since)
    return MpegChecker() if container in ("MP3", "AAC") else None
