"""What the pipeline asks of a voice, whichever engine it has."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from sonorant.audio import Samples
from sonorant.catalog import bundles
from sonorant.errors import ModelError
from sonorant.languages import Language
from sonorant.text import CustomPronunciation, SpokenWord, Token

KIND, VERSION = "voice", 1

# By the setting `engine` of a bundle, the class that takes the bundle.
_ENGINES = {"piper": "sonorant.synthesis.piper:PiperVoice"}


@dataclass(slots=True)
class PhraseWord:
    """A spoken word of `token`, and how to say it."""

    spoken: SpokenWord
    token: Token
    speed: float = 1.0
    # In decibels.
    gain: float = 0.0
    # One of `, ; : . ! ?` if such a break follows. The last word of a phrase always has one.
    punctuation: str = ""
    # The names of the SSML marks before it.
    marks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rendering:
    """A phrase as sound. `bounds` has each word's first sample, and the one after its last."""

    bounds: Sequence[tuple[int, int]]
    blocks: Iterable[Samples]
    warnings: Sequence[str] = ()


class Voice(ABC):
    """A model of the kind `voice`. Get one from `Voice.load`. Threads may share it."""

    kind = KIND
    name: str
    rate: int
    language: Language
    # Empty if it has just one.
    speakers: Sequence[str] = ()
    # What the text front end needs beside the language's own, to give the phones of this voice.
    text_models: Sequence[Any] = ()
    pronunciations: Sequence[CustomPronunciation] = ()

    @staticmethod
    def load(model: str | os.PathLike[str]) -> "Voice":
        """Open a voice by its path, or by the name under which it was pulled."""
        bundle = bundles.open_bundle(model, KIND, VERSION)
        if (engine := str(bundle.settings.get("engine"))) not in _ENGINES:
            raise ModelError(f"the voice at {bundle.path} needs the unknown engine {engine[:40]!r}")
        with bundle.reading():
            voice: Voice = resolve_name(_ENGINES[engine])(bundle)
        return voice

    @abstractmethod
    def say(self, phrase: Sequence[PhraseWord], language: Language, speaker: int) -> Rendering:
        """A sentence, or a part of one, at the words' speeds. `language` is the front end's."""
