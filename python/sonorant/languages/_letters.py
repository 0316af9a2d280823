"""Letters as phones, for a language with no pack and no lexicon."""

import re
import unicodedata

_HANGUL = re.compile("[가-힣]")


def letters_of(word: str) -> tuple[str, ...]:
    """Letters, digits and marks, since Indic scripts and Thai write their vowels as marks.

    Korean syllable blocks are taken apart into their letters.
    """
    return tuple(each for each in hangul_apart(word) if unicodedata.category(each)[0] in "LMN")


def hangul_apart(word: str) -> str:
    return _HANGUL.sub(lambda block: unicodedata.normalize("NFD", block[0]), word)
