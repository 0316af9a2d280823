"""From words to a speech model's own phones: its dictionary, its guesses, and their graph."""

from sonorant.pronunciation._dictionary import Dictionary, Variant
from sonorant.pronunciation._guessers import (
    Guess,
    Guesser,
    Learnt,
    Letters,
    OfLanguage,
    load_guesser,
)
from sonorant.pronunciation._nearest import nearest_phones
from sonorant.pronunciation._notation import Notation, PhoneAlphabet, without_stress
from sonorant.pronunciation._pronouncer import Pronouncer, check_phones, folded
from sonorant.pronunciation._sounds import is_vowel
from sonorant.pronunciation._spelling import joined, position, spelled
from sonorant.pronunciation._transcript_graph import (
    PAUSE_PROBABILITY,
    Readings,
    TranscriptGraph,
    sayable,
)

__all__ = [
    "PAUSE_PROBABILITY",
    "Dictionary",
    "Guess",
    "Guesser",
    "Learnt",
    "Letters",
    "Notation",
    "OfLanguage",
    "PhoneAlphabet",
    "Pronouncer",
    "Readings",
    "TranscriptGraph",
    "Variant",
    "check_phones",
    "folded",
    "is_vowel",
    "joined",
    "load_guesser",
    "nearest_phones",
    "position",
    "sayable",
    "spelled",
    "without_stress",
]
