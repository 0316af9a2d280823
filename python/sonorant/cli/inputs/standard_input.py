"""Audio that arrives on standard input."""

import sys
from collections.abc import Iterator
from typing import BinaryIO

from sonorant.errors import InputError

_READ_BYTES = 1 << 16


def check_audio_is_piped() -> None:
    if sys.stdin.isatty():
        raise InputError("- reads audio from standard input, which is a terminal; pipe audio in")


def unbuffered() -> BinaryIO:
    """For gRPC's thread: Python aborts if it exits while that thread holds the buffer's lock."""
    return getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)


def live_chunks() -> Iterator[bytes]:
    """Each as soon as it has arrived."""
    check_audio_is_piped()
    source = unbuffered()
    return iter(lambda: source.read(_READ_BYTES), b"")
