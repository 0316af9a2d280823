"""The synthesiser's options and results, to and from their messages."""

import numpy as np

from sonorant._wire.fields import decode, encode
from sonorant._wire.spans import (
    decode_span,
    decode_word,
    encode_span,
    encode_time,
    encode_word,
)
from sonorant.audio import SoundFormat
from sonorant.errors import InputError
from sonorant.synthesis import Speech, SynthesisOptions
from sonorant.v1 import synthesizer_pb2 as pb

_IN_THE_INPUT = {"ssml_input": None, "mail_encoding": None}
_FULL_SCALE = 32768


def encode_config(
    options: SynthesisOptions, voice: str | None, format: SoundFormat
) -> pb.SynthesisConfig:
    return encode(options, pb.SynthesisConfig, voice=voice, format=format, **_IN_THE_INPUT)


def decode_config(config: pb.SynthesisConfig) -> SynthesisOptions:
    return decode(config, SynthesisOptions, "config")


def decode_format(config: pb.SynthesisConfig) -> SoundFormat:
    if config.format not in pb.SoundFormat.values():
        raise InputError(f"this release knows no format with the number {config.format}")
    name = pb.SoundFormat.Name(config.format or pb.SOUND_FORMAT_WAV)
    return SoundFormat[name.removeprefix("SOUND_FORMAT_")]


def encode_speech(speech: Speech, audio: bytes, rate: int) -> pb.Speech:
    """`audio` is what the encoder has made of the samples, at `rate`."""
    return pb.Speech(
        audio=audio,
        sample_rate=rate,
        end=encode_time(speech.start + speech.duration),
        words=map(encode_word, speech.words),
        marks=map(encode_span, speech.marks),
        warnings=speech.warnings,
    )


def decode_speech(message: pb.Speech, start: float) -> Speech:
    """The message's audio must be PCM."""
    return Speech(
        np.divide(np.frombuffer(message.audio, "<i2"), _FULL_SCALE, dtype=np.float32),
        message.sample_rate,
        words=tuple(map(decode_word, message.words)),
        marks=tuple(map(decode_span, message.marks)),
        warnings=tuple(message.warnings),
        start=start,
    )
