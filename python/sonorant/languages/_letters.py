"""Letters as phones, for a language with no pack and no lexicon."""

import re
import unicodedata

_HANGUL = re.compile("[가-힣]")


def letters_of(word: str) -> tuple[str, ...]:
    """Letters, digits and marks, since Indic scripts and Thai write their vowels as marks.

    Korean syllable blocks are taken apart into their letters.
    """
    return tuple(each for each in split_hangul(word) if unicodedata.category(each)[0] in "LMN")


def split_hangul(word: str) -> str:
    """`word` with each Korean syllable block as its letters."""
    return _HANGUL.sub(lambda block: unicodedata.normalize("NFD", block[0]), word)
