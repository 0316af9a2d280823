"""The options of one recognition call."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Literal

from sonorant._runtime.options import check_choice
from sonorant.engines._speaker_options import SpeakerOptions
from sonorant.errors import InputError
from sonorant.languages import is_language_code
from sonorant.lexicon import Lexicon, as_lexicon
from sonorant.ngram import NgramModel
from sonorant.spotting import SpotOptions, checked_sensitivity
from sonorant.steering import Grammar, Phrases, Steering

_MOST_ALTERNATIVES = 100
# The pipeline honours these for every engine.
_OF_THE_PIPELINE = {"written_form", "wake_words", "wake_model", "wake_sensitivity"}


@dataclass(frozen=True, kw_only=True)
class RecognitionOptions(SpeakerOptions):
    """Each field is a keyword of `transcribe` and `stream`, here and in the client.

    It is also a field of the message `RecognitionConfig`, and a flag of `sonorant transcribe`. A
    model refuses the options that its engine lacks.
    """

    # What to expect, from `sonorant.steering`.
    steering: Steering | None = None
    # The language that is spoken, as a code such as "ro". Whisper detects it if none is given.
    language: str | None = None
    # For Whisper: write the words in English, whatever is spoken.
    translate: bool = False
    # For Whisper: text that is taken to come before the audio, whose spelling and style it follows.
    prompt: str | None = None
    # How many of the likeliest different texts to return, with the result's own first.
    alternatives: int = 0
    # For enrolled commands, a phrase list or a grammar: from 0 to 1, and more accepts more.
    sensitivity: float | None = None
    # With "phone", any phone may follow any other, and each is returned as a word.
    unit: Literal["word", "phone"] = "word"
    # Search settings to use: a `sonorant.acoustic.Decoding`, or a mapping of some of its fields.
    decoding: Mapping[str, float] | None = None
    # Pronunciations in place of the model's. A path is read.
    lexicon: Lexicon | None = None
    # Another language model, and so another vocabulary: loaded, or its path or name.
    language_model: NgramModel | str | None = None
    # For a CTC model: take the best token of each frame, and leave its language model aside.
    greedy: bool = False
    # Write spoken numbers, dates, times, money and units in digits.
    written_form: bool = False
    # Hear only the utterance that follows one of these words or phrases, each time that it is said.
    wake_words: tuple[str, ...] = ()
    # In place of `wake_words`, a model of enrolled ones: loaded, or its path or name.
    wake_model: Any = None
    # From 0 to 1. More wakes more often, rightly or wrongly.
    wake_sensitivity: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        count, steering = self.alternatives, self.steering
        if not (isinstance(count, int) and 0 <= count <= _MOST_ALTERNATIVES):
            raise InputError(f"alternatives must be from 0 to {_MOST_ALTERNATIVES}, not {count!r}")
        if not isinstance(steering, Steering | None):
            raise InputError(f"steering must be Phrases, a Grammar or Hints, not {steering!r:.60}")
        if not (self.language is None or is_language_code(str(self.language))):
            raise InputError(
                f"language must be a code, such as en or ro, not {self.language!r:.60}"
            )
        if not isinstance(self.prompt, str | None):
            raise InputError(f"prompt must be a text, not {self.prompt!r:.60}")
        check_choice("unit", self.unit, ("word", "phone"))
        if self.greedy and self.language_model is not None:
            raise InputError("greedy decoding uses no language model; leave out one of the two")
        own = vars(self)
        if self.wake_words or self.wake_model:  # The channels are the microphones of one device.
            if self.diarize or self.split_channels:
                raise InputError("wake words cannot be combined with diarize or split_channels")
            own.update(split_channels=False)
        if self.sensitivity is not None:
            checked_sensitivity(self.sensitivity)
            if isinstance(steering, Phrases | Grammar):
                own.update(steering=replace(steering, sensitivity=self.sensitivity))
                own.update(sensitivity=None)
        if not isinstance(own["decoding"], Mapping | None):
            own.update(decoding=asdict(own["decoding"]))
        for name in ("language_model", "wake_model"):
            if isinstance(own[name], os.PathLike):
                own[name] = os.fspath(own[name])
        own.update(wake_words=self.waking().keywords)
        if self.wake_sensitivity is not None and not (self.wake_words or self.wake_model):
            raise InputError("wake_sensitivity needs wake_words or a wake_model")
        own.update(prompt=" ".join((self.prompt or "").split()) or None)
        own.update(decoding=own["decoding"] or None, lexicon=as_lexicon(own["lexicon"]))

    def waking(self) -> SpotOptions:
        """The options with which wake words are spotted."""
        return SpotOptions(keywords=self.wake_words or (), sensitivity=self.wake_sensitivity)

    def in_use(self) -> set[str]:
        """The engine's options that are not at their defaults. Steering goes by its kind."""
        names = {each.name for each in fields(self) if getattr(self, each.name) != each.default}
        if self.steering is not None:
            names ^= {"steering", type(self.steering).__name__.lower()}
        return names - _OF_THE_PIPELINE - {each.name for each in fields(SpeakerOptions)}

    def check_supported(self, supported: frozenset[str], model: str) -> None:
        """Refuse the options in use that are not `supported` by the engine of `model`."""
        if not (lacking := sorted(self.in_use() - supported)):
            return
        if lacking == ["sensitivity"]:
            raise InputError("a sensitivity is for enrolled commands, a phrase list or a grammar")
        raise InputError(
            f"{model} does not take {' or '.join(lacking)}; its options are: "
            f"{', '.join(sorted(supported)) or 'none'}"
        )
