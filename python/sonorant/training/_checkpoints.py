"""The finished stages of a run. Each is a bundle, so it is there whole or not at all."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from sonorant._files.drafts import drafts_in
from sonorant.catalog.bundles import Bundle, Draft, checksum, describe, open_bundle, write_bundle
from sonorant.errors import ModelError
from sonorant.training._progress import Reporter

_KIND = "checkpoint"
_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Checkpoints:
    folder: Path
    reporter: Reporter
    # False in a temporary folder, where no stage will ever be looked for again.
    persistent: bool

    def stage(self, name: str, key: str, write: Callable[[Draft], None]) -> Bundle:
        """The stage whose inputs and settings have this `key`, written now unless it is there."""
        return self.find(name, key) or self.write(name, key, write)

    def find(self, name: str, key: str) -> Bundle | None:
        """A damaged stage is removed."""
        if not (path := self._path(name, key)).exists():
            return None
        try:
            bundle = open_bundle(path, _KIND, _FORMAT_VERSION)
        except ModelError as error:
            self.reporter.say(f"starting again, since {error}")
            shutil.rmtree(path)
            return None
        self.reporter.say("resumed from a checkpoint")
        return bundle

    def write(self, name: str, key: str, write: Callable[[Draft], None]) -> Bundle:
        with write_bundle(self._path(name, key), _KIND, _FORMAT_VERSION) as draft:
            write(draft)
        return describe(self._path(name, key))

    def _path(self, name: str, key: str) -> Path:
        return self.folder / f"{name.replace(' ', '-')}-{key}"

    def file_key(self, path: Path) -> str:
        """A key for a file's content, whatever its path."""
        if not self.persistent:
            return ""
        try:
            return checksum(path)
        except OSError as error:
            return f"{path}: {error.strerror}"


def key_of(*inputs: object) -> str:
    """A digest of values whose `repr` is complete. Another release may train differently."""
    try:
        digest = hashlib.sha256(version("sonorant").encode())
    except PackageNotFoundError:
        digest = hashlib.sha256()
    for value in inputs:
        for part in value if isinstance(value, Iterator) else [value]:
            digest.update(f"{part!r}\n".encode())
    return digest.hexdigest()[:24]


@contextmanager
def open_checkpoints(
    folder: str | os.PathLike[str] | None, reporter: Reporter
) -> Iterator[Checkpoints]:
    if folder is None:
        with tempfile.TemporaryDirectory(prefix="sonorant-") as temporary:
            yield Checkpoints(Path(temporary), reporter, persistent=False)
        return
    folder = Path(folder).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    for unfinished in drafts_in(folder):
        shutil.rmtree(unfinished)
    yield Checkpoints(folder, reporter, persistent=True)
