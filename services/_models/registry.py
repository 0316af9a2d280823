"""The models that a server offers."""

import dataclasses
import time
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from sonorant._store import archive
from sonorant._store.backend import on_disk
from sonorant._store.bundles import bundle_files
from sonorant.catalog import ModelInfo, bundles, describe_model, hub
from sonorant.errors import InputError, ModelError, ModelNotFoundError
from sonorant.recognition import preferred_model
from sonorant.services._calls.call import current_call, note
from sonorant.services._calls.workers import Workers
from sonorant.services._models.stored import ServedModel, StoredModels
from sonorant.services._monitoring.log import Log

_T = TypeVar("_T")

_PUBLIC_CARD_KEYS = (
    "description",
    "language",
    "languages",
    "speakers",
    "licence",
    "credits",
    "notice",
)


class ModelRegistry:
    """Finds models by name, and loads each once.

    A client's name is only ever looked up here, and never used as a path. The default of a kind is
    the first model of that kind that the operator gave, or else the bundled one. Those are
    `fixed`; the `stored` ones come and go. Beyond `most_loaded`, the model that has gone unused for
    longest is dropped from memory, unless it is a default.

    Open speech has a default of its own, which may be a Whisper model: the first speech model that
    the operator gave, or else the library's default if it is on this machine or in the store.
    It downloads none.
    """

    def __init__(
        self,
        given: Iterable[str],
        stored: StoredModels,
        workers: Workers,
        most_loaded: int,
        log: Log,
    ) -> None:
        self.stored = stored
        self._workers = workers
        self.fixed: dict[str, Path] = {}
        self._aliases: dict[str, str] = {}
        for spec in given:
            name, path = _parse(spec)
            if name in self.fixed:
                raise InputError(f"two models are called {name!r}; name one with NAME=PATH")
            self.fixed[name] = path
            self._aliases[spec] = name
        given_names = set(self.fixed)
        with suppress(ModelNotFoundError):
            self.fixed.setdefault(*_parse(preferred_model()))
        chosen = set(self.fixed)
        pulled = (name for name in hub.SOURCES if name in bundles.pulled_names())
        self.fixed |= {name: bundles.locate(name) for name in pulled if name not in self.fixed}
        self._bundled = [name for name in bundles.bundled_names() if name not in given_names]
        self.fixed |= {name: bundles.BUNDLED / name for name in self._bundled}

        self._described: dict[str, ModelInfo] = {}
        self._defaults: dict[str, str] = {}
        for name, path in self.fixed.items():
            try:
                info = describe_model(path)
            except ModelError as error:
                log.error("model is unusable", model=name, cause=str(error))
                continue
            may_be_default = info.kind != "whisper" or (
                name in chosen and "speech" not in self._defaults
            )
            default = may_be_default and self._defaults.setdefault(info.kind, name) == name
            self._described[name] = dataclasses.replace(info, name=name, default=default)
        has_default = "whisper" in self._defaults or self._defaults.get("speech") in chosen
        self._stored_default = None if has_default else preferred_model()
        served = {path: ServedModel(path) for path in self.fixed.values()}
        self._served = {name: served[path] for name, path in self.fixed.items()}
        self._most_loaded = most_loaded

    @property
    def for_open_speech(self) -> str:
        """The name of the default for open speech, or nothing if that is the speech model's."""
        if self._stored_default and self._stored_default in self.stored.versions:
            return self._stored_default
        return self._defaults.get("whisper", "")

    def loaded(self) -> set[ServedModel]:
        """The models in memory."""
        return {
            each for each in (*self._served.values(), *self.stored.versions.values()) if each.built
        }

    def describe(self, kind: str = "") -> list[ModelInfo]:
        stored = {
            name: version.entry.model_info() for name, version in self.stored.versions.items()
        }
        if (default := self.for_open_speech) in stored:
            stored[default] = dataclasses.replace(stored[default], default=True)
        models = (model for _, model in sorted((stored | self._described).items()))
        if (call := current_call.get()) and "manage" not in call.rights:
            models = (m if m.name in self._bundled else _with_public_card(m) for m in models)
        return [model for model in models if kind in ("", model.kind)]

    def name_of(self, asked: str, kind: str) -> str:
        """The name in `describe` of the model that a request asks for."""
        name = asked if asked in self.fixed else self._aliases.get(asked, asked)
        name = name or self._defaults.get(kind, "")
        return name if name in self.fixed else unicodedata.normalize("NFC", name)

    async def get(self, name: str, kind: str, build: Callable[[Path], _T]) -> _T:
        """What `build` makes of the model's folder. An empty `name` is the default of `kind`."""
        name = self.name_of(name, kind)
        served = self._served.get(name) or self.stored.versions.get(name)
        if served is None or (made := served.built.get(build)) is None:
            made = await self._workers.wait(lambda: self._load(name, kind, build))
        else:
            served.last_used = time.monotonic()
        note(model=name)
        return cast(_T, made)

    def pack(self, name: str, target: Path) -> None:
        """Write a model as an archive. It blocks."""

        @on_disk()
        def pack(folder: Path) -> Path:
            archive.pack(bundle_files(folder), target)
            return target

        self._with_model(self.name_of(name, ""), "", lambda served: served.use(pack))

    def _load(self, name: str, kind: str, build: Callable[[Path], _T]) -> _T:
        def load(served: ServedModel) -> _T:
            served.last_used = time.monotonic()
            made, loaded = served.load(build), self.loaded()
            kept = {served, *(self._served[default] for default in self._defaults.values())}
            kept |= {self.stored.versions.get(self.for_open_speech, served)}
            excess = max(len(loaded) - self._most_loaded, 0)
            for unused in sorted(loaded - kept, key=lambda each: each.last_used)[:excess]:
                unused.unload()
            return made

        return self._with_model(name, kind, load)

    def _with_model(self, name: str, kind: str, work: Callable[[ServedModel], _T]) -> _T:
        if name in self._served:
            return work(self._served[name])
        if name and (result := self.stored.use(name, work)) is not None:
            return result
        models = self.describe(kind) + (self.describe("whisper") if kind == "speech" else [])
        offered = ", ".join(model.name for model in models) or "none"
        wanted = f"model {name[:100]!r}" if name else "default model"
        raise ModelNotFoundError(
            f"the server has no {wanted}; its {f'{kind} models'.strip()} are: {offered}. "
            "Add one with `sonorant models import`, `sonorant serve --model PATH` or `--pull NAME`"
        )


def _with_public_card(model: ModelInfo) -> ModelInfo:
    """The rest of a card may name training files and utterances, and quote transcripts."""
    card = {key: value for key, value in model.card.items() if key in _PUBLIC_CARD_KEYS}
    if isinstance(quality := model.card.get("quality"), dict):
        card["quality"] = {name: x for name, x in quality.items() if isinstance(x, int | float)}
    return dataclasses.replace(model, card=card)


def _parse(spec: str) -> tuple[str, Path]:
    name, separator, location = spec.partition("=")
    if not separator or not name or Path(spec).exists():
        path = bundles.locate(spec)
        return bundles.name_of(path.resolve()), path.absolute()
    return name, bundles.locate(location).absolute()
