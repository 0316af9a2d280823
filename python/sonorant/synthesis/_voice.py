"""What the pipeline asks of a voice, whichever engine it has."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name

from sonorant.audio import Samples
from sonorant.catalog import bundles
from sonorant.errors import ModelError
from sonorant.languages import Language
from sonorant.text import Alphabet, SpokenWord, Token

KIND, VERSION = "voice", 1

# By the setting `engine` of a bundle, the class that takes the bundle.
_ENGINES = {
    "piper": "sonorant.synthesis.piper:PiperVoice",
    "units": "sonorant.synthesis.units:UnitVoice",
}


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
    # The phones and diphones that the voice lacks, and had to replace or leave out.
    missing: Sequence[str] = ()


class Voice(ABC):
    """A model of the kind `voice`. Get one from `Voice.load`. Threads may share it."""

    kind = KIND
    name: str
    rate: int
    language: Language
    # Empty if it has just one.
    speakers: Sequence[str] = ()
    # How the text front end is to write the phones.
    alphabet = Alphabet.IPA

    @staticmethod
    def load(model: str | os.PathLike[str]) -> "Voice":
        """Open a voice by its path, or by the name under which it was pulled."""
        bundle = bundles.open_bundle(model, KIND, VERSION)
        if (engine := str(bundle.settings.get("engine"))) not in _ENGINES:
            raise ModelError(f"the voice at {bundle.path} needs the unknown engine {engine[:40]!r}")
        with bundle.reading():
            voice: Voice = resolve_name(_ENGINES[engine])(bundle)
        return voice

    def knows(self, phone: str) -> bool:
        """Whether it can say this phone of the front end as it is."""
        return True

    @abstractmethod
    def say(self, phrase: Sequence[PhraseWord], language: Language, speaker: int) -> Rendering:
        """A sentence, or a part of one, at the words' speeds. `language` is the front end's."""
