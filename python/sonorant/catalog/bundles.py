"""The model bundle: a folder with `manifest.json` and the files that it lists.

Every kind of model is stored this way. Arrays are `.npy` files, so that they can be memory-mapped;
nothing is pickled. A bundle appears whole or not at all, and never changes afterwards.

The manifest's five keys are in every version, so that any release can tell a newer model from a
damaged one.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sonorant._files.drafts import draft_beside
from sonorant._files.replacing import check_creatable
from sonorant.errors import InputError, ModelError, ModelNotFoundError

MANIFEST = "manifest.json"
BUNDLED = Path(__file__).parents[1] / "models"
CACHE_VARIABLE = "SONORANT_CACHE"

# A plain name, or an id on the hub, whose slash becomes two hyphens in the name of its folder.
_PULLED_NAME = re.compile(r"(?!.*--)\w[\w.-]{0,95}(/\w[\w.-]{0,95})?")


@dataclass(frozen=True)
class Bundle:
    """An opened bundle whose files match their checksums.

    `settings` is what the kind needs to run the model. `card` is for people: `description`,
    `language`, `training_data`, `credits`, `licence` and measured `quality`.
    """

    path: Path
    kind: str
    version: int
    settings: Mapping[str, Any]
    card: Mapping[str, Any]
    checksums: Mapping[str, str]

    @property
    def name(self) -> str:
        return name_of(self.path.resolve())

    def __contains__(self, name: str) -> bool:
        return name in self.checksums

    def file(self, name: str) -> Path:
        if name not in self:
            raise ModelError(f"the model at {self.path} is damaged: it lists no {name}")
        return self.path / name

    def array(self, name: str) -> NDArray[Any]:
        """The array stored as `name`, memory-mapped and read-only."""
        with self.reading():
            return np.asarray(np.load(self.file(f"{name}.npy"), mmap_mode="r"))

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Report settings or files that make no sense as damage to this model."""
        try:
            yield
        except (KeyError, IndexError, TypeError, ValueError, EOFError, OverflowError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise ModelError(f"the model at {self.path} is damaged: {cause}") from error


def locate(model: str | os.PathLike[str]) -> Path:
    """The folder of `model`: a path, or the name of a bundled or a pulled model."""
    path = Path(model)
    if (path / MANIFEST).is_file():
        return path
    if isinstance(model, str) and model in bundled_names():
        return BUNDLED / model
    if isinstance(model, str) and model in pulled_names():
        return _pulled_folder() / model.replace("/", "--")
    cause = f"{path} holds no {MANIFEST}" if path.exists() else f"there is no model {str(model)!r}"
    raise ModelNotFoundError(
        f"{cause}; the bundled models are: {', '.join(bundled_names())}. "
        "`sonorant models pull` fetches others, such as whisper-small"
    )


def bundled_names() -> list[str]:
    return sorted(manifest.parent.name for manifest in BUNDLED.glob(f"*/{MANIFEST}"))


def pulled_folders() -> list[Path]:
    return sorted(manifest.parent for manifest in _pulled_folder().glob(f"[!.]*/{MANIFEST}"))


def pulled_names() -> list[str]:
    return list(map(name_of, pulled_folders()))


def pulled_path(name: str) -> Path | None:
    """Where the pulled model of this name is, or would be. `None` if no model can be called so."""
    return _pulled_folder() / name.replace("/", "--") if _PULLED_NAME.fullmatch(name) else None


def name_of(folder: Path) -> str:
    return folder.name.replace("--", "/") if folder.parent == _pulled_folder() else folder.name


def _pulled_folder() -> Path:
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get(CACHE_VARIABLE) or Path(caches, "sonorant"), "models").resolve()


def describe(model: str | os.PathLike[str]) -> Bundle:
    """Read a bundle's manifest alone, without checking its files."""
    path = locate(model)
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
        return Bundle(
            path,
            str(manifest["kind"]),
            int(manifest["format_version"]),
            dict(manifest["settings"]),
            dict(manifest["card"]),
            dict(manifest["sha256"]),
        )
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise ModelError(f"the model at {path} is damaged: {MANIFEST}: {error!r}") from error


def open_bundle(model: str | os.PathLike[str], kind: str, version: int) -> Bundle:
    """Open a model of `kind` whose format is no newer than `version`, and check its files."""
    bundle = describe(model)
    where = f"the model at {bundle.path}"
    if bundle.kind != kind:
        raise ModelError(f"{where} is of kind {bundle.kind!r}, but {kind!r} is needed here")
    if bundle.version > version:
        raise ModelError(
            f"{where} has format version {bundle.version}, and this release reads up to "
            f"{version}; upgrade Sonorant"
        )
    for name, expected in bundle.checksums.items():
        if Path(name).is_absolute() or ".." in Path(name).parts:
            raise ModelError(f"{where} is damaged: it lists {name}, outside its folder")
        try:
            actual = checksum(bundle.path / name)
        except OSError as error:
            raise ModelError(f"{where} is damaged: {name}: {error.strerror}") from error
        if actual != expected:
            raise ModelError(f"{where} is damaged: {name} does not match its checksum")
    return bundle


@dataclass
class Draft:
    """A bundle being written. Every file placed under `path` becomes part of it."""

    path: Path
    settings: dict[str, Any] = field(default_factory=dict)
    card: dict[str, Any] = field(default_factory=dict)

    def add_array(self, name: str, array: NDArray[Any]) -> None:
        np.save(self.path / f"{name}.npy", np.ascontiguousarray(array), allow_pickle=False)


def check_destination(path: str | os.PathLike[str]) -> None:
    """Refuse a place that is in use or cannot be written. Call it before long training, too."""
    path = Path(path)
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{path} is already in use; choose another name or remove it")
    check_creatable(path)


@contextmanager
def write_bundle(path: str | os.PathLike[str], kind: str, version: int) -> Iterator[Draft]:
    """Build a bundle beside `path`, and move it there in one step when the block succeeds."""
    check_destination(path)
    path = Path(path).resolve()
    draft = Draft(draft_beside(path))
    draft.path.mkdir(parents=True)
    try:
        yield draft
        files = sorted(file for file in draft.path.rglob("*") if file.is_file())
        manifest = {
            "kind": kind,
            "format_version": version,
            "card": draft.card,
            "settings": draft.settings,
            "sha256": {f.relative_to(draft.path).as_posix(): checksum(f) for f in files},
        }
        text = json.dumps(manifest, indent=1, ensure_ascii=False, allow_nan=False)
        (draft.path / MANIFEST).write_text(text + "\n", encoding="utf-8")
        for file in (*files, draft.path / MANIFEST):
            with file.open("rb+") as handle:
                os.fsync(handle.fileno())
        check_destination(path)
        if path.exists():  # An empty folder, which may have been made private.
            shutil.copymode(path, draft.path)
        draft.path.rename(path)
    finally:
        shutil.rmtree(draft.path, ignore_errors=True)


def checksum(path: Path) -> str:
    with path.open("rb") as handle:
        return hashlib.file_digest(handle, "sha256").hexdigest()
