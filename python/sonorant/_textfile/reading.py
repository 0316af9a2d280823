"""From a file's bytes to its text."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path

from sonorant._textfile import code_pages
from sonorant.errors import InputError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECOMPRESSORS: dict[bytes, Callable[[bytes], bytes]] = {
    rb"\x1f\x8b": gzip.decompress,
    rb"\xfd7zXZ\x00": lzma.decompress,
    rb"BZh[1-9]1AY&SY": bz2.decompress,
}
_COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2")
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook, a word processor's document or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "a workbook or a word processor's document",
    b"{\\rtf": "a document in Rich Text Format",
    b"%PDF-": "a PDF document",
}
_DECLARATION = re.compile(rb"""<\?xml [^>]*?encoding=["']([\w-]+)|#JSGF +V[\d.]+ +([\w-]+)""")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_HEAD = 4096
_MOST_SIBLINGS = 500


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


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """Decode the file `name`, plain or compressed (gzip, xz, bzip2), ending each line with `\\n`.

    Unicode shows itself, with or without a byte-order mark. Anything else is in `encoding`, in the
    one that the file declares, or in the only code page that makes sense of it. `encoding` may
    also be a language's code, which favours that language's code pages.
    """
    named, language = codec_or_language(encoding)
    data = _decompressed(data, name)
    if kind := next((kind for magic, kind in _NOT_TEXT.items() if data.startswith(magic)), None):
        raise InputError(f"{name}: is {kind}; save it as plain text or CSV, in UTF-8")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if codec := marked or _wide_codec(data[:_HEAD]):
        return _decoded(data, name, codec)
    if named and _contradicts_utf8(data, named):
        return _decoded(data, name, named)
    try:
        return _lines_ended(data.decode())
    except UnicodeDecodeError as error:
        place = _place(data, name, error.start, "utf-8")
    return _decoded(data, name, named or _declared(data) or _guessed(data, name, place, language))


class Siblings:
    """Files of one collection. One that is too short to show its code page goes by the others."""

    def __init__(self, paths: Iterable[Path], encoding: str | None) -> None:
        self._paths, self._encoding = paths, encoding

    def read(self, path: Path) -> str:
        try:
            return read_text(path, self._encoding)
        except InputError:
            if self._language is None:
                raise
            return read_text(path, self._language)

    @cached_property
    def _language(self) -> str | None:
        named, expected = codec_or_language(self._encoding)
        if named:
            return None
        heads = []
        for path in islice(self._paths, _MOST_SIBLINGS):
            with suppress(OSError), path.open("rb") as file:
                heads.append(file.read(_HEAD).rsplit(b"\n", 1)[0])
        data = b"\n".join(head for head in heads if b"\0" not in head)
        words = {word for word in code_pages.words_in(data) if not code_pages.is_utf8(word)}
        readings = _readings(data, words, expected)
        return readings[0].language if len(readings) == 1 else None


def codec_or_language(encoding: str | None) -> tuple[str | None, str | None]:
    """Which of the two an `encoding` names; the other is `None`."""
    if not encoding:
        return None, None
    if language := code_pages.known_language(encoding):
        return None, language
    try:
        b"    ".decode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"unknown text encoding {encoding[:40]!r}; name a code page such as cp1250, or a "
            "language such as ro"
        ) from error
    return encoding, None


def _decompressed(data: bytes, name: str) -> bytes:
    for magic, decompress in _DECOMPRESSORS.items():
        if re.match(magic, data):
            try:
                return decompress(data)
            except (EOFError, OSError, ValueError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"{name}: the compressed file is damaged: {error}") from error
    return data


