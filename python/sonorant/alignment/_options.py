"""The options of one alignment."""

from dataclasses import dataclass
from typing import Literal

from sonorant._runtime.options import Options, check_choice
from sonorant.lexicon import Lexicon, as_lexicon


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

    def __post_init__(self) -> None:
        check_choice("unit", self.unit, ("word", "phone"))
        vars(self).update(lexicon=as_lexicon(self.lexicon))
