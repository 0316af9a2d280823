"""The options that tell speakers apart, and who spoke when."""

import io
import wave
from pathlib import Path

from sonorant._wire import fields
from sonorant.audio import Audio
from sonorant.engines import SpeakerOptions
from sonorant.errors import AudioError
from sonorant.v1 import speakers_pb2 as pb


def encode_config(model: str | None, options: SpeakerOptions) -> pb.DiarizationConfig:
    voices = encode_voices(options)
    return fields.encode(options, pb.DiarizationConfig, model=model, diarize=None, voices=voices)


def encode_voices(options: SpeakerOptions) -> dict[str, bytes]:
    """Each known voice as the bytes of a file."""
    files = {}
    for name, sample in (options.voices or {}).items():
        if isinstance(sample, Audio | bytes):
            files[name] = _as_wav(sample) if isinstance(sample, Audio) else sample
            continue
        try:
            files[name] = Path(sample).read_bytes()
        except OSError as error:
            cause = f"{sample}: cannot be read: {error.strerror}"
            raise AudioError(f"the voice of {name}: {cause}") from error
    return files


def _as_wav(audio: Audio) -> bytes:
    with wave.open(file := io.BytesIO(), "wb") as writer:
        writer.setparams((1, 2, audio.rate, 0, "NONE", ""))
        writer.writeframes((audio.samples * 32767).round().astype("i2").tobytes())
    return file.getvalue()
