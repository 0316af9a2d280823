"""Encodes audio as it is made, into a file or a stream."""

import io
import os
import struct
from enum import StrEnum
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import soundfile

from sonorant.audio._resampler import Resampler
from sonorant.audio._samples import Samples
from sonorant.errors import InputError, LimitError

_LARGEST_WAV = 2**32 - 1


class SoundFormat(StrEnum):
    """A format to write. `PCM` is 16-bit little-endian samples; it and G.711 have no header."""

    WAV = "wav"
    FLAC = "flac"
    OPUS = "opus"
    MP3 = "mp3"
    PCM = "pcm"
    MULAW = "mulaw"
    ALAW = "alaw"

    @classmethod
    def choose(cls, format: str | None, path: str | os.PathLike[str] | None) -> "SoundFormat":
        """`format`, or else the one that the ending of `path` names. With no ending, WAV."""
        ending = Path(path or "").suffix.lower()
        name = format or _ENDINGS.get(ending, ending.removeprefix("."))
        if name not in list(cls):
            raise InputError(f"audio cannot be written as {name!r}; choose from: {', '.join(cls)}")
        return cls(name)

    @property
    def media_type(self) -> str:
        return _CODECS[self].media_type


class _Codec(NamedTuple):
    media_type: str
    # For libsndfile.
    settings: dict[str, Any]
    # Empty if any will do.
    rates: tuple[int, ...] = ()


_PCM = {"format": "RAW", "subtype": "PCM_16", "endian": "LITTLE"}
_ENDINGS = {"": "wav", ".ogg": "opus", ".raw": "pcm", ".ul": "mulaw", ".al": "alaw"}
_CODECS = {
    SoundFormat.WAV: _Codec("audio/wav", _PCM),
    SoundFormat.FLAC: _Codec("audio/flac", {"format": "FLAC", "subtype": "PCM_16"}),
    SoundFormat.OPUS: _Codec(
        "audio/ogg", {"format": "OGG", "subtype": "OPUS"}, (8000, 12000, 16000, 24000, 48000)
    ),
    # At a constant bit rate, players know a stream's length without a header.
    SoundFormat.MP3: _Codec(
        "audio/mpeg",
        {"format": "MP3", "bitrate_mode": "CONSTANT", "compression_level": 0.6},
        (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000),
    ),
    SoundFormat.PCM: _Codec("audio/pcm", _PCM),
    SoundFormat.MULAW: _Codec("audio/basic", {"format": "RAW", "subtype": "ULAW"}, (8000,)),
    SoundFormat.ALAW: _Codec("audio/pcma", {"format": "RAW", "subtype": "ALAW"}, (8000,)),
}


class AudioWriter:
    """Writes one channel to `file`. Its own `rate` is the nearest that the format has.

    `finish` puts the length into the header. In a `stream`, which a pipe always is, nothing that
    was written is changed, and the header says that the length is unknown.
    """

    def __init__(
        self, file: BinaryIO, format: SoundFormat, rate: int, *, stream: bool = False
    ) -> None:
        codec = _CODECS[format]
        rates = codec.rates or (rate,)
        self.rate = next((each for each in rates if each >= rate), rates[-1])
        self._file = file
        self._is_wav = format is SoundFormat.WAV
        self._stream = stream or not file.seekable() or _appends(file)
        self._origin = 0 if self._stream else file.tell()
        self._length = 0
        self._resampler = Resampler(rate, self.rate)
        self._encoded = _Writes()
        self._encoder = soundfile.SoundFile(self._encoded, "w", self.rate, 1, **codec.settings)
        self._header = self._wav_header(None) if self._is_wav else b""
        file.write(self._header)

    def write(self, samples: Samples) -> None:
        self._encoder.write(self._resampler.process(samples))
        self._flush()

    def finish(self) -> None:
        self._encoder.write(self._resampler.finish())
        self._encoder.close()
        if self._is_wav:
            self._encoded.pending.append((-len(self._header), self._wav_header(self._encoded.size)))
        self._flush()

    def _flush(self) -> None:
        if self._is_wav and not self._stream and self._encoded.size > _LARGEST_WAV - 44:
            raise LimitError("a WAV file holds 4 GB at most; write FLAC, Opus or MP3")
        pending, self._encoded.pending = self._encoded.pending, []
        for position, data in pending:
            if position == self._length:
                self._file.write(data)
                self._length += len(data)
            elif not self._stream:
                self._file.seek(self._origin + len(self._header) + position)
                self._file.write(data)
                self._file.seek(0, io.SEEK_END)
        self._file.flush()

    def _wav_header(self, size: int | None) -> bytes:
        whole, data = (_LARGEST_WAV,) * 2 if size is None else (size + 36, size)
        layout = struct.pack("<IHHIIHH", 16, 1, 1, self.rate, 2 * self.rate, 2, 16)
        sizes = [min(each, _LARGEST_WAV).to_bytes(4, "little") for each in (whole, data)]
        return b"".join([b"RIFF", sizes[0], b"WAVEfmt ", layout, b"data", sizes[1]])


def _appends(file: BinaryIO) -> bool:
    """Whether every write goes to the end, as after the shell's `>>`."""
    try:
        import fcntl

        return bool(fcntl.fcntl(file.fileno(), fcntl.F_GETFL) & os.O_APPEND)
    except (ImportError, OSError):
        return False


class _Writes:
    """A file that only notes what libsndfile writes, whose callbacks could raise no error."""

    def __init__(self) -> None:
        self.pending: list[tuple[int, bytes]] = []
        self.size = self._position = 0

    def write(self, data: bytes) -> int:
        self.pending.append((self._position, bytes(data)))
        self._position += len(data)
        self.size = max(self.size, self._position)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position
