"""Syllables and stress of written words, and their phones by a pack's rules.

Between the steps a word is *marked*: dots part its syllables, and `ˈ` stands before its stressed
vowel, as in `soˈa.re`.
"""

import unicodedata
from collections.abc import Mapping

import regex

from sonorant.text._alphabets import PRIMARY
from sonorant.text._models import Models
from sonorant.text._reader import Reader
from sonorant.text._rewriting import Rewriter

_MARKABLE = regex.compile(r"[\p{L}\p{M}'-]+")
_EMPTY_SYLLABLE = regex.compile(r"(?m)^[.ˈ]*\.|[.ˈ]+$|(?<=\.)[.ˈ]*\.")


class _Letters(dict[int, str]):
    """A table for `str.translate` that keeps known letters, and strips or drops the others."""

    def __missing__(self, code: int) -> str:
        base = unicodedata.normalize("NFKD", chr(code))[0]
        return base if ord(base) in self else ""


class Spelling:
    def __init__(self, reader: Reader, models: Models) -> None:
        phones = reader.language.table("phones")
        self._words = reader.words
        self._models = models
        self._marked = {unmarked(word): word for word in phones.get("marked", "").split()}
        self._exceptions: Mapping[str, str] = phones.get("exceptions", {})
        self._respell, self._repair, self._joins, self._rules = (
            Rewriter(phones.get(name, ()), reader.patterns)
            for name in ("respell", "repairs", "joins", "rules")
        )
        letters: Mapping[str, str] = phones.get("letters", {})
        if wrong := next((letter for letter in letters if len(letter) != 1), None):
            raise reader.patterns.error(f"phones.letters.{wrong} must be one character")
        self._phones = str.maketrans(dict(letters))
        read = (c for pattern, _ in phones.get("rules", ()) for c in pattern if c.isalpha())
        self._known = _Letters({ord(c): c for c in [*letters, *read, *"-'ˈ\n"]})

    def mark(self, words: list[str]) -> list[str]:
        """Each word marked, as far as there are models to do it."""
        return self.mark_stressed(["" if PRIMARY in word else word for word in words])

    def mark_stressed(self, words: list[str]) -> list[str]:
        """`mark` for words that may bring their own `ˈ`."""
        # A word with clitics is marked part by part; the pack's rules then join the parts.
        hosts: dict[str, str] = {}
        for word in words:
            if word.isalpha():
                hosts[word] = word
            elif _MARKABLE.fullmatch(word):
                hosts.update((part, part) for part in word.split("-") if part)
        unknown = [word for word in hosts if word not in self._marked]
        hosts.update(zip(unknown, self._predict(unknown), strict=True))
        hosts.update((word, self._marked[word]) for word in hosts.keys() & self._marked.keys())
        marked = self._repair([hosts.get(word) or self._join(word, hosts) for word in words])
        joined = iter(self._joins([word for word in marked if "-" in word]))
        return [next(joined) if "-" in word else word for word in marked]

    def _predict(self, given: list[str]) -> list[str]:
        """The models' marks. A word that the pack respelled may bring its own stress."""
        models, words = self._models, [word.replace(PRIMARY, "") for word in given]
        stresses = models["stress"].stress(words) if "stress" in models else [None] * len(words)
        for index, word in enumerate(given):
            if PRIMARY in word:
                stresses[index] = word.rindex(PRIMARY) - word.count(PRIMARY) + 1
        if "syllables" in models:
            divided = models["syllables"].split(words, stress=stresses)
        else:
            divided = [(word,) for word in words]
        marked = []
        for syllables, vowel in zip(divided, stresses, strict=True):
            word = ".".join(syllables)
            if vowel is not None:
                end = 0
                for syllable in syllables:
                    end += len(syllable)
                    if vowel < end:
                        break
                    vowel, end = vowel + 1, end + 1
                word = f"{word[:vowel]}{PRIMARY}{word[vowel:]}"
            marked.append(word)
        return marked

    def _join(self, word: str, hosts: Mapping[str, str]) -> str:
        if not _MARKABLE.fullmatch(word):
            return ""
        parts = word.split("-")
        host = max((p for p in parts if not self._words.is_clitic(p)), key=len, default=None)
        stressed = parts.index(host) if host else None
        marked = (hosts.get(part, part) for part in parts)
        return "-".join(
            m if i == stressed else m.replace(PRIMARY, "") for i, m in enumerate(marked)
        )

    def ipa(self, words: list[str], marked: list[str]) -> list[str]:
        """The pronunciations of `words`, which `mark` turned into `marked`."""
        plain = [word.replace(PRIMARY, "") for word in words]
        native = "\n".join(self._respell(plain)).translate(self._known).split("\n")
        loans = [i for i, word in enumerate(words) if word != native[i]]
        marked = marked.copy()
        for index, word in zip(loans, self.mark_stressed([native[i] for i in loans]), strict=True):
            marked[index] = word
        text = "\n".join(self._rules(marked)).translate(self._phones)
        said = _EMPTY_SYLLABLE.sub("", text).split("\n")
        return [self._exceptions.get(word) or said[i] for i, word in enumerate(words)]


def unmarked(word: str) -> str:
    return word.replace(".", "").replace(PRIMARY, "")
