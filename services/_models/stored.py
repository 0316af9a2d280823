"""The store's models, as one server serves them."""

import contextlib
import os
import shutil
import threading
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from sonorant._store.backend import on_disk
from sonorant._store.formats import Entry
from sonorant._store.scratch import Scratch
from sonorant._store.store import Store
from sonorant.errors import ModelError, NotFoundError, SonorantError
from sonorant.services._monitoring.log import Log

_T = TypeVar("_T")


class ServedModel:
    """A model's folder, and what has been built of it, such as a `Recognizer`."""

    def __init__(self, folder: Path) -> None:
        self.built: dict[Callable[[Path], Any], Any] = {}
        self.last_used = 0.0
        self._folder = folder
        self._lock = threading.RLock()

    def load(self, build: Callable[[Path], _T]) -> _T:
        with self._lock:
            if build not in self.built:
                self.built[build] = self._build(build)
            return cast(_T, self.built[build])

    def unload(self) -> None:
        """Let go of what was built. Calls that are using it keep it."""
        self.built = {}

    def use(self, work: Callable[[Path], _T]) -> _T:
        return work(self._folder)

    def _build(self, build: Callable[[Path], _T]) -> _T:
        return self.use(build)


class Version(ServedModel):
    """One version of a stored model.

    Models are memory-mapped, and parts are read late. So they are built on a copy that is this
    server's own, and lasts as long as anything built on it, whatever happens in the store.
    """

    def __init__(self, store: Store, entry: Entry) -> None:
        super().__init__(Path("model"))
        self.entry = entry
        self._store = store
        self._scratch: Scratch | None = None

    def unload(self) -> None:
        with self._lock:
            self.built, self._scratch = {}, None

    def use(self, work: Callable[[Path], _T]) -> _T:
        with self._lock:
            scratch = self._scratch = self._scratch or self._fetch()
        path = scratch.path / self._folder
        try:
            return work(path)
        except ModelError as error:
            message = str(error).replace(f"at {path}", str(path))
            raise type(error)(message.replace(str(path), self.entry.name)) from error

    def _build(self, build: Callable[[Path], _T]) -> _T:
        made = self.use(build)
        # A pipeline's model may outlive the pipeline, in another that a call has made of it.
        weakref.finalize(getattr(made, "model", made), lambda _: None, self._scratch)
        return made

    @on_disk()
    def _fetch(self) -> Scratch:
        scratch = Scratch()
        own = scratch.path / self._folder
        if (stored := self._store.fetch(self.entry.content, own)) != own:
            try:
                shutil.copytree(stored, own, copy_function=_link_or_copy)
            finally:  # This fails if the model was removed meanwhile.
                self._store.fetch(self.entry.content, own)
        return scratch


class StoredModels:
    """Knows the latest version of each name, without asking the store on every call."""

    def __init__(self, store: Store, log: Log) -> None:
        self.versions: dict[str, Version] = {}
        self._store = store
        self._log = log
        self._refreshing = threading.Lock()
        self._closed = threading.Event()
        self.refresh()

    def refresh(self) -> None:
        with self._refreshing:
            known = {version.entry.content: version for version in self.versions.values()}
            self.versions = {
                entry.name: known.get(entry.content) or Version(self._store, entry)
                for entry in self._store.models.all()
            }

    def start_polling(self, seconds: float) -> None:
        """Keep up with other servers. While the store fails, the known models stay in service."""

        def loop() -> None:
            failing = False
            while not self._closed.wait(seconds):
                try:
                    self.refresh()
                except SonorantError as error:
                    if not failing:
                        self._log.error("store is unusable", cause=str(error))
                    failing = True
                else:
                    failing = False

        threading.Thread(target=loop, name="sonorant-models", daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def use(self, name: str, work: Callable[[ServedModel], _T]) -> _T | None:
        """`work` on the model called `name`, or `None` if the store has none."""
        if name in self.versions:
            with contextlib.suppress(NotFoundError):  # It was replaced a moment ago.
                return work(self.versions[name])
        self.refresh()
        return work(version) if (version := self.versions.get(name)) else None


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
