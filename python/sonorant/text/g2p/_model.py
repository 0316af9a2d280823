"""A lexicon, and a model that guesses the words it lacks."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from sonorant._native.text_models import Guesser, WordTable
from sonorant._runtime.options import check_choice, check_range, check_seed
from sonorant.languages import Language, load_language, split_hangul
from sonorant.lexicon import Lexicon
from sonorant.text._trainable.model import TrainedModel, listed
from sonorant.text._trainable.spelling import Spelling, bare, single_folds, vowels_of

_MOST_GUESSES = 1000
# What parts two words, unless the lexicon has taught the model to read it.
_SEPARATORS = re.compile(r"[\s_/–—-]+")
# In the stored lexicon a phone is one character, counted from 1; this one parts the variants.
_NEXT_VARIANT = "\0"


@dataclass(frozen=True, slots=True)
class Pronunciation:
    """One way to say a word. `phones` is empty if the word has no letter that the model knows."""

    phones: tuple[str, ...]
    score: float
    """The natural log of its probability among the word's pronunciations."""
    guessed: bool
    """False if the lexicon lists it."""


class G2PModel(TrainedModel):
    """Pronounces words in the phones of the lexicon that it was trained on.

    >>> G2PModel.load("en-g2p").pronounce(["speech"])[0][0].phones
    ('S', 'P', 'IY1', 'CH')
    """

    kind = "g2p"
    _PARTS: ClassVar = {"guesser": Guesser, "lexicon": WordTable}

    def __init__(
        self, parts: Mapping[str, Any], settings: Mapping[str, Any], card: Mapping[str, Any]
    ) -> None:
        super().__init__(parts, settings, card)
        self._guesser: Guesser = parts["guesser"]
        self._lexicon: WordTable = parts["lexicon"]
        self._names: tuple[str, ...] = tuple(settings["phones"])
        self._alphabet = frozenset(self._guesser.alphabet())

    @classmethod
    def train(
        cls,
        lexicon: Mapping[str, Iterable[Sequence[str]]],
        *,
        language: str | Language | None = None,
        method: str = "hybrid",
        order: int = 7,
        epochs: int | None = None,
        max_ngram_bytes: int | None = None,
        seed: int = 0,
    ) -> Self:
        """Learn from a `Lexicon`, or a mapping from words to their lists of pronunciations.

        `method` is `ngram`, a joint n-gram model of the given `order` that trains in seconds, or
        `hybrid`, which adds two small networks and, up to 5,000 pronunciations, a conditional
        random field. The networks pass over the lexicon `epochs` times: by default from 30 for a
        small one down to 2. `max_ngram_bytes` prunes the n-grams.
        """
        check_choice("method", method, ("hybrid", "ngram"))
        check_range("order", order, 1, 10)
        check_range("epochs", epochs, 1, 1000)
        check_range("max_ngram_bytes", max_ngram_bytes, 1, 2**40)
        check_seed(seed)
        lexicon = lexicon if isinstance(lexicon, Lexicon) else Lexicon(lexicon)
        language = load_language(language)
        spelling = Spelling(single_folds(language))

        counts = Counter(phone for variants in lexicon.values() for v in variants for phone in v)
        names = sorted(counts, key=lambda phone: (-counts[phone], phone))
        check_range("the number of phones in a lexicon", len(names), 1, 50_000)
        numbers = {phone: number for number, phone in enumerate(names)}
        entries: dict[str, dict[tuple[int, ...], None]] = {}
        for word, variants in lexicon.items():
            coded = (tuple(numbers[phone] for phone in variant) for variant in variants)
            entries.setdefault(spelling.fold(word), {}).update(dict.fromkeys(coded))
        pairs = sorted({(_as_letters(word), v) for word, coded in entries.items() for v in coded})
        guesser = Guesser(
            pairs,
            [unicodedata.normalize("NFD", name) for name in names],
            vowels_of((word for word, _ in pairs), language),
            (order, method == "hybrid", epochs, max_ngram_bytes, seed),
        )
        return cls._trained(
            {"guesser": guesser, "lexicon": _table(entries)},
            language,
            {"method": method, "phones": names},
            {
                "description": "Pronunciations: a lexicon, and guesses for other words",
                "training_data": f"{len(pairs)} pronunciations of {len(entries)} words",
            },
        )

    @property
    def phones(self) -> tuple[str, ...]:
        """Every phone that the model can give, sorted."""
        return tuple(sorted(self._names))

    def pronounce(self, words: Iterable[str], *, nbest: int = 1) -> list[list[Pronunciation]]:
        """For each word, all that the lexicon lists or else up to `nbest` guesses, the best first.

        No list is empty. A word is looked up as written and then in lower case. An unknown word
        with hyphens or spaces is pronounced part by part.
        """
        check_range("nbest", nbest, 1, _MOST_GUESSES)
        folded = [self._spelling.fold(word).strip() for word in listed(words)]
        found = {word: self._pronounce(word, nbest) for word in set(folded)}
        return [found[word].copy() for word in folded]

    def guess(self, words: Iterable[str], *, nbest: int = 1) -> list[list[Pronunciation]]:
        """Like `pronounce`, but without consulting the lexicon."""
        check_range("nbest", nbest, 1, _MOST_GUESSES)
        return [self._guess(self._spelling.fold(word), nbest) for word in listed(words)]

    def lookup(self, word: str) -> tuple[tuple[str, ...], ...]:
        """The pronunciations that the lexicon lists for `word`; none if it is unknown."""
        word = self._spelling.fold(word)
        found = self._lexicon.get(word) or self._lexicon.get(word.lower())
        variants = found.split(_NEXT_VARIANT) if found else []
        return tuple(tuple(self._names[ord(code) - 1] for code in variant) for variant in variants)

    def _pronounce(self, word: str, nbest: int) -> list[Pronunciation]:
        if variants := self.lookup(word):
            return [Pronunciation(v, math.log(1 / len(variants)), False) for v in variants]
        # A lexicon whose alphabet has no `é` lists `café` as `cafe`.
        plain = "".join(map(self._unaccented, word))
        if variants := self.lookup(plain):
            return [Pronunciation(v, math.log(1 / len(variants)), True) for v in variants]
        parts = _SEPARATORS.split(word)
        if len(parts) == 1 or not any(self.lookup(part) for part in parts if len(part) > 2):
            return self._guess(word, nbest)
        # Variants of the first few parts are enough, and keep the work linear.
        head, tail = parts[:8], parts[8:]
        rest = tuple(phone for part in tail for phone in self._pronounce(part, 1)[0].phones)
        joined: dict[tuple[str, ...], float] = {(): 0.0}
        for part in head:
            options = self._pronounce(part, nbest)
            longer = [(p + o.phones, s + o.score) for p, s in joined.items() for o in options]
            joined = {}
            for phones, score in sorted(longer, key=lambda entry: -entry[1])[:nbest]:
                joined.setdefault(phones, score)
        return [Pronunciation(phones + rest, score, True) for phones, score in joined.items()]

    def _unaccented(self, letter: str) -> str:
        known = letter.lower() in self._alphabet
        accented = all(map(unicodedata.combining, unicodedata.normalize("NFD", letter)[1:]))
        return bare(letter) if accented and not known else letter

    def _guess(self, word: str, nbest: int) -> list[Pronunciation]:
        # An unknown letter is read without its accents, and skipped if that is unknown too.
        letters = "".join(
            letter if letter in self._alphabet else unicodedata.normalize("NFKD", letter).casefold()
            for letter in _as_letters(word)
        )
        return [
            Pronunciation(tuple(self._names[number] for number in numbers), score, True)
            for numbers, score in self._guesser.guess(letters, nbest)
        ]


def _as_letters(word: str) -> str:
    """In lower case, with Korean syllable blocks taken apart into their letters."""
    return split_hangul(word.lower())


def _table(entries: Mapping[str, Iterable[Sequence[int]]]) -> WordTable:
    """Each word under its lower case; also as written, where `US` differs from `us`."""
    table: dict[str, str] = {}
    for word in sorted(entries, key=lambda word: word != word.lower()):
        value = _NEXT_VARIANT.join("".join(chr(n + 1) for n in v) for v in entries[word])
        if table.setdefault(word.lower(), value) != value:
            table[word] = value
    return WordTable(list(table.items()))
