"""Runs of letters: plain words, compounds, single letters, acronyms and addresses."""

import unicodedata
from collections.abc import Mapping

import regex

from sonorant.languages import Language
from sonorant.text._document import WORD
from sonorant.text._numbers import Numbers
from sonorant.text._patterns import Patterns, unfolded

_RUNS = regex.compile(r"(?P<letters>[\p{L}\p{M}]+)|(?P<digits>\d+)|\S")
_SCHEME = regex.compile(r"(?i)^(?:https?://|mailto:)")


def as_list(says: str | list[str]) -> list[str]:
    return [says] if isinstance(says, str) else says


class Words:
    """Decides whether letters are said as a word or spelled out, and says them."""

    def __init__(self, language: Language, patterns: Patterns, numbers: Numbers) -> None:
        letters, words = language.table("letters"), language.table("words")
        acronyms = language.table("acronyms")
        self._lower = language.lower
        self._numbers = numbers
        self.common = frozenset(words.get("common", "").split())
        self._names: Mapping[str, str] = letters.get("names", {})
        self._letter_words: str = letters.get("words", "")
        self._vowels = frozenset(language.table("spelling").get("vowels", ""))
        self._consonants = self._names.keys() - self._vowels if self._vowels else set()
        self._split_hyphens: bool = words.get("split_hyphens", False)
        self._proclitic = patterns.whole(words.get("proclitics"))
        self._enclitic = patterns.whole(words.get("enclitics"))
        self._elided = patterns.whole(words.get("elided"))
        self._interjection = patterns.whole(words.get("interjections"))
        self._spelled = frozenset(acronyms.get("spelled", "").split())
        self._special = {k: as_list(v) for k, v in unfolded(acronyms.get("special", {})).items()}
        self._pronounceable = patterns.compile(acronyms.get("pronounceable", ".*"))
        self._characters: Mapping[str, str] = language.table("characters")
        self._address_words = unfolded(language.table("address_words"))

    def is_clitic(self, part: str) -> bool:
        return bool(self._proclitic.fullmatch(part) or self._enclitic.fullmatch(part))

    def parts(self, word: str) -> list[str]:
        """The words of a compound. A clitic stays with its host: `s-a`, but `nord`, `est`."""
        if not self._split_hyphens or "-" not in word:
            return [word]
        left, *rest = word.split("-")
        parts = [left]
        for right in rest:
            leans_left = self._enclitic.fullmatch(right.lower()) or self._elided.fullmatch(right)
            if leans_left or self._proclitic.fullmatch(left.lower()):
                parts[-1] += f"-{right}"
            else:
                parts.append(right)
            left = right
        return parts

    def is_plain(self, word: str) -> bool:
        """Whether `word` is said as it is written, wherever it stands."""
        if not self._names:
            return True
        if len(word) == 1:
            return word in self._letter_words or word.lower() not in self._names
        if word in self._special or self._lacks_vowel(word.lower()):
            return False
        return word[1:].islower() or not any(map(str.isupper, word[1:])) or word[-1].islower()

    def _lacks_vowel(self, lower: str) -> bool:
        return self._consonants.issuperset(lower) and not self._interjection.fullmatch(lower)

    def read(self, word: str, in_capitals: bool) -> tuple[str, list[str]]:
        """The kind and the readings of `word`. `in_capitals` says that its neighbours are."""
        lower = self._lower(word)
        if self.is_plain(word) or not all(map(self._has_name, lower)):
            return WORD, [lower]
        if len(word) == 1:
            is_word = lower in self._letter_words
            return (WORD, [lower]) if is_word else ("letter", [self.spell(word), lower])
        special, spelled = self._special.get(word, []), self.spell(word)
        known = bool(special) or word in self._spelled
        if self._lacks_vowel(lower):
            return "acronym", [*special, spelled]
        if in_capitals or not word.isupper():
            if word.isupper() or not special:
                return WORD, [lower, *(special or [spelled] * known)]
        elif not known and lower in self.common:
            return WORD, [lower]
        if known:
            return "acronym", special or [spelled, lower]
        if self._pronounceable.fullmatch(lower):
            return WORD, [lower, *[spelled] * (len(word) <= 4)]
        return "acronym", [spelled, lower]

    def is_acronym(self, word: str) -> bool:
        """Whether the pack lists `word` as an acronym that cannot be mistaken for a word."""
        listed = word in self._spelled or word in self._special
        return listed and self._lower(word) not in self.common

    def _has_name(self, letter: str) -> bool:
        return letter in self._names

    def spell(self, text: str) -> str:
        """`text` character by character. Characters that the pack has no name for are left out."""
        return " ".join(map(self._name, self._lower(text)))

    def _name(self, character: str) -> str:
        if character.isdecimal():
            return self._numbers.digits(character)
        if not character.isalpha():
            return self._characters.get(character, "")
        base = unicodedata.normalize("NFD", character)[0]
        return self._names.get(character) or self._names.get(base, character)

    def address(self, text: str) -> list[str]:
        """A web or e-mail address in full, and without its scheme."""
        return [self._address(form) for form in (text, _SCHEME.sub("", text))]

    def _address(self, text: str) -> str:
        says = []
        for match in _RUNS.finditer(self._lower(text)):
            run = match[0]
            if match["digits"]:
                says.append(self._numbers.in_code(run))
            elif run in self._address_words:
                says.append(self._address_words[run])
            elif not match["letters"] or self._is_spelled_in_address(run):
                says.append(self.spell(run))
            else:
                says.append(run)
        return " ".join(says)

    def _is_spelled_in_address(self, run: str) -> bool:
        if not self._names or run in self.common:
            return False
        return len(run) <= 2 or run.upper() in self._spelled or self._lacks_vowel(run)
