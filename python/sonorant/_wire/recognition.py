"""The options of recognition, and a stream's results."""

from dataclasses import asdict
from typing import Any

from sonorant._wire import fields
from sonorant._wire.spans import (
    decode_alternative,
    decode_match,
    decode_span,
    decode_time,
    decode_word,
    encode_alternative,
    encode_match,
    encode_span,
    encode_time,
    encode_word,
)
from sonorant._wire.speakers import encode_voices
from sonorant.engines import Endpointing, RecognitionOptions
from sonorant.errors import InputError
from sonorant.results import EndReason, Segment
from sonorant.v1 import recognizer_pb2 as pb

_REASONS = {pb.EndReason.Value(f"END_REASON_{r.name}"): r for r in EndReason}
_NUMBERS = {reason: number for number, reason in _REASONS.items()}


def encode_config(model: str | None, options: RecognitionOptions) -> pb.RecognitionConfig:
    if not isinstance(options.language_model, str | None):
        raise InputError("a server uses its own language models; import this one, and name it")
    if not isinstance(options.wake_model, str | None):
        raise InputError("a server uses its own models; enrol the wake words there, and name them")
    return fields.encode(options, pb.RecognitionConfig, model=model, voices=encode_voices(options))


def encode_endpointing(rules: Endpointing) -> pb.Endpointing:
    """In the message, a rule is turned off by zero."""
    return fields.encode({name: time or 0 for name, time in asdict(rules).items()}, pb.Endpointing)


def decode_endpointing(rules: pb.Endpointing) -> Endpointing:
    times: dict[str, Any] = {
        each.name: decode_time(time) or None for each, time in rules.ListFields()
    }
    return Endpointing(**times)


def encode_segment(segment: Segment) -> pb.Segment:
    return pb.Segment(
        text=segment.text,
        words=map(encode_word, segment.words),
        start=encode_time(segment.start),
        end=encode_time(segment.end),
        is_final=segment.final,
        end_reason=_NUMBERS[segment.reason] if segment.reason else pb.END_REASON_UNSPECIFIED,
        alternatives=map(encode_alternative, segment.alternatives),
        match=encode_match(segment.match) if segment.match else None,
        wake_word=encode_span(segment.wake_word) if segment.wake_word else None,
        warnings=segment.warnings,
        language=segment.language or "",
        model=segment.model or "",
    )


def decode_segment(segment: pb.Segment) -> Segment:
    # A newer server may know more reasons; the segment must stay final all the same.
    reason = _REASONS.get(segment.end_reason, EndReason.END_OF_SPEECH) if segment.is_final else None
    words = tuple(map(decode_word, segment.words))
    return Segment(
        words,
        decode_time(segment.start),
        decode_time(segment.end),
        reason,
        alternatives=tuple(map(decode_alternative, segment.alternatives)),
        match=decode_match(segment.match) if segment.HasField("match") else None,
        wake_word=decode_span(segment.wake_word) if segment.HasField("wake_word") else None,
        warnings=tuple(segment.warnings),
        language=segment.language or None,
        model=segment.model or None,
    )
