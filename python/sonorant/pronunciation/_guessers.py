"""Where the pronunciation of a word comes from when a model's dictionary lacks it."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from string import digits
from typing import TYPE_CHECKING, Protocol

from sonorant.catalog.bundles import Bundle, Draft
from sonorant.languages import Language, letters_of
from sonorant.text import pack_model

if TYPE_CHECKING:
    from sonorant.text.g2p import G2PModel

# Phones, and whether they are a guess.
Guess = tuple[tuple[str, ...], bool]

_FOLDER = "g2p"
_GUESSES = 2


class Guesser(Protocol):
    def guess(self, words: Sequence[str]) -> list[list[Guess]]: ...

    def save(self, draft: Draft) -> None: ...


class Letters:
    """Each letter is a phone."""

    def guess(self, words: Sequence[str]) -> list[list[Guess]]:
        return [[(letters_of(word), False)] for word in words]

    def save(self, draft: Draft) -> None:
        draft.settings["guesser"] = "letters"


class Learnt:
    """A grapheme-to-phoneme model of the training lexicon, loaded when first needed."""

    def __init__(self, source: "Path | G2PModel") -> None:
        self._source = source

    @cached_property
    def _model(self) -> "G2PModel":
        from sonorant.text.g2p import G2PModel

        return G2PModel.load(self._source) if isinstance(self._source, Path) else self._source

    def guess(self, words: Sequence[str]) -> list[list[Guess]]:
        found = self._model.pronounce(words, nbest=_GUESSES)
        return [[(each.phones, each.guessed) for each in variants] for variants in found]

    def save(self, draft: Draft) -> None:
        draft.settings["guesser"] = "learnt"
        self._model.save(draft.path / _FOLDER)


class OfLanguage:
    """The text front end's pronunciations, without stress: the pack's G2P model, or its rules."""

    def __init__(self, language: Language) -> None:
        self._language = language
        self._has_model = bool(language.table("models").get("g2p"))

    @property
    def available(self) -> bool:
        return self._has_model or "letters" in self._language.table("phones")

    def guess(self, words: Sequence[str]) -> list[list[Guess]]:
        if not self._has_model:
            from sonorant.text import Frontend

            spoken = Frontend(self._language).pronounce(words)
            return [[(word.phones, word.guessed)] for word in spoken]
        return [
            [
                (tuple(phone.rstrip(digits) for phone in each.phones), each.guessed)
                for each in variants
            ]
            for variants in pack_model(self._language, "g2p").pronounce(words, nbest=_GUESSES)
        ]

    def save(self, draft: Draft) -> None:
        draft.settings["guesser"] = "language"


def load_guesser(bundle: Bundle, language: Language) -> Guesser:
    match bundle.settings["guesser"]:
        case "letters":
            return Letters()
        case "learnt":
            return Learnt(bundle.path / _FOLDER)
        case "language":
            return OfLanguage(language)
        case other:
            raise ValueError(f"it names the unknown guesser {other!r}")
