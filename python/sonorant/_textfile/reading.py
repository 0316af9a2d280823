"""From a file's bytes to its text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import webencodings

from sonorant.errors import InputError, LimitError

# A compressed file may expand to this many bytes, plus this many for each byte of its own. Prose
# expands about fourfold, and tables tenfold.
EXPANSION_ALLOWANCE = 16_000_000
MAX_EXPANSION_RATIO = 50

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
}
_COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2")
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook, a word processor's document or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "a workbook or a word processor's document",
    b"{\\rtf": "a document in Rich Text Format",
    b"%PDF-": "a PDF document",
}
# Python's codecs for host names take quadratic time, and no file is written in them.
_NOT_FOR_FILES = ("idna", "punycode")
_REMEDY = "save the file as UTF-8, or name its encoding (--encoding cp1250, say)"


class EncodingError(InputError):
    """The bytes are not text in the encoding that they were read with."""


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """Read a text file, as `decode_text` describes."""
    return decode_text(read_bytes(path), os.fspath(path), encoding)


def read_input(path: Path, encoding: str | None) -> str:
    """`read_text` for a command's argument, where `-` is standard input."""
    if path == Path("-"):
        return decode_text(sys.stdin.buffer.read(), "standard input", encoding)
    return read_text(path, encoding)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


def uncompressed_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in _COMPRESSED_SUFFIXES else path


def decode_text(
    data: bytes, name: str, encoding: str | None = None, *, limit: int | None = None
) -> str:
    """Decode the file `name`, plain or compressed (gzip, xz, bzip2), ending each line with `\\n`.

    A byte-order mark gives the encoding; without one it is `encoding`, or else UTF-8. `limit` is
    the most bytes that a compressed file may expand to.
    """
    data = _decompressed(data, name, limit)
    if kind := next((kind for magic, kind in _NOT_TEXT.items() if data.startswith(magic)), None):
        raise InputError(f"{name}: is {kind}; save it as plain text or CSV, in UTF-8")
    if data.startswith(b"ooBinaryFile"):
        raise InputError(f"{name}: is a binary Praat file; save it in Praat as a text file")
    text = decode_bytes(data, name, encoding)
    if (offset := text.find("\0")) >= 0:
        line = text.count("\n", 0, offset) + 1
        raise EncodingError(
            f"{name}, line {line}: not a text file, or in another encoding, since it has a NUL "
            "character; save it as UTF-8, or name its encoding (--encoding utf-16le, say)"
        )
    return text


def decode_bytes(data: bytes, name: str, encoding: str | None, remedy: str = _REMEDY) -> str:
    """`decode_text` for bytes that are not a whole file, such as one part of a message."""
    codec = _codec(encoding or "utf-8")
    try:
        text, _ = webencodings.decode(data, webencodings.Encoding(codec.name, codec), "strict")
    except UnicodeDecodeError as error:
        # Errors from the tables of single-byte code pages all call their codec "charmap".
        used = codec.name if error.encoding == "charmap" else error.encoding
        line = _with_newlines(error.object[: error.start].decode(used, "replace")).count("\n") + 1
        offset = len(data) - len(error.object) + error.start  # The mark may have been taken off.
        raise EncodingError(
            f"{name}, line {line}: byte {offset} (0x{data[offset]:02x}) is not {used.upper()}; "
            + remedy
        ) from error
    return _with_newlines(text)


def _codec(encoding: str) -> codecs.CodecInfo:
    try:
        if (codec := codecs.lookup(encoding)).name not in _NOT_FOR_FILES:
            "".encode(encoding)  # Refuses codecs that are not for text, such as "zip".
            return codec
    except (LookupError, ValueError):
        pass
    raise InputError(f"unknown text encoding {encoding[:40]!r}; name one such as cp1250 or utf-16")


def _decompressed(data: bytes, name: str, limit: int | None) -> bytes:
    opener = next((each for magic, each in _DECOMPRESSORS.items() if re.match(magic, data)), None)
    if opener is None:
        return data
    packed, expanded = io.BytesIO(data), io.BytesIO()
    try:
        with opener(packed) as file:
            while expanded.write(file.read(1 << 18)):
                if limit is not None and expanded.tell() > limit:
                    raise LimitError(f"{name}: expands to more than the limit of {limit} bytes")
                if expanded.tell() > EXPANSION_ALLOWANCE + MAX_EXPANSION_RATIO * packed.tell():
                    raise LimitError(
                        f"{name}: expands to more than {MAX_EXPANSION_RATIO} times its size, which "
                        "is the limit; if it really is text, decompress it first"
                    )
    except (EOFError, OSError, ValueError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{name}: the compressed file is damaged: {error}") from error
    return expanded.getvalue()


def _with_newlines(text: str) -> str:
    """Every line end as `\\n`, and without the Ctrl-Z that ends a file from DOS."""
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
