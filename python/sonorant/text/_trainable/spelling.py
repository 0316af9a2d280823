"""The form in which the models see a word, and the way back to the word as written."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from sonorant.languages import Language

_VOWELS = frozenset("aeiouyæøœıəɛɔ" "аеиоуыэюяіїєәөүұ" "αεηιουω")  # fmt: skip
_APOSTROPHES = {"’": "'", "ʼ": "'", "\u2010": "-", "\u2011": "-", "\xad": ""}


def single_folds(language: Language) -> dict[str, str]:
    """The pack's replacements of one letter by another."""
    folds = language.table("letters").get("fold", {})
    return {typed: letter for typed, letter in folds.items() if len(typed) == len(letter) == 1}


def bare(letter: str) -> str:
    return unicodedata.normalize("NFD", letter)[0]


def vowels_of(words: Iterable[str], language: Language) -> str:
    """The pack's vowels, or else the Latin, Greek and Cyrillic ones, with any in `words`."""
    letters = set().union(*words)
    declared = set(language.table("spelling").get("vowels", _VOWELS))
    # Decomposition would make a vowel of the Cyrillic short i.
    return "".join(sorted(declared | {c for c in letters - {"й", "ў"} if bare(c) in declared}))


class Spelling:
    def __init__(self, folds: Mapping[str, str]) -> None:
        self._folds = {**_APOSTROPHES, **folds}
        self._table = str.maketrans(self._folds)

    def fold(self, word: str) -> str:
        """`word` in NFC with one spelling for each letter. A lone surrogate becomes `?`."""
        if word.isascii():
            return word
        return unicodedata.normalize("NFC", word.encode(errors="replace").decode()).translate(
            self._table
        )

    def letters(self, word: str) -> tuple[str, Sequence[int]]:
        """The letters of `word` alone, folded and in lower case, and where each stands in it."""
        lower = self.fold(word).lower()
        if len(lower) == len(word) and word.isalpha() and lower.isalpha():
            return lower, range(len(word))
        letters: list[str] = []
        positions: list[int] = []
        for position, character in enumerate(word):
            category = unicodedata.category(character)[0]
            if category == "M" and letters:
                letters[-1] = unicodedata.normalize("NFC", letters[-1] + character)[0]
            elif category == "L":
                letters.append(character)
                positions.append(position)
        return "".join(self.fold(letter).lower()[0] for letter in letters), positions
