"""The sizes that headers state, which recorders often get wrong and a bad copy does not reach."""

import io
import re
import struct
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from sonorant.errors import AudioError

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Bytes by which a stated size may be off through a writer's miscounting.
MISCOUNT = 64
# The bytes after the stated end of the samples that show whether the samples go on.
LOOK_AHEAD = MISCOUNT + 24
# What recorders and editors put after the samples.
_TRAILER = re.compile(
    rb"(?:LIST|list|JUNK|junk|FLLR|PAD |id3 |ID3 |bext|iXML|axml|_PMX|cue |smpl|fact|PEAK|MARK|ANNO"
    rb"|COMT|NAME|APPL|pakt|info|free)(?=...\0|\0)|RIFF....WAVE|ID3[\x02-\x04]\0|APETAGEX",
    re.DOTALL,
)
_MOST_CHUNKS = 1000
_ASF_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")


class _Layout(NamedTuple):
    first_chunk: int
    name_size: int
    size_format: str
    alignment: int
    samples_chunk: bytes


# By the first bytes of the file.
_LAYOUTS = {
    **dict.fromkeys([b"RIFF", b"RF64", b"BW64"], _Layout(12, 4, "<I", 2, b"data")),
    b"RIFX": _Layout(12, 4, ">I", 2, b"data"),
    b"FORM": _Layout(12, 4, ">I", 2, b"SSND"),
    b"caff": _Layout(8, 4, ">Q", 1, b"data"),
    b"riff": _Layout(40, 16, "<Q", 8, b"data"),
}


class FileView(io.RawIOBase):
    """A file from `start` on, in which `patch` can replace the bytes at one offset.

    It has no name, from which decoders would guess, and an impossible seek returns -1.
    """

    def __init__(self, file: BinaryIO, start: int) -> None:
        self._file, self._start = file, start
        self.size = file.seek(0, io.SEEK_END) - start
        self.patch = 0, b""
        file.seek(start)

    def readable(self) -> bool:
        return True

    seekable = readable

    def tell(self) -> int:
        return self._file.tell() - self._start

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        target = offset + (0, self.tell(), self.size)[whence]
        if not 0 <= target < 1 << 40:
            return -1
        return self._file.seek(self._start + target) - self._start

    def read(self, size: int = -1, /) -> bytes:
        at, patch = self.patch
        at -= self.tell()
        data = self._file.read(size)
        if patch and -len(patch) < at < len(data):
            patched = data[: max(at, 0)] + patch[max(-at, 0) :] + data[at + len(patch) :]
            return patched[: len(data)]
        return data

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        data = self.read(len(view := memoryview(buffer)))
        view[: len(data)] = data
        return len(data)

    def read_at(self, offset: int, size: int) -> bytes:
        return self.read(size) if self.seek(offset) >= 0 else b""


def is_placeholder(size: int) -> bool:
    """Whether a header's size is what programs write while they do not know the length yet."""
    return (
        0x7F00_0000 <= size <= 0x8000_0100 or 0xFFFF_0000 <= size <= 0xFFFF_FFFF or size >= 1 << 62
    )


def trailer_offset(tail: bytes) -> int | None:
    """Where the samples end in the bytes that follow their stated end; `None` if they go on."""
    if known := _TRAILER.search(tail):
        return known.start()
    # Any other chunk, perhaps after a byte of padding, or an ID3v1 tag.
    if re.match(rb"(?s)\0?(?:[A-Za-z_][\w ]{3}(?:..[\0-\x0f]\0|\0\0..)|TAG[\0 -~]{8})|\0?\Z", tail):
        return 0
    return None


def check_not_joined(trailer: bytes) -> None:
    if re.search(rb"(?s)RIFF....WAVE|FORM....AIF|caff\0\x01\0\0", trailer):
        raise AudioError(
            "a second header follows the sound; join recordings with sox, not with cat"
        )


def true_size(file: FileView, start: int, stated: int) -> int:
    """The bytes of samples from `start`. It is more than the file holds if that is cut short."""
    present = file.size - start
    if is_placeholder(stated) and not stated < present < stated + (1 << 20):
        return present
    if stated >= present:
        # Some writers count the header too.
        return present if stated - present <= min(start, 4096) + MISCOUNT else stated
    # A size that is a little too large ends inside the next chunk.
    back = min(MISCOUNT, stated)
    early = _TRAILER.search(file.read_at(start + stated - back, back + 12))
    offset = trailer_offset(file.read_at(start + stated, LOOK_AHEAD))
    if offset != 0 and early and early.start() < back:
        offset = early.start() - back
    if offset is None:
        return present
    check_not_joined(file.read_at(start + stated + min(offset, 0), 1 << 16))
    return stated + offset


def settle_size(file: FileView, container: str | None) -> float:
    """The share of its stated bytes that a file holds. A wrong size is patched for the decoder."""
    head = file.read_at(0, 4096)
    stated = 0
    if container == "AVI":
        stated = int.from_bytes(head[4:8], "little")
    elif container == "WMA":
        stated = asf_size(head) or 0
    elif found := _size_field(file, head):
        field, size_format, start, overhead = found
        width = struct.calcsize(size_format)
        (written,) = struct.unpack(size_format, file.read_at(field, width).ljust(width, b"\0"))
        size = true_size(file, start, max(written - overhead, 0))
        held = max(min(size, file.size - start), 0)
        if held + overhead < 1 << 8 * width:
            file.patch = field, struct.pack(size_format, held + overhead)
        return held / size if size > 0 else 1.0
    return 1.0 if is_placeholder(stated) or stated <= file.size + MISCOUNT else file.size / stated


def asf_size(head: bytes) -> int | None:
    """The bytes that a WMA file states: 0 if it was written as a stream, `None` if it is no WMA."""
    if (at := head.find(_ASF_PROPERTIES)) < 0:
        return None
    is_stream = int.from_bytes(head[at + 88 : at + 89]) & 1
    return 0 if is_stream else int.from_bytes(head[at + 40 : at + 48], "little")


def _size_field(file: FileView, head: bytes) -> tuple[int, str, int, int] | None:
    """The place and format of the samples' size, their start, and what else the size counts."""
    if head.startswith(b".snd"):
        return 8, ">I", int.from_bytes(head[4:8]), 0
    if (layout := _LAYOUTS.get(head[:4])) is None:
        return None
    position, length = layout.first_chunk, layout.name_size + struct.calcsize(layout.size_format)
    overhead = length if head.startswith(b"riff") else 0  # W64 counts a chunk's own header.
    for _ in range(_MOST_CHUNKS):
        if len(header := file.read_at(position, length)) < length:
            break
        if header.startswith(layout.samples_chunk):
            if head[12:16] == b"ds64":
                return 28, "<Q", position + length, 0
            return position + layout.name_size, layout.size_format, position + length, overhead
        (size,) = struct.unpack_from(layout.size_format, header, layout.name_size)
        position += length + max(size - overhead, 0) + -size % layout.alignment
    return None
