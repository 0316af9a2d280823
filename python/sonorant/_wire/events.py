"""Event detection: its settings and its results."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sonorant._wire.errors import field
from sonorant._wire.spans import decode_span, decode_time, encode_span, encode_time
from sonorant.events import ActivityChange, ClassSet, Detection, Summary, Update, VoiceActivity
from sonorant.events._classes import Classes, as_class_set, bundled_set
from sonorant.v1 import event_detector_pb2 as pb

_TIMES = ("min_speech", "min_silence", "padding", "max_speech")


def encode_config(
    model: str | None,
    *,
    classes: Classes | None = None,
    activity: VoiceActivity | None = None,
    posteriors: bool = False,
) -> pb.EventConfig:
    config = pb.EventConfig(model=model or "", posteriors=posteriors)
    if isinstance(classes, str) and classes in ClassSet.names():
        config.class_set = classes
    elif classes is not None:
        config.class_map.classes.update(as_class_set(classes).mapping)
    if activity is not None:
        config.voice_activity.threshold = activity.threshold
        for name in _TIMES:
            if (seconds := getattr(activity, name)) is not None:
                getattr(config.voice_activity, name).CopyFrom(encode_time(seconds))
    return config


def decode_classes(config: pb.EventConfig) -> ClassSet | None:
    if config.HasField("class_map"):
        return ClassSet(dict(config.class_map.classes))
    return bundled_set(config.class_set) if config.class_set else None


def decode_activity(config: pb.EventConfig) -> VoiceActivity:
    given: dict[str, Any] = {
        described.name: decode_time(value) if described.name in _TIMES else value
        for described, value in config.voice_activity.ListFields()
    }
    with field("config.voice_activity"):
        return VoiceActivity(**given)


def encode_detection(detection: Detection) -> pb.DetectEventsResponse:
    return pb.DetectEventsResponse(
        events=map(encode_span, detection.events),
        speech=map(encode_span, detection.speech),
        duration=encode_time(detection.duration),
        classes=detection.classes,
        posteriors=_flat(detection.posteriors),
        summary=_encode_summary(detection.summary),
    )


def decode_detection(response: pb.DetectEventsResponse, posteriors: bool) -> Detection:
    return Detection(
        classes=tuple(response.classes),
        duration=decode_time(response.duration),
        events=tuple(map(decode_span, response.events)),
        speech=tuple(map(decode_span, response.speech)),
        summary=_decode_summary(response.summary),
        posteriors=_rows(response.posteriors, response.classes) if posteriors else None,
    )


def encode_update(update: Update, *, first: bool) -> pb.StreamingDetectEventsResponse:
    return pb.StreamingDetectEventsResponse(
        events=map(encode_span, update.events),
        activity=(
            pb.ActivityChange(speaking=change.speaking, time=encode_time(change.time))
            for change in update.activity
        ),
        audio_consumed=encode_time(update.consumed),
        classes=update.classes if first else (),
        posteriors=_flat(update.posteriors),
        summary=_encode_summary(update.summary) if update.summary else None,
    )


def decode_update(
    response: pb.StreamingDetectEventsResponse, classes: tuple[str, ...], posteriors: bool
) -> Update:
    return Update(
        classes=classes,
        consumed=decode_time(response.audio_consumed),
        events=tuple(map(decode_span, response.events)),
        activity=tuple(ActivityChange(c.speaking, decode_time(c.time)) for c in response.activity),
        posteriors=_rows(response.posteriors, classes) if posteriors else None,
        summary=_decode_summary(response.summary) if response.HasField("summary") else None,
    )


def _flat(posteriors: NDArray[np.float32] | None) -> list[float]:
    return [] if posteriors is None else posteriors.ravel().tolist()


def _rows(values: Sequence[float], classes: Sequence[str]) -> NDArray[np.float32]:
    return np.array(values, np.float32).reshape(-1, len(classes))


def _encode_summary(summary: Summary) -> pb.SpeechSummary:
    return pb.SpeechSummary(
        speaking_time=encode_time(summary.speaking_time),
        pause_count=summary.pauses,
        pause_time=encode_time(summary.pause_time),
        longest_pause=encode_time(summary.longest_pause),
        syllable_count=summary.syllables,
        speech_rate=summary.speech_rate,
        articulation_rate=summary.articulation_rate,
    )


def _decode_summary(summary: pb.SpeechSummary) -> Summary:
    return Summary(
        speaking_time=decode_time(summary.speaking_time),
        pauses=summary.pause_count,
        pause_time=decode_time(summary.pause_time),
        longest_pause=decode_time(summary.longest_pause),
        syllables=summary.syllable_count if summary.HasField("syllable_count") else None,
    )
