"""The learnt models behind a front end, each loaded when it is first needed."""

import os
from collections.abc import Iterable
from functools import cache
from typing import Any

from sonorant.errors import InputError, ModelError
from sonorant.languages import Language

_KINDS = ("diacritics", "syllables", "stress", "g2p", "homographs")


def load_model(model: str | os.PathLike[str]) -> Any:
    """Open a model, which must be of a kind that the front end uses."""
    from sonorant.catalog import bundles, kinds

    if (kind := bundles.describe(model).kind) not in _KINDS:
        raise ModelError(
            f"the model {os.fspath(model)} is of kind {kind!r}, but text needs one of: "
            f"{', '.join(_KINDS)}"
        )
    return kinds.load_model(model)


def pack_model(language: Language, kind: str) -> Any:
    """The model of this kind that the language's pack names. It is loaded once, and shared."""
    if not (name := language.table("models").get(kind)):
        data = "TEXT" if kind == "diacritics" else "LEXICON"
        raise InputError(
            f"there is no {kind} model for {language.name}; make one with "
            f"`sonorant train {kind} {data} -o MODEL` and pass it as the model"
        )
    return _kept(name, kind)


@cache
def _kept(name: str, kind: str) -> Any:
    from sonorant.catalog import kinds

    return kinds.load_model(name, kind)


def by_kind(models: Iterable[Any]) -> dict[str, Any]:
    """The caller's choice of models, loaded."""
    chosen: dict[str, Any] = {}
    for given in models:
        model = load_model(given) if isinstance(given, str | os.PathLike) else given
        if (kind := getattr(model, "kind", None)) not in _KINDS:
            raise InputError(f"{model!r} is not a text model, nor the name or path of one")
        if chosen.setdefault(kind, model) is not model:
            raise InputError(f"two {kind} models were given; choose one")
    return chosen


class Models:
    """The `chosen` models, and for every other kind the one that the pack names."""

    def __init__(self, language: Language, chosen: dict[str, Any]) -> None:
        self.chosen = chosen
        self._language = language

    def __contains__(self, kind: str) -> bool:
        return kind in self.chosen or bool(self._language.table("models").get(kind))

    def __getitem__(self, kind: str) -> Any:
        return self.chosen.get(kind) or pack_model(self._language, kind)
