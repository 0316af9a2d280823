"""The declared format of audio."""

from sonorant._wire.errors import field
from sonorant.audio import AudioFormat, RawFormat, SampleEncoding
from sonorant.errors import AudioError
from sonorant.v1 import audio_pb2

_NUMBERS = {e: audio_pb2.SampleEncoding.Value(f"SAMPLE_ENCODING_{e.name}") for e in SampleEncoding}
_ENCODINGS = {number: encoding for encoding, number in _NUMBERS.items()}


def encode_format(audio_format: AudioFormat) -> audio_pb2.AudioFormat:
    message = audio_pb2.AudioFormat(channel=audio_format.channel, track=audio_format.track)
    if raw := audio_format.raw:
        message.raw.encoding = _NUMBERS[raw.encoding]
        message.raw.sample_rate_hertz, message.raw.channel_count = raw.rate, raw.channels
    return message


def decode_format(message: audio_pb2.AudioFormat) -> AudioFormat:
    audio_format = AudioFormat()
    for descriptor, value in message.ListFields():
        with field(f"audio_format.{descriptor.name}"):
            decoded = _decode_raw(value) if descriptor.name == "raw" else value
            audio_format = audio_format.updated(**{descriptor.name: decoded})
    return audio_format


def _decode_raw(raw: audio_pb2.RawFormat) -> RawFormat:
    if raw.encoding not in _ENCODINGS:
        raise AudioError("raw samples need an encoding, such as SAMPLE_ENCODING_S16LE")
    return RawFormat(_ENCODINGS[raw.encoding], raw.sample_rate_hertz, raw.channel_count or 1)
