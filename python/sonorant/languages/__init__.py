"""Language packs: everything Sonorant knows about a language, as data."""

from sonorant.languages._letters import letters_of, split_hangul
from sonorant.languages._pack import (
    Language,
    bundled_languages,
    check_language_code,
    is_language_code,
    load_language,
    primary_code,
)

__all__ = [
    "Language",
    "bundled_languages",
    "check_language_code",
    "is_language_code",
    "letters_of",
    "load_language",
    "primary_code",
    "split_hangul",
]
