"""What all text models share: their parts and settings, and how those are stored."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

from sonorant.catalog.bundles import open_bundle, write_bundle
from sonorant.errors import InputError, ModelError
from sonorant.languages import Language
from sonorant.text._trainable.spelling import Spelling, single_folds

if TYPE_CHECKING:
    from sonorant._native.text_models import Stored

_VERSION = 1


class TrainedModel:
    """An immutable model that threads may share. Get one from `load` or `train`."""

    kind: ClassVar[str]
    _PARTS: ClassVar[Mapping[str, "type[Stored]"]]

    def __init__(
        self, parts: Mapping[str, Any], settings: Mapping[str, Any], card: Mapping[str, Any]
    ) -> None:
        self._parts = parts
        self._settings = settings
        self._spelling = Spelling(settings["folds"])
        self.method: str = settings["method"]
        """The name of the method that the model was trained by."""
        self.card = card
        """What the model is, what it was trained on, and how well it did."""

    @classmethod
    def load(cls, model: str | os.PathLike[str]) -> Self:
        """Open a bundled model by its name, or a saved one by its path."""
        bundle = open_bundle(model, cls.kind, _VERSION)
        stored = {name: bundle.file(f"{name}.bin").read_bytes() for name in cls._PARTS}
        try:
            parts = {name: cls._PARTS[name].from_bytes(data) for name, data in stored.items()}
        except ModelError as error:
            raise ModelError(f"the model at {bundle.path} is damaged: {error}") from error
        with bundle.reading():
            return cls(parts, bundle.settings, bundle.card)

    def save(self, path: str | os.PathLike[str], *, card: Mapping[str, Any] | None = None) -> None:
        """Write the model to a new folder. `card` adds to its card: credits or a licence, say."""
        with write_bundle(path, self.kind, _VERSION) as draft:
            draft.settings.update(self._settings)
            draft.card.update({**self.card, **(card or {})})
            for name, part in self._parts.items():
                (draft.path / f"{name}.bin").write_bytes(part.to_bytes())

    @classmethod
    def _trained(
        cls,
        parts: Mapping[str, "Stored"],
        language: Language,
        settings: Mapping[str, Any],
        card: Mapping[str, Any],
    ) -> Self:
        # Storing rounds the weights. Going through it now keeps the answers the same after `save`.
        rounded = {name: part.from_bytes(part.to_bytes()) for name, part in parts.items()}
        settings = {**settings, "folds": single_folds(language)}
        return cls(rounded, settings, {**card, "language": language.code})


def listed(words: Iterable[str], name: str = "words") -> list[str]:
    if isinstance(words, str):
        raise InputError(f"{name} must be a list of strings, not one string")
    return list(words)
