"""A stress model: a predictor, and a table of the training words that it gets wrong."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import ClassVar, Self

from sonorant._native.text_models import Stresser, WordTable
from sonorant._runtime.options import check_choice, check_seed
from sonorant.errors import InputError
from sonorant.languages import Language, load_language
from sonorant.text._trainable.model import TrainedModel, listed
from sonorant.text._trainable.spelling import Spelling, single_folds, vowels_of

_PART = re.compile(r"[^\s'’‐‑-]+")


class StressModel(TrainedModel):
    """Finds the stressed vowel of a word.

    >>> StressModel.load("ro-stress").stress(["casele", "copiilor"])
    [1, 3]
    """

    kind = "stress"
    _PARTS: ClassVar = {"stresser": Stresser, "exceptions": WordTable}

    @classmethod
    def train(
        cls,
        words: Iterable[tuple[str, int]],
        *,
        language: str | Language | None = None,
        method: str = "linear",
        exceptions: Iterable[tuple[str, int]] = (),
        seed: int = 0,
    ) -> Self:
        """Learn from words, each with the index of its stressed vowel, and remember them all.

        A word given with several stresses is a homograph, and the first is its usual one. `method`
        is `linear` (ranks the vowels by their surroundings) or `ngram` (character 8-grams).
        `exceptions` override `words`, and are remembered without changing any other word's guess.
        """
        check_choice("method", method, ("linear", "ngram"))
        check_seed(seed)
        language = load_language(language)
        spelling = Spelling(single_folds(language))
        readings, overrides = _collect(words, spelling), _collect(exceptions, spelling)
        usual = [(word, indexes[0]) for word, indexes in sorted(readings.items())]
        vowels = _stressable(usual, language)
        stresser = Stresser(usual, vowels, method == "linear", seed)
        known = sorted((readings | overrides).items())
        predicted = stresser.stress([word for word, _ in known])
        table = [
            (word, " ".join(map(str, indexes)))
            for (word, indexes), guess in zip(known, predicted, strict=True)
            if (word in overrides or word[indexes[0]] in vowels)
            and (not guess or [guess[0]] != indexes)
        ]
        return cls._trained(
            {"stresser": stresser, "exceptions": WordTable(table)},
            language,
            {"method": method, "vowels": vowels},
            {"description": "Finds lexical stress", "training_data": f"{len(usual)} words"},
        )

    def stress(self, words: Iterable[str], *, min_odds: float = 1.0) -> list[int | None]:
        """For each word, the index of its stressed vowel in the word as given.

        None if it has no vowel, or if the best guess is less than `min_odds` times as likely as
        the next. A homograph gets its usual stress. Of a word with hyphens, the part with the most
        vowels is stressed.
        """
        if not min_odds >= 1:
            raise InputError(f"min_odds must be at least 1, not {min_odds}")
        found = self._readings(listed(words), math.log(min_odds))
        return [indexes[0] if indexes else None for indexes in found]

    def readings(self, word: str) -> tuple[int, ...]:
        """Every known stress of `word`, the usual one first."""
        return tuple(self._readings([word], 0.0)[0])

    def is_homograph(self, word: str) -> bool:
        """Whether `word` is known with more than one stress, like `copii`."""
        return len(self.readings(word)) > 1

    def _readings(self, words: list[str], least_margin: float) -> list[list[int]]:
        stresser: Stresser = self._parts["stresser"]
        exceptions: WordTable = self._parts["exceptions"]
        spelled = [self._main_part(word) for word in words]
        guesses = stresser.stress([letters for letters, _ in spelled])
        readings = []
        for (letters, positions), guess in zip(spelled, guesses, strict=True):
            if known := exceptions.get(letters):
                readings.append([positions[int(index)] for index in known.split()])
            else:
                readings.append([positions[guess[0]]] if guess and guess[1] >= least_margin else [])
        return readings

    def _main_part(self, word: str) -> tuple[str, Sequence[int]]:
        if word.isalpha():
            return self._spelling.letters(word)
        vowels = self._settings["vowels"]
        parts = [(*self._spelling.letters(part[0]), part.start()) for part in _PART.finditer(word)]
        letters, positions, start = max(
            parts, key=lambda part: sum(c in vowels for c in part[0]), default=("", (), 0)
        )
        return letters, [start + position for position in positions]


def _collect(words: Iterable[tuple[str, int]], spelling: Spelling) -> dict[str, list[int]]:
    """Each word as the model spells it, with its distinct stresses in the order given."""
    readings: dict[str, dict[int, None]] = {}
    for word, index in words:
        letters, positions = spelling.letters(word)
        if index not in positions:
            raise InputError(f"the stress of {word!r} is at {index}, where it has no letter")
        readings.setdefault(letters, {})[positions.index(index)] = None
    return {word: list(indexes) for word, indexes in readings.items()}


def _stressable(words: Sequence[tuple[str, int]], language: Language) -> str:
    """The vowels, and other letters that are stressed too often for a mistake, like Slovene r."""
    stressed = Counter(word[index] for word, index in words)
    others = {letter for letter, count in stressed.items() if count * 200 > len(words)}
    return "".join(sorted(others.union(vowels_of((word for word, _ in words), language))))
