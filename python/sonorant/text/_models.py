"""The learnt models behind a front end, each loaded when it is first needed."""

import os
import threading
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias, Union, cast

from sonorant.errors import InputError, ModelError
from sonorant.languages import Language

if TYPE_CHECKING:
    from sonorant.text._trainable.model import TrainedModel

Model: TypeAlias = Union[str, os.PathLike[str], "TrainedModel"]

_KINDS = {
    "diacritics": "DiacriticsModel",
    "syllables": "SyllableModel",
    "stress": "StressModel",
    "g2p": "G2PModel",
}
_loading = threading.Lock()


def _class_of(kind: str) -> Any:
    return getattr(import_module(f"sonorant.text.{kind}"), _KINDS[kind])


def load_model(model: str | os.PathLike[str]) -> "TrainedModel":
    """Open a text model of any kind."""
    from sonorant.catalog.bundles import describe

    kind = describe(model).kind
    if kind not in _KINDS:
        raise ModelError(
            f"the model {os.fspath(model)} is of kind {kind!r}, but text needs one of: "
            f"{', '.join(_KINDS)}"
        )
    return cast("TrainedModel", _class_of(kind).load(model))


def pack_model(language: Language, kind: str) -> Any:
    """The model of this kind that the language's pack names. It is loaded once, and shared."""
    if not (name := language.table("models").get(kind)):
        data = "TEXT" if kind == "diacritics" else "LEXICON"
        raise InputError(
            f"there is no {kind} model for {language.name}; make one with "
            f"`sonorant train {kind} {data} -o MODEL` and pass it as the model"
        )
    with _loading:
        return _loaded(kind, name)


@cache
def _loaded(kind: str, name: str) -> Any:
    return _class_of(kind).load(name)


def by_kind(models: Iterable[Model]) -> dict[str, "TrainedModel"]:
    """The caller's choice of models, loaded."""
    chosen: dict[str, TrainedModel] = {}
    for given in models:
        model = load_model(given) if isinstance(given, str | os.PathLike) else given
        if (kind := getattr(model, "_KIND", None)) not in _KINDS:
            raise InputError(f"{model!r} is not a text model, nor the name or path of one")
        if chosen.setdefault(kind, model) is not model:
            raise InputError(f"two {kind} models were given; choose one")
    return chosen


class Models:
    """The `chosen` models, and for every other kind the one that the pack names."""

    def __init__(self, language: Language, chosen: dict[str, "TrainedModel"]) -> None:
        self.chosen = chosen
        self._language = language

    def __contains__(self, kind: str) -> bool:
        return kind in self.chosen or bool(self._language.table("models").get(kind))

    def __getitem__(self, kind: str) -> Any:
        return self.chosen.get(kind) or pack_model(self._language, kind)
