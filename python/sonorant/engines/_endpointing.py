"""When a stream's segments end."""

from dataclasses import dataclass

from sonorant.errors import InputError

_DAY = 86_400


@dataclass(frozen=True, slots=True)
class Endpointing:
    """Three rules, in seconds of audio; `None` turns one off. The stream goes on after each.

    A segment ends after `end_silence` of pause that follows a word, after `no_speech_timeout`
    without any word, or, between two words, when it has lasted `max_segment`.
    """

    end_silence: float | None = 0.8
    no_speech_timeout: float | None = None
    max_segment: float = 60.0

    def __post_init__(self) -> None:
        for name, least in (("end_silence", 0.01), ("no_speech_timeout", 0.01), ("max_segment", 1)):
            value = getattr(self, name)
            if (value is None and name == "max_segment") or not (
                value is None or least <= value <= _DAY
            ):
                raise InputError(f"{name} must be from {least} to {_DAY} seconds, not {value}")
