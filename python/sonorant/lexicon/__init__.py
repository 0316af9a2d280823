"""Pronunciation lexicons, in the forms that speech toolkits exchange."""

from sonorant.lexicon._entries import read_entries
from sonorant.lexicon._lexicon import Lexicon
from sonorant.lexicon._phone_sets import in_phones, speech_only
from sonorant.lexicon._reader import as_lexicon, parse_lexicon, read_lexicon

__all__ = [
    "Lexicon",
    "as_lexicon",
    "in_phones",
    "parse_lexicon",
    "read_entries",
    "read_lexicon",
    "speech_only",
]
