"""What a recognition request expects to hear."""

from sonorant.errors import InputError
from sonorant.results import checked_alternatives
from sonorant.spotting import DEFAULT_SENSITIVITY
from sonorant.steering import Grammar, Hints, Phrases, Steering
from sonorant.v1 import steering_pb2 as pb
from sonorant.v1.recognizer_pb2 import RecognitionConfig


def encode_config(
    model: str | None, steering: Steering | None, alternatives: int, sensitivity: float | None
) -> RecognitionConfig:
    config = RecognitionConfig(
        model=model or "", alternatives=checked_alternatives(alternatives), sensitivity=sensitivity
    )
    if isinstance(steering, Phrases):
        config.phrases.CopyFrom(
            pb.Phrases(phrases=steering.phrases, sensitivity=steering.sensitivity)
        )
    elif isinstance(steering, Grammar):
        config.grammar.CopyFrom(pb.Grammar(jsgf=steering.jsgf, sensitivity=steering.sensitivity))
    elif isinstance(steering, Hints):
        config.hints.CopyFrom(pb.Hints(phrases=steering.phrases, boost=steering.boost))
    elif steering is not None:
        raise InputError(f"steering must be Phrases, a Grammar or Hints, not {steering!r:.60}")
    return config


def decode_steering(config: RecognitionConfig) -> Steering:
    """Of a config that has any."""
    if config.HasField("phrases"):
        return Phrases(config.phrases.phrases, sensitivity=_sensitivity(config.phrases))
    if config.HasField("grammar"):
        return Grammar(config.grammar.jsgf, sensitivity=_sensitivity(config.grammar))
    return Hints(config.hints.phrases, boost=config.hints.boost)


def _sensitivity(message: pb.Phrases | pb.Grammar) -> float:
    return message.sensitivity if message.HasField("sensitivity") else DEFAULT_SENSITIVITY
