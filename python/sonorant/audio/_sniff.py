"""Tells containers apart by their first bytes. A file's name is never consulted."""

import re
from typing import BinaryIO

from sonorant.errors import AudioError

SNIFF_SIZE = 12
UNKNOWN_FORMAT = "not a known audio format; for raw samples, declare their encoding and rate"
_MOST_TAGS, _MOST_PADDING = 16, 4096

# Only marks that raw samples would not begin with by chance. A bare MP3 frame is not among them:
# its mark is the 16-bit sample -1025, and it is silence in mu-law.
_MARKS = {
    "WAV": rb"RIFF....WAVE",
    "RF64": rb"(RF64|BW64|RIFX)....WAVE",
    "W64": rb"riff\x2e\x91\xcf\x11",
    "AIFF": rb"FORM....AIF[FC]",
    "AU": rb"\.snd\0",
    "CAF": rb"caff\0",
    "FLAC": rb"fLaC",
    "Ogg": rb"OggS\0",
    "ID3": rb"ID3[\x02-\x04]\0",
    "SPHERE": rb"NIST_1A\n",
    "MP4": rb"....ftyp|\0\0\0\x08wide",
    "WebM": rb"\x1a\x45\xdf\xa3",
    "AMR": rb"#!AMR",
    "WMA": rb"\x30\x26\xb2\x75\x8e\x66",
    "AVI": rb"RIFF....AVI ",
    "FLV": rb"FLV\x01",
    "WavPack": rb"wvpk",
}

# Marks that raw samples can have too, and which count only if no raw format is declared.
_WEAK_MARKS = {
    "AAC": rb"\xff[\xf0\xf1\xf8\xf9]",
    "MP3": rb"\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd][\x10-\xeb]",
    "MPEG-TS": rb"G\x40[\0\x11]",
    "MPEG-PS": rb"\0\0\x01\xba",
    "AC-3": rb"\x0b\x77",
    "APE": rb"MAC ",
}


class IncompleteHeaderError(AudioError):
    """More bytes may yet complete the header."""


def has_header(head: bytes) -> bool:
    return any(re.match(mark, head, re.DOTALL) for mark in _MARKS.values())


def container_name(head: bytes) -> str | None:
    marks = (_MARKS | _WEAK_MARKS).items()
    return next((name for name, mark in marks if re.match(mark, head, re.DOTALL)), None)


def id3_size(head: bytes) -> int:
    """The bytes of the ID3v2 tag that `head` begins with, or 0."""
    if len(head) < 10 or not re.match(_MARKS["ID3"], head):
        return 0
    size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(head[6:10])))
    return size + (20 if head[5] & 0x10 else 10)


def find_container(file: BinaryIO) -> tuple[int, str | None]:
    """Where the container begins, after any tags and their padding, and its name.

    Raises `IncompleteHeaderError` if the file ends within a tag.
    """
    start = file.seek(0)
    head = file.read(_MOST_PADDING)
    if not id3_size(head):
        return 0, container_name(head)
    for _ in range(_MOST_TAGS):
        start = file.seek(start + id3_size(head))
        padded = file.read(_MOST_PADDING)
        if (name := container_name(padded)) != "MP4":  # Whose first bytes are zeros themselves.
            start = file.seek(start + len(padded) - len(padded.lstrip(b"\0")))
            name = container_name(padded := file.read(SNIFF_SIZE))
        if len(head := padded) < SNIFF_SIZE:
            raise IncompleteHeaderError("the audio ends inside its ID3 tag, or just after it")
        if name != "ID3":
            return start, name or "MP3"
    return start, "MP3"