def _wide_codec(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: its bytes hold control codes, and its text none."""
    if not _CONTROL.search(head):
        return None
    fits = {}
    for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        with suppress(UnicodeDecodeError):
            text = codecs.getincrementaldecoder(codec)().decode(head)
            alphabetic = sum(character < "\u2000" for character in text)
            # Any pair of ASCII letters makes an ideograph, so those need other evidence.
            has_words = code_pages.is_utf8(head) and re.search(rb"[a-z]{3}|[A-Z]{3}", head)
            spaced = re.search("[ \t\r\n]", text) and not has_words
            if (2 * alphabetic > len(text) or spaced) and not _CONTROL.search(text.encode()):
                fits[codec] = (sum(map(str.isascii, text)), alphabetic)
    return max(fits, key=fits.__getitem__, default=None)


def _contradicts_utf8(data: bytes, named: str) -> bool:
    """Whether bytes that may be valid UTF-8 are so only by chance, as a word or two can be."""
    if data.isascii():
        return b"\x1b" in data or codecs.lookup(named).name == "utf-7"  # Encodings of seven bits.
    if len(data) > _HEAD:
        return False
    as_utf8, as_named = (data.decode(codec, "replace").split() for codec in ("utf-8", named))
    return any(map(code_pages.is_garbled, as_utf8)) and not any(
        map(code_pages.is_garbled, as_named)
    )


def _declared(data: bytes) -> str | None:
    if found := _DECLARATION.match(data[:200]):
        with suppress(LookupError, ValueError):
            data.decode(codec := (found[1] or found[2]).decode())
            return codec
    return None


def _guessed(data: bytes, name: str, place: str, language: str | None) -> str:
    if b"\0" in data[:_HEAD]:
        raise InputError(f"{name}: not a text file")
    words = code_pages.words_in(data)
    valid = list(filter(code_pages.is_utf8, words))
    readings = _readings(data, words.difference(valid), language)
    # A word in a code page can be valid UTF-8 by chance, but then it makes sense in that page too.
    if 2 * len(valid) >= len(words) or (
        readings
        and any(code_pages.is_garbled(word.decode(readings[0].codec, "replace")) for word in valid)
    ):
        raise InputError(
            f"{place} is not UTF-8, though other words of the file are; type that word again, and "
            "save the file as UTF-8"
        )
    if len(readings) == 1:
        return readings[0].codec
    doubt, example = "", "cp1250"
    if readings:
        first, second = (reading.codec for reading in readings[:2])
        word = min(w for w in words if w.decode(first, "replace") != w.decode(second, "replace"))
        one, other = (word.decode(codec, "replace")[:40] for codec in (first, second))
        doubt, example = f", and the file may say {one!r} ({first}) or {other!r} ({second})", first
    raise InputError(
        f"{place} is not UTF-8{doubt}; save the file as UTF-8, or name its encoding "
        f"(--encoding {example}, say)"
    )


def _readings(data: bytes, words: set[bytes], language: str | None) -> list[code_pages.Reading]:
    """Where the letters leave a doubt, the plain words around them may show the language."""
    readings = code_pages.readings(words, language)
    if len(readings) > 1 and (shown := code_pages.language_shown(data)):
        narrowed = code_pages.readings(words, shown)
        if len(narrowed) == 1 and narrowed[0].language == shown:
            return narrowed
    return readings


def _decoded(data: bytes, name: str, codec: str) -> str:
    try:
        return _lines_ended(data.decode(codec))
    except UnicodeDecodeError as error:
        start = len(data) - len(error.object) + error.start  # A mark may have been taken off.
        raise InputError(
            f"{_place(data, name, start, codec)} is not valid {codec.removesuffix('-sig')}; mend "
            "that line, or save the file again as UTF-8"
        ) from error
    except UnicodeError as error:
        raise InputError(f"{name}: is not valid {codec}: {error}") from error


def _place(data: bytes, name: str, offset: int, codec: str) -> str:
    line = _lines_ended(data[:offset].decode(codec, "replace")).count("\n") + 1
    return f"{name}, line {line}: byte {offset} (0x{data[offset]:02x})"


def _lines_ended(text: str) -> str:
    """DOS also ended a file, with Ctrl-Z."""
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
