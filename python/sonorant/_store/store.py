"""The store: named models and corpora, job records, and the contents that they hold."""

import os
import re
import secrets
import time
from collections.abc import Iterable
from dataclasses import replace as changed
from pathlib import Path
from typing import Any

from sonorant._runtime.extras import require
from sonorant._store import archive
from sonorant._store.backend import Backend, on_disk
from sonorant._store.folder import FolderBackend
from sonorant._store.formats import Entry, JobRecord
from sonorant._store.names import key_of, normalize_name
from sonorant._store.records import Records, parse, serialize
from sonorant._store.scratch import Scratch, remove_abandoned
from sonorant.errors import (
    AlreadyExistsError,
    InputError,
    ModelNotFoundError,
    NotFoundError,
    SonorantError,
    StoreError,
)

DAY = 24 * 3600
_JOBS_KEPT_SECONDS = 30 * DAY
_MARKER = "store.json"
_CONTENT = re.compile(r"(\d+)-[0-9a-f]{16}(-removed)*")


class Store:
    """The store at `location`: a folder, or `s3://BUCKET/PREFIX`. Opening it writes nothing."""

    def __init__(self, location: str | None = None, endpoint: str | None = None) -> None:
        self.location = _locate(location)
        self.endpoint = endpoint
        self._backend = _backend(self.location, endpoint)
        self.models = NamedEntries(self, Records(self._backend, "models", Entry), "model")
        self.corpora = NamedEntries(self, Records(self._backend, "corpora", Entry), "corpus")
        self.jobs = Records(self._backend, "jobs", JobRecord)
        try:
            empty, marker = self._backend.is_empty(), self._backend.read(_MARKER)
        except SonorantError as error:
            raise type(error)(f"cannot open the store {self.location}: {error}") from error
        if marker is not None:
            parse(marker[0], _MARKER)
        elif not empty:
            raise InputError(
                f"{self.location} holds other files; give --store a new or empty place"
            )

    def create(self) -> None:
        """Mark the place as a store. This comes before any other write."""
        if self._backend.read(_MARKER) is None:
            self._backend.write(_MARKER, serialize({}), None)

    @on_disk()
    def scratch(self) -> Scratch:
        """A place to prepare what `add` will take."""
        self.create()
        if self._backend.staging is not None:
            self._backend.staging.mkdir(exist_ok=True)
        return Scratch(self._backend.staging)

    @on_disk()
    def add(
        self, folder: Path, name: str, *, expires: float | None = None, **details: Any
    ) -> Entry:
        """Store a folder from `scratch`. It is hidden until `models` or `corpora` has the entry."""
        files = archive.files_in(folder)
        entry = Entry(
            name=name,
            content=f"{int(time.time())}-{secrets.token_hex(8)}",
            digest=archive.digest_of(files),
            size=sum(file.stat().st_size for file in files.values()),
            files=len(files),
            created=time.time(),
            expires=expires,
            details=details,
        )
        self._backend.add_folder(f"contents/{entry.content}", folder)
        return entry

    def fetch(self, content: str, scratch: Path) -> Path:
        """A content's folder, to be read only. A remote one is copied to the new path `scratch`."""
        if (folder := self._backend.folder(f"contents/{content}", scratch)) is None:
            raise NotFoundError(f"the files of {content} have been removed from the store")
        return folder

    def open_checkpoints(self, job: str, attempt: int, scratch: Path) -> Path:
        return self._backend.open_checkpoints(f"checkpoints/{job}", attempt, scratch)

    def save_checkpoints(self, job: str, folder: Path) -> None:
        self._backend.save_checkpoints(f"checkpoints/{job}", folder)

    def remove_checkpoints(self, job: str) -> None:
        self._backend.remove(f"checkpoints/{job}")

    def release(self, contents: Iterable[str]) -> None:
        """Remove those of the contents that no name and no unfinished job refers to."""
        if not (unused := set(contents)):
            return
        try:
            # Jobs come first, or a result that moves from its job to `models` could be missed.
            for job in self.jobs.all(strict=True):
                if not job.done:
                    unused -= {*job.inputs.values(), (job.result or {}).get("content")}
            for named in (self.models, self.corpora):
                unused -= {entry.content for entry in named.all(strict=True)}
        except StoreError:  # A record that cannot be read may refer to any of them.
            return
        for content in unused:
            self._backend.remove(f"contents/{content}")

    def sweep(self) -> None:
        """Remove what has expired, and what killed writers left."""
        now = time.time()
        remove_abandoned(self._backend.staging)
        for entry in self.corpora.all():
            if entry.expires is not None and entry.expires < now:
                self.corpora.delete(entry.name)
        for job in self.jobs.all():
            if job.finished is not None and job.finished < now - _JOBS_KEPT_SECONDS:
                self.jobs.remove(job.id)
        for id_ in self._backend.stamps("checkpoints"):
            if (owner := self.jobs.get(id_)) is None or owner.done:
                self.remove_checkpoints(id_)
        # A recent content may belong to an upload whose record is yet to be written.
        contents = filter(None, map(_CONTENT.fullmatch, self._backend.stamps("contents")))
        self.release(match[0] for match in contents if int(match[1]) < now - DAY)


class NamedEntries:
    """The models, or the corpora, by name."""

    def __init__(self, store: Store, records: Records[Entry], what: str) -> None:
        self._store = store
        self._records = records
        self._what = what

    def all(self, *, strict: bool = False) -> list[Entry]:
        return sorted(self._records.all(strict=strict), key=lambda entry: entry.name)

    def find(self, name: str) -> Entry | None:
        return self._records.get(key_of(normalize_name(name)))

    def get(self, name: str) -> Entry:
        if (entry := self.find(name)) is None:
            missing = ModelNotFoundError if self._what == "model" else NotFoundError
            raise missing(f"the server's store has no {self._what} {name!r}")
        return entry

    def put(self, entry: Entry, *, replace: bool) -> Entry:
        """Make an entry visible. Putting the same files under the same name again is no error."""
        contents = {entry.content}

        def change(old: Entry | None) -> Entry:
            if old is None or replace:
                contents.update([old.content] if old else [])
                return entry
            if old.digest != entry.digest:
                raise self.taken(entry.name)
            return changed(entry, content=old.content)

        try:
            stored = self._records.update(key_of(entry.name), change)
        except (AlreadyExistsError, StoreError):
            self._store.release([entry.content])
            raise
        self._store.release(contents - {stored.content})
        return stored

    def delete(self, name: str) -> None:
        """An absent name is no error. The files stay for as long as a job needs them."""
        if (entry := self.find(name)) is not None:
            self._records.remove(key_of(entry.name))
            self._store.release([entry.content])

    def taken(self, name: str) -> AlreadyExistsError:
        return AlreadyExistsError(
            f"the server already has a {self._what} {name!r}; choose another name, or replace it "
            "(--replace)"
        )


def _locate(location: str | None) -> str:
    if not location:
        data = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
        location = f"{data}/sonorant/store"
    if "://" in location:
        return location
    return os.path.realpath(os.path.expanduser(location))  # noqa: PTH111 (works without a home)


def _backend(location: str, endpoint: str | None) -> Backend:
    if "://" not in location:
        return FolderBackend(Path(location))
    if not location.startswith("s3://"):
        raise InputError(f"the store must be a folder or s3://BUCKET/PREFIX, not {location}")
    require("s3", "a store on S3")
    from sonorant._store.s3 import S3Backend

    return S3Backend(location, endpoint)
