"""Samples without a container."""

import functools
import io
from dataclasses import dataclass
from enum import StrEnum
from numbers import Integral
from typing import Any

import numpy as np
import soundfile

from sonorant.audio._samples import MAX_CHANNELS, Samples, check_rate
from sonorant.errors import AudioError


class SampleEncoding(StrEnum):
    """How one sample is stored. The names are FFmpeg's."""

    U8 = "u8"
    S16LE = "s16le"
    S16BE = "s16be"
    S24LE = "s24le"
    S32LE = "s32le"
    F32LE = "f32le"
    F64LE = "f64le"
    MULAW = "mulaw"
    ALAW = "alaw"


_STORED_AS: dict[SampleEncoding, np.dtype[Any]] = {
    SampleEncoding.U8: np.dtype("u1"),
    SampleEncoding.S16LE: np.dtype("<i2"),
    SampleEncoding.S16BE: np.dtype(">i2"),
    SampleEncoding.S24LE: np.dtype("3u1"),
    SampleEncoding.S32LE: np.dtype("<i4"),
    SampleEncoding.F32LE: np.dtype("<f4"),
    SampleEncoding.F64LE: np.dtype("<f8"),
    SampleEncoding.MULAW: np.dtype("u1"),
    SampleEncoding.ALAW: np.dtype("u1"),
}
_BYTE_SUBTYPES = {
    SampleEncoding.U8: "PCM_U8",
    SampleEncoding.MULAW: "ULAW",
    SampleEncoding.ALAW: "ALAW",
}


@dataclass(frozen=True, slots=True)
class RawFormat:
    """The format of audio that has no header. Channels are interleaved."""

    encoding: SampleEncoding
    rate: int
    channels: int = 1

    def __post_init__(self) -> None:
        if self.encoding not in _STORED_AS:
            known = ", ".join(SampleEncoding)
            raise AudioError(f"unknown sample encoding {self.encoding!r}; choose from {known}")
        object.__setattr__(self, "encoding", SampleEncoding(self.encoding))
        check_rate(self.rate)
        if not isinstance(self.channels, Integral) or not 1 <= self.channels <= MAX_CHANNELS:
            raise AudioError(f"audio has 1 to {MAX_CHANNELS} channels, not {self.channels}")

    def __str__(self) -> str:
        return f"{self.encoding} at {self.rate} Hz in {self.channels} channel(s)"

    @property
    def frame_size(self) -> int:
        """The bytes that hold one sample of every channel."""
        return _STORED_AS[self.encoding].itemsize * self.channels


def decode_frames(data: bytes, raw: RawFormat) -> Samples:
    """Whole frames of `raw` as an array of shape (frames, channels)."""
    stored = np.frombuffer(data, _STORED_AS[raw.encoding])
    if raw.encoding is SampleEncoding.S24LE:
        stored = np.pad(stored, ((0, 0), (1, 0))).view("<i4")
    if raw.encoding in _BYTE_SUBTYPES:
        samples: Samples = _byte_values(raw.encoding)[stored]
    else:
        with np.errstate(over="ignore", invalid="ignore"):  # Reported later, with the position.
            samples = stored.astype(np.float32)
        if stored.dtype.kind == "i":
            samples *= 2.0 ** (1 - 8 * stored.itemsize)
    return samples.reshape(-1, raw.channels)


@functools.cache
def _byte_values(encoding: SampleEncoding) -> Samples:
    values: Samples = soundfile.read(
        io.BytesIO(bytes(range(256))),
        dtype="float32",
        format="RAW",
        subtype=_BYTE_SUBTYPES[encoding],
        samplerate=8000,
        channels=1,
    )[0]
    return values
