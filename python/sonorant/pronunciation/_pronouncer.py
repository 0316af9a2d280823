"""Pronounces any word in a model's own phones."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice, product, zip_longest

from sonorant.errors import InputError
from sonorant.languages import Language
from sonorant.lexicon import Lexicon, in_phones
from sonorant.pronunciation._dictionary import Dictionary, Variant
from sonorant.pronunciation._guessers import Guesser

_MAX_COMPOUND_VARIANTS = 4
_EXAMPLES = 3


@dataclass(frozen=True, eq=False)
class Pronouncer:
    """Words are folded and in lower case, as `Language.lower` makes them."""

    language: Language
    phones: Mapping[str, int]
    dictionary: Dictionary
    guesser: Guesser
    twins: Mapping[int, int] = field(default_factory=dict)

    def pronounce(self, words: Iterable[str]) -> dict[str, list[Variant]]:
        """The variants of each word; none if nothing in it can be said with these phones."""
        found = {word: self.dictionary.get(word, []) for word in dict.fromkeys(words)}
        unknown = [word for word, variants in found.items() if not variants]
        found |= self._guess(unknown)
        for word in unknown:
            if not all(variant.guessed for variant in found[word]):
                continue
            if "-" in word:
                found[word] = self._compound(word)
            elif (plain := _without_marks(word)) != word:
                # Lexicons often list `café` as `cafe`.
                listed = [v for v in self.pronounce([plain])[plain] if not v.guessed]
                variants = [*(v._replace(guessed=True) for v in listed), *found[word]]
                found[word] = list(dict.fromkeys(variants))
        return found

    def encode(self, lexicon: Lexicon) -> dict[str, list[Variant]]:
        """A user's lexicon in units. Words that differ only in case are merged."""
        lexicon = in_phones(lexicon, self.phones, self.language)
        check_phones(lexicon, self.phones, "the model")
        return {
            word: [Variant(self._units(phones)) for phones in variants]
            for word, variants in folded(lexicon, self.language).items()
        }

    def _units(self, phones: Iterable[str]) -> tuple[int, ...]:
        units = [self.phones[phone] for phone in phones if phone in self.phones]
        if not self.twins:
            return tuple(units)
        pairs = zip_longest(units, units[1:], fillvalue=-1)
        return tuple(self.twins.get(unit, unit) if unit == after else unit for unit, after in pairs)

    def _guess(self, words: list[str]) -> dict[str, list[Variant]]:
        found: dict[str, list[Variant]] = {}
        for word, guesses in zip(words, self.guesser.guess(words) if words else [], strict=True):
            variants = (
                Variant(
                    self._units(phones),
                    guessed=guessed or any(phone not in self.phones for phone in phones),
                )
                for phones, guessed in guesses
            )
            found[word] = [variant for variant in dict.fromkeys(variants) if variant.units]
        return found

    def _compound(self, word: str) -> list[Variant]:
        known = self.pronounce(word.split("-"))
        parts = [known[part] for part in word.split("-") if known[part]]
        return [
            Variant(
                tuple(unit for part in choice for unit in part.units),
                sum(part.weight for part in choice),
                any(part.guessed for part in choice),
            )
            for choice in islice(product(*parts), _MAX_COMPOUND_VARIANTS)
            if choice
        ]


def folded(lexicon: Lexicon, language: Language) -> Lexicon:
    """The lexicon with its words in the form in which they are looked up."""
    entries: dict[str, list[tuple[str, ...]]] = {}
    for word, variants in lexicon.items():
        entries.setdefault(language.lower(word), []).extend(variants)
    return Lexicon(entries)


def check_phones(lexicon: Lexicon, known: Iterable[str], owner: str) -> None:
    """Refuse a lexicon that uses phones beyond those `known` to `owner`."""
    known = sorted(known)
    lines = []
    for phone in sorted(set(lexicon.phones).difference(known)):
        users = (word for word, variants in lexicon.items() if any(phone in v for v in variants))
        lines.append(f"{phone} (in {', '.join(islice(users, _EXAMPLES))})")
    if lines:
        raise InputError(
            f"the lexicon uses phones unknown to {owner}: {'; '.join(lines)}. "
            f"The known phones are: {' '.join(known)}"
        )


def _without_marks(word: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", word) if not unicodedata.combining(c))
