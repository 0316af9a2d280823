"""The options of one alignment."""

from dataclasses import dataclass
from typing import Literal, get_args

from sonorant._runtime.options import Options, check_choice
from sonorant.lexicon import Lexicon, as_lexicon
from sonorant.pronunciation import PhoneAlphabet


@dataclass(frozen=True, kw_only=True)
class AlignmentOptions(Options):
    """Each field is a keyword of `align`, here and in the client, and a flag of the command."""

    # With "phone", the text holds the model's phones, which `|` may group into words.
    unit: Literal["word", "phone"] = "word"
    # Every word is taken to be spoken, in order, and nothing else.
    exact: bool = False
    # Pronunciations in place of the model's. A path is read.
    lexicon: Lexicon | None = None
    # The one tier to align, if the text is a TextGrid or an ELAN file.
    tier: str | None = None
    # The text's language, as a code or the path of a pack. If it is not the model's, the model's
    # network learns the language's phones, or its letters, from the recording itself.
    language: str | None = None
    # How phones are written: as the model names them, or with their stress in ARPAbet or IPA.
    alphabet: PhoneAlphabet = "model"
    # Time each word's syllables too.
    syllables: bool = False

    def __post_init__(self) -> None:
        check_choice("unit", self.unit, ("word", "phone"))
        check_choice("alphabet", self.alphabet, get_args(PhoneAlphabet))
        vars(self).update(lexicon=as_lexicon(self.lexicon))
