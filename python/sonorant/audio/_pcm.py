"""Raw samples and uncompressed WAV, decoded here because libsndfile cannot follow a stream."""

import struct
from collections.abc import Generator, Iterator

from sonorant.audio._raw import RawFormat, SampleEncoding, decode_frames
from sonorant.audio._samples import Samples
from sonorant.audio._sizes import (
    LOOK_AHEAD,
    MISCOUNT,
    FileView,
    check_not_joined,
    is_placeholder,
    trailer_offset,
)
from sonorant.audio._sniff import IncompleteHeaderError
from sonorant.audio._source import BLOCK_SIZE, Source
from sonorant.errors import AudioError

_EXTENSIBLE = 0xFFFE
# By format tag and bytes per sample.
_WAV_ENCODINGS = {
    (1, 1): SampleEncoding.U8,
    (1, 2): SampleEncoding.S16LE,
    (1, 3): SampleEncoding.S24LE,
    (1, 4): SampleEncoding.S32LE,
    (3, 4): SampleEncoding.F32LE,
    (3, 8): SampleEncoding.F64LE,
    (6, 1): SampleEncoding.ALAW,
    (7, 1): SampleEncoding.MULAW,
}


class PcmDecoder:
    """Decodes bytes that are cut anywhere.

    After the `stated` size, it looks whether other chunks follow or the samples go on.
    """

    def __init__(self, raw: RawFormat, stated: int | None) -> None:
        self._raw = raw
        self._left = None if stated is None or is_placeholder(stated) else stated
        self._held = b""
        self._tail = b""
        self._in_trailer = False

    @property
    def missing_frames(self) -> int:
        """How far the stream is from its stated end, beyond what a miscount explains."""
        left = self._left or 0
        return left // self._raw.frame_size if left > 2 * MISCOUNT else 0

    def feed(self, data: bytes, *, last: bool = False) -> Iterator[Samples]:
        if self._left is not None:
            data, self._tail = data[: self._left], self._tail + data[self._left :]
            self._left -= len(data)
            if not (self._left or self._in_trailer) and (last or len(self._tail) >= LOOK_AHEAD):
                offset = trailer_offset(self._tail[:LOOK_AHEAD])
                data += self._tail[:offset]
                self._left, self._in_trailer = (None, False) if offset is None else (0, True)
        data, frame = self._held + data, self._raw.frame_size
        whole = len(data) - len(data) % frame
        self._held = data[whole:]
        step = BLOCK_SIZE // self._raw.channels * frame
        for start in range(0, whole, step):
            yield decode_frames(data[start : min(start + step, whole)], self._raw)
        if self._in_trailer:
            check_not_joined(self._tail)
            self._tail = self._tail[-12:]


def open_pcm(file: FileView, raw: RawFormat, start: int, size: int) -> Source:
    """`size` bytes of `file` from `start`."""
    position, promised = 0, size // raw.frame_size
    present = min(size, file.size - start) // raw.frame_size

    def seek(frame: int) -> int:
        nonlocal position
        position = min(frame, present)
        return position

    def blocks() -> Generator[Samples, None, None]:
        step = BLOCK_SIZE // raw.channels
        for frame in range(position, present, step):
            count = min(step, present - frame)
            data = file.read_at(start + frame * raw.frame_size, count * raw.frame_size)
            yield decode_frames(data[: len(data) - len(data) % raw.frame_size], raw)

    return Source(raw.rate, raw.channels, blocks(), promised, raw.encoding, seek)


def read_wav_header(file: FileView) -> tuple[RawFormat, int, int] | None:
    """The format, the start and the stated size of the samples; `None` if they are compressed."""
    raw, position = None, 12
    while True:
        name, size = struct.unpack("<4sI", _take(file, position, 8))
        position += 8
        if name == b"data":
            break
        if name == b"fmt " and (raw := _parse_format(_take(file, position, min(size, 40)))) is None:
            return None
        position += size
        # Some writers leave out the byte that pads a chunk of odd size.
        if size % 2 and _take(file, position, 4) not in (b"fmt ", b"data", b"LIST"):
            position += 1
    if raw is None:
        raise AudioError("the WAV header is damaged: no format comes before the samples")
    return raw, position, size


def _parse_format(body: bytes) -> RawFormat | None:
    if len(body) < 16:
        raise AudioError("the WAV header is damaged: its format is incomplete")
    tag, channels, rate, _, frame_size, bits = struct.unpack_from("<HHIIHH", body)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(body[24:26], "little")
    width = (bits + 7) // 8
    encoding = _WAV_ENCODINGS.get((tag, width))
    if encoding is None or frame_size != width * channels:
        return None
    return RawFormat(encoding, rate, channels)


def _take(file: FileView, position: int, size: int) -> bytes:
    data = file.read_at(position, size)
    if len(data) < size:
        raise IncompleteHeaderError("the audio ends inside its WAV header")
    return data
