"""From the inputs that a client names to the files that a server may read."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sonorant._store.bundles import check_foreign
from sonorant._store.names import inside, normalize_name
from sonorant._store.store import Store
from sonorant.catalog import bundles
from sonorant.errors import InputError, NotFoundError, SonorantError
from sonorant.jobs._task import ServerData, ServerModel, Source


@dataclass(frozen=True)
class Places:
    """All that a client's names can reach: the store, and the operator's folders and models."""

    store: Store
    data: Mapping[str, Path]
    models: Mapping[str, Path]

    def pin(self, source: Source) -> dict[str, str]:
        """Check that an input exists. If it is in the store, note which content it is today."""
        if isinstance(source, ServerModel):
            if source.name in self.models:
                return {}
            return {label_of(source): self.store.models.get(source.name).content}
        assert isinstance(source, ServerData)
        inside(Path(), source.path)
        if (name := normalize_name(source.corpus)) in self.data:
            _resolve(self.data[name], source, self.data.values())
            return {}
        return {label_of(source): self.store.corpora.get(name).content}

    def to_json(self) -> dict[str, Any]:
        return {
            "store": [self.store.location, self.store.endpoint],
            "data": {name: str(path) for name, path in self.data.items()},
            "models": {name: str(path) for name, path in self.models.items()},
        }

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Places":
        data, models = ({n: Path(p) for n, p in fields[key].items()} for key in ("data", "models"))
        return cls(Store(*fields["store"]), data, models)


class Inputs:
    """The pinned inputs of one piece of work, on this machine's disk."""

    def __init__(self, places: Places, pinned: Mapping[str, str], scratch: Path) -> None:
        self._places, self.store = places, places.store
        self._fetched = {
            label: places.store.fetch(content, scratch / content).resolve()
            for label, content in pinned.items()
        }
        self.within = [*places.data.values(), *self._fetched.values()]

    def path(self, source: Source) -> Path:
        assert isinstance(source, ServerData | ServerModel)
        offered = self._places.models if isinstance(source, ServerModel) else self._places.data
        label = label_of(source)
        root = self._fetched.get(label) or offered.get(label.partition("/")[2])
        if root is None:
            raise NotFoundError(f"the server that took this job was not given the {label}")
        if isinstance(source, ServerModel):
            return root
        path = _resolve(root, source, self.within)
        if _is_model(path):
            check_foreign(path)
        return path

    def public(self, text: str) -> str:
        """A message with the client's names in place of the server's paths."""
        names = {str(path): name for name, path in self._places.data.items()}
        names.update((str(path), key.partition("/")[2]) for key, path in self._fetched.items())
        for path in sorted(names, key=len, reverse=True):
            text = text.replace(path, names[path])
        return text.encode(errors="replace").decode()


def label_of(source: Source) -> str:
    """What a job's record calls an input."""
    if isinstance(source, ServerModel):
        return f"model/{source.name}"
    assert isinstance(source, ServerData)
    return f"corpus/{normalize_name(source.corpus)}"


def _is_model(path: Path) -> bool:
    """Corpora, too, may have a file called `manifest.json`."""
    try:
        bundles.describe(path)
    except SonorantError:
        return False
    return True


def _resolve(root: Path, source: ServerData, within: Iterable[Path]) -> Path:
    path = inside(root, source.path)
    real = Path(os.path.realpath(path))
    # One answer for both, so that a client cannot learn what exists elsewhere.
    if not any(map(real.is_relative_to, within)) or not os.path.exists(real):  # noqa: PTH110
        raise NotFoundError(f"the corpus {source.corpus!r} holds no {source.path!r}")
    if not real.is_dir() and not real.is_file():
        raise InputError(f"{source.path!r} in {source.corpus!r} is not a file or a folder")
    return path
