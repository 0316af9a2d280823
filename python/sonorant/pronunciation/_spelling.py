"""An open vocabulary, for models whose phones are letters.

A language model may hold single letters beside its words. An undertie marks each side on which a
letter joins another (`c‿ ‿a‿ ‿t`), and the recogniser returns such a run as one word.
"""

import unicodedata
from collections.abc import Iterable
from dataclasses import replace

from sonorant.hmm import FIRST, INNER, LAST, ONLY
from sonorant.results import Word

TIE = "‿"
_POSITIONS = {(False, True): FIRST, (True, True): INNER, (True, False): LAST}


def spelled(letters: Iterable[str]) -> list[str]:
    return f"{TIE} {TIE}".join(letters).split(" ")


def position(token: str) -> int:
    """Where a token stands in its word."""
    return _POSITIONS.get((token.startswith(TIE), token.endswith(TIE)), ONLY)


def joined(words: Iterable[Word]) -> tuple[Word, ...]:
    whole: list[Word] = []
    for word in words:
        if whole and whole[-1].label.endswith(TIE) and word.label.startswith(TIE):
            start = whole.pop()
            known = [each.confidence for each in (start, word) if each.confidence is not None]
            label, phones = start.label + word.label, start.phones + word.phones
            word = Word(label, start.start, word.end, min(known, default=None), phones=phones)
        whole.append(word)
    return tuple(
        replace(word, label=unicodedata.normalize("NFC", word.label.replace(TIE, "")))
        if TIE in word.label
        else word
        for word in whole
    )
