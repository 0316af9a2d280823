"""A syllable model: rules, a predictor, and a table of the training words that they get wrong."""

from collections.abc import Iterable, Sequence
from typing import ClassVar, Self

from sonorant._native.text_models import Syllabifier, SyllableRules, WordTable
from sonorant._runtime.options import check_choice, check_seed
from sonorant.errors import InputError
from sonorant.languages import Language, load_language
from sonorant.text._trainable.model import TrainedModel, listed
from sonorant.text._trainable.spelling import Spelling, single_folds, vowels_of
from sonorant.text._trainable.transcriptions import STRESS, breaks_of, cut

# A word's letters, with the position of its stressed vowel if that is known.
_Query = tuple[str, int | None]


class SyllableModel(TrainedModel):
    """Splits words into syllables.

    >>> SyllableModel.load("ro-syllables").split(["ureche", "soare"])
    [('u', 're', 'che'), ('soa', 're')]
    """

    kind = "syllables"
    _PARTS: ClassVar = {"syllabifier": Syllabifier, "exceptions": WordTable}

    @classmethod
    def train(
        cls,
        words: Iterable[Sequence[str]],
        *,
        language: str | Language | None = None,
        method: str = "linear",
        seed: int = 0,
    ) -> Self:
        """Learn from words given as their syllables, and remember them all.

        `ˈ` may stand before the stressed vowel. Of two hyphenations of a word the first is kept.
        `method` is `linear` (decides between each two vowels) or `ngram` (character 5-grams). Both
        obey the rules in the language's pack.
        """
        check_choice("method", method, ("linear", "ngram"))
        check_seed(seed)
        language = load_language(language)
        spelling = Spelling(single_folds(language))
        known: dict[_Query, list[int]] = {}
        for syllables in words:
            pieces = [spelling.letters(s)[0] for s in listed(syllables, "a word's syllables")]
            word, stress = "".join(pieces).replace(STRESS, ""), "".join(pieces).find(STRESS)
            breaks = breaks_of([p for piece in pieces if (p := piece.replace(STRESS, ""))])
            known.setdefault((word, stress if stress >= 0 else None), breaks)
        pack = language.table("spelling")
        rules = SyllableRules(
            vowels_of((word for word, _ in known), language),
            pack.get("digraphs", []),
            pack.get("onsets", []),
            pack.get("weak_vowels", ""),
            pack.get("unsplit_endings", []),
        )
        examples = [(word, breaks, stress) for (word, stress), breaks in known.items()]
        syllabifier = Syllabifier(examples, rules, method == "linear", seed)

        for word, breaks, _ in examples:
            known.setdefault((word, None), breaks)
        exceptions = [
            (_key(query), " ".join(map(str, breaks)))
            for (query, breaks), guess in zip(
                known.items(), syllabifier.split(list(known)), strict=True
            )
            if guess != breaks or (query[1] is not None and breaks != known[query[0], None])
        ]
        return cls._trained(
            {"syllabifier": syllabifier, "exceptions": WordTable(exceptions)},
            language,
            {"method": method},
            {
                "description": "Splits words into syllables",
                "training_data": f"{len(examples)} words",
            },
        )

    def split(
        self, words: Iterable[str], *, stress: Sequence[int | None] | None = None
    ) -> list[tuple[str, ...]]:
        """Each word as its syllables, which join to the word exactly as it was given.

        `stress` may give the index of each word's stressed vowel, as `StressModel.stress` does.
        That settles `o-chi` against `ochi`. Hyphens and other signs stay with the letter before.
        """
        words = listed(words)
        if stress is not None and len(stress) != len(words):
            raise InputError(f"stress has {len(stress)} items for {len(words)} words")
        spelled = [self._spelling.letters(word) for word in words]
        queries = [
            (letters, positions.index(at) if at is not None and at in positions else None)
            for (letters, positions), at in zip(spelled, stress or [None] * len(words), strict=True)
        ]
        syllabifier: Syllabifier = self._parts["syllabifier"]
        exceptions: WordTable = self._parts["exceptions"]
        result = []
        for word, (_, positions), query, guess in zip(
            words, spelled, queries, syllabifier.split(queries), strict=True
        ):
            known = exceptions.get(_key(query))
            breaks = guess if known is None else map(int, known.split())
            result.append(cut(word, [positions[at] for at in breaks]) if word else ())
        return result


def _key(query: _Query) -> str:
    word, stress = query
    return word if stress is None else f"{word} {stress}"
