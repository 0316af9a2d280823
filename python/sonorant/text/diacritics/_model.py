"""The restorer, and the discovery of a language's marked letters."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import ClassVar, Self

from sonorant._native.text_models import Restorer
from sonorant._runtime.options import check_choice, check_range, check_seed
from sonorant.errors import InputError
from sonorant.languages import Language, load_language
from sonorant.text._trainable.model import TrainedModel
from sonorant.text._trainable.spelling import Spelling, bare, single_folds

# Letters whose mark Unicode does not treat as one.
_UNDECOMPOSED = {"ł": "l", "đ": "d", "ø": "o", "ħ": "h", "ı": "i", "ŧ": "t"}
# A marked letter rarer than this among all characters comes from foreign names.
_RAREST = 1e-4
_SURROGATE = re.compile("[\ud800-\udfff]")


class DiacriticsModel(TrainedModel):
    """Adds missing diacritics, and changes nothing else.

    >>> DiacriticsModel.load("ro-diacritics").restore("Fata merge la scoala.")
    'Fata merge la școală.'
    """

    kind = "diacritics"
    _PARTS: ClassVar = {"restorer": Restorer}

    @classmethod
    def train(
        cls,
        text: str | Iterable[str],
        *,
        language: str | Language | None = None,
        method: str = "hybrid",
        words: Iterable[str] = (),
        foreign: str | Iterable[str] = (),
        min_count: int = 1,
        max_weight_bytes: int = 5_000_000,
        seed: int = 0,
    ) -> Self:
        """Learn from correct text, whole or as lines. Lines that lack their marks are left out.

        `method` is `hybrid` (a linear model and a small network over the context, and a guesser
        for unknown words), `cascade` (known word pairs and triples of endings) or `frequency`
        (each word's commonest spelling). `words` adds correct words without context. `foreign` is
        text of other languages, which the model learns to leave alone. To make a model smaller,
        raise `min_count`, below which nothing is stored, or lower `max_weight_bytes`.
        """
        check_choice("method", method, ("hybrid", "cascade", "frequency"))
        check_range("min_count", min_count, 1, 2**31)
        check_range("max_weight_bytes", max_weight_bytes, 2**16, 2**30)
        check_seed(seed)
        language = load_language(language)
        folds = single_folds(language)
        own, other, extra = (_joined(lines) for lines in (text, foreign, words))
        classes = language.table("spelling").get("diacritics") or _classes(own, Spelling(folds))
        restorer, dropped = Restorer.train(
            (own, other, extra),
            classes,
            list(folds.items()),
            (max_weight_bytes, seed) if method == "hybrid" else None,
            method == "cascade",
            min_count,
        )
        lines = sum(1 for line in own.split("\n") if line.strip())
        return cls._trained(
            {"restorer": restorer},
            language,
            {"method": method, "classes": classes},
            {
                "description": "Restores diacritics",
                "training_data": f"{lines - dropped} lines; {dropped} more lacked their diacritics",
            },
        )

    @property
    def classes(self) -> tuple[str, ...]:
        """Each bare letter that may take a mark, followed by its marked forms, such as `aăâ`."""
        return tuple(self._settings["classes"])

    def restore(
        self, text: str, *, protected: Sequence[tuple[int, int]] = (), trust_typed: bool = True
    ) -> str:
        """`text` in NFC with its diacritics; every character keeps its place.

        Marks that were typed stay, and so do addresses, identifiers and the words that overlap a
        `protected` range of the NFC text. The more complete the marks of a line look, the surer
        the model must be to add one there; `trust_typed=False` treats every line as bare.
        """
        text = unicodedata.normalize("NFC", text)
        for start, end in protected:
            if not 0 <= start <= end <= len(text):
                raise InputError(
                    f"the protected range ({start}, {end}) does not lie in a text of "
                    f"{len(text)} characters"
                )
        restorer: Restorer = self._parts["restorer"]
        try:
            return restorer.restore(text, protected, trust_typed)
        except UnicodeEncodeError:
            restored = restorer.restore(_SURROGATE.sub("?", text), protected, trust_typed)
            return "".join(a if b == "?" else b for a, b in zip(text, restored, strict=True))

    def strip(self, text: str) -> str:
        """`text` in NFC without the marks that this model restores."""
        table = {marked: forms[0] for forms in self.classes for marked in forms[1:]}
        table |= {typed: table[c] for typed, c in self._settings["folds"].items() if c in table}
        capitals = {a.upper(): b.upper() for a, b in table.items() if len(a.upper()) == 1}
        return unicodedata.normalize("NFC", text).translate(str.maketrans(table | capitals))


def _joined(lines: str | Iterable[str]) -> str:
    text = lines if isinstance(lines, str) else "\n".join(lines)
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode())


def _classes(text: str, spelling: Spelling) -> list[str]:
    counts: Counter[str] = Counter()
    for character, count in Counter(text).items():
        counts[spelling.fold(character).lower()[:1]] += count
    classes: dict[str, str] = {}
    for letter in sorted(filter(str.isalpha, counts)):
        base = _UNDECOMPOSED.get(letter) or bare(letter)
        accented = all(map(unicodedata.combining, unicodedata.normalize("NFD", letter)[1:]))
        if base != letter and accented and counts[letter] >= _RAREST * len(text):
            classes[base] = classes.get(base, base) + letter
    return sorted(classes.values())
