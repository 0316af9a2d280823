"""The learnt models behind a front end, each loaded when it is first needed."""

import os
import threading
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from sonorant.errors import InputError, ModelError
from sonorant.languages import Language

if TYPE_CHECKING:
    from sonorant.text._trainable.model import TrainedModel

Model: TypeAlias = Union[str, os.PathLike[str], "TrainedModel"]

_COMMANDS = {"diacritics": "TEXT", "syllables": "LEXICON", "stress": "LEXICON", "g2p": "LEXICON"}


def _classes() -> dict[str, "type[TrainedModel]"]:
    from sonorant.text.diacritics import DiacriticsModel
    from sonorant.text.g2p import G2PModel
    from sonorant.text.stress import StressModel
    from sonorant.text.syllables import SyllableModel

    return dict(
        zip(_COMMANDS, (DiacriticsModel, SyllableModel, StressModel, G2PModel), strict=True)
    )


def load_model(model: str | os.PathLike[str]) -> "TrainedModel":
    """Open a text model of any kind."""
    from sonorant.catalog.bundles import describe

    kind = describe(model).kind
    if kind not in _COMMANDS:
        raise ModelError(
            f"the model {os.fspath(model)} is of kind {kind!r}, but text needs one of: "
            f"{', '.join(_COMMANDS)}"
        )
    return _classes()[kind].load(model)


@cache
def _named_by_pack(kind: str, name: str) -> "TrainedModel":
    # Models never change, so every front end of a language can share them.
    return _classes()[kind].load(name)


def by_kind(models: Iterable[Model]) -> dict[str, "TrainedModel"]:
    """The caller's choice of models, loaded."""
    chosen: dict[str, TrainedModel] = {}
    for given in models:
        model = load_model(given) if isinstance(given, str | os.PathLike) else given
        kind = next((kind for kind, cls in _classes().items() if isinstance(model, cls)), None)
        if kind is None:
            raise InputError(f"{model!r} is not a text model, nor the name or path of one")
        if chosen.setdefault(kind, model) is not model:
            raise InputError(f"two {kind} models were given; choose one")
    return chosen


class Models:
    """The `chosen` models, and for every other kind the one that the pack names."""

    def __init__(self, language: Language, chosen: dict[str, "TrainedModel"]) -> None:
        self.chosen = chosen
        self._language = language
        self._named: dict[str, str] = language._data.get("models", {})
        self._loading = threading.Lock()

    def __contains__(self, kind: str) -> bool:
        return kind in self.chosen or bool(self._named.get(kind))

    def __getitem__(self, kind: str) -> Any:
        if kind in self.chosen:
            return self.chosen[kind]
        if kind not in self:
            raise InputError(
                f"there is no {kind} model for {self._language.name}; make one with "
                f"`sonorant train {kind} {_COMMANDS[kind]} -o MODEL` and pass it as the model"
            )
        with self._loading:
            return _named_by_pack(kind, self._named[kind])
