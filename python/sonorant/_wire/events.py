"""Event detection: its settings and its results."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from sonorant._wire.errors import field
from sonorant._wire.fields import decode, encode
from sonorant._wire.spans import decode_time
from sonorant.events import ClassSet, Detection, EventOptions, Summary, Update, VoiceActivity
from sonorant.v1 import event_detector_pb2 as pb

_Response = TypeVar("_Response", pb.DetectEventsResponse, pb.StreamingDetectEventsResponse)


def encode_config(model: str | None, **keywords: Any) -> pb.EventConfig:
    options = EventOptions().updated(**keywords)
    renamed: dict[str, Any] = {"activity": None, "voice_activity": options.activity}
    if isinstance(options.classes, str) and options.classes in ClassSet.names():
        renamed["class_set"] = options.classes
    elif options.classes is not None:
        renamed["class_map"] = {"classes": ClassSet.of(options.classes).mapping}
    return encode(options, pb.EventConfig, model=model, classes=None, **renamed)


def decode_options(config: pb.EventConfig) -> EventOptions:
    with field("config.voice_activity"):
        activity = decode(config.voice_activity, VoiceActivity)
    with field(f"config.{config.WhichOneof('classes')}"):
        classes = ClassSet.bundled(config.class_set) if config.class_set else None
        if config.HasField("class_map"):
            classes = ClassSet(dict(config.class_map.classes))
    return decode(config, EventOptions, "config", classes=classes, activity=activity)


def encode_detection(detection: Detection) -> pb.DetectEventsResponse:
    return _encode(detection, pb.DetectEventsResponse)


def decode_detection(response: pb.DetectEventsResponse, posteriors: bool) -> Detection:
    return decode(response, Detection, **_shared(response, response.classes, posteriors))


def encode_update(update: Update, *, first: bool) -> pb.StreamingDetectEventsResponse:
    renamed = {"consumed": None, "audio_consumed": update.consumed}
    classes = update.classes if first else ()
    return _encode(update, pb.StreamingDetectEventsResponse, classes=classes, **renamed)


def decode_update(
    response: pb.StreamingDetectEventsResponse, classes: tuple[str, ...], posteriors: bool
) -> Update:
    consumed = decode_time(response.audio_consumed)
    return decode(response, Update, consumed=consumed, **_shared(response, classes, posteriors))


def _encode(result: Detection | Update, kind: type[_Response], **instead: Any) -> _Response:
    response = encode(result, kind, posteriors=None, summary=None, **instead)
    if result.posteriors is not None:
        response.posteriors.extend(result.posteriors.ravel().tolist())
    if summary := result.summary:
        renamed = {"pause_count": summary.pauses, "syllable_count": summary.syllables}
        rates = {name: getattr(summary, name) for name in ("speech_rate", "articulation_rate")}
        response.summary.CopyFrom(
            encode(summary, pb.SpeechSummary, pauses=None, syllables=None, **renamed, **rates)
        )
    return response


def _shared(response: _Response, classes: Sequence[str], posteriors: bool) -> dict[str, Any]:
    """The fields of both results whose form differs from that in the messages."""
    rows = np.array(response.posteriors, np.float32).reshape(-1, len(classes))
    given, summary = response.summary, None
    if response.HasField("summary"):
        syllables = given.syllable_count if given.HasField("syllable_count") else None
        summary = decode(given, Summary, pauses=given.pause_count, syllables=syllables)
    return {
        "classes": tuple(classes),
        "posteriors": rows if posteriors else None,
        "summary": summary,
    }
