"""A store in an S3-compatible bucket. Each folder is one archive, and so appears whole."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

from obstore import exceptions
from obstore.store import S3Store

from sonorant._store import archive
from sonorant._store.backend import on_disk
from sonorant._store.names import key_of
from sonorant._store.scratch import Scratch
from sonorant.errors import InputError, ServerUnavailableError, StoreError

_MISSING = (FileNotFoundError, exceptions.NotFoundError)
_CREDENTIALS = (
    "AWS_ACCESS_KEY_ID",
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
)
_ARCHIVE = "files.zip"
# S3 takes up to 10,000 parts of at least 5 MiB.
_MOST_PARTS, _SMALLEST_PART = 10_000, 5 << 20
# How long the store may be silent. A transfer that keeps moving may take any time.
_STALL_SECONDS = 30.0
_NO_TIMEOUT = timedelta(days=365)
# obstore cannot tell a slow upload from a missing answer, so a part gets the time of this rate.
_SLOWEST_UPLOAD_BYTES_PER_SECOND = 10_000


@contextmanager
def _on_s3() -> Iterator[None]:
    try:
        with on_disk():
            yield
    except exceptions.BaseError as error:
        cause = re.sub(r"\s+", " ", str(error).partition("Debug source")[0]).strip()
        if re.search(r"status code: 4\d\d", cause) or not isinstance(
            error, exceptions.GenericError
        ):
            raise StoreError(f"the store refused: {cause}") from error
        raise ServerUnavailableError(f"the store does not answer: {cause}") from error


class S3Backend:
    staging: Path | None = None

    def __init__(self, url: str, endpoint: str | None) -> None:
        bucket, _, prefix = url.removeprefix("s3://").partition("/")
        if not re.fullmatch(r"[A-Za-z0-9._-]+", bucket):
            raise InputError(f"{url} names no bucket; write s3://BUCKET/PREFIX")
        if endpoint and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./-]*)?", endpoint, re.ASCII):
            raise InputError(f"the store's endpoint must be an http or https URL, not {endpoint!r}")
        # Without keys, the client would ask Amazon's instance metadata service for some.
        if endpoint and not any(map(os.environ.get, _CREDENTIALS)):
            raise InputError(f"set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY for {endpoint}")
        self._bucket, self._prefix, self._endpoint = bucket, prefix.strip("/"), endpoint
        self._s3 = self._connect(_STALL_SECONDS)

    @_on_s3()
    def _connect(self, silence: float) -> S3Store:
        """A client that waits `silence` seconds for an answer, and as long for each piece of it."""
        return S3Store(
            self._bucket,
            prefix=self._prefix or None,
            config={"endpoint": self._endpoint} if self._endpoint else None,
            client_options={
                "allow_http": (self._endpoint or "").startswith("http:"),
                "timeout": _NO_TIMEOUT,
                "read_timeout": timedelta(seconds=silence),
            },
            retry_config={"max_retries": 3, "retry_timeout": timedelta(seconds=2 * _STALL_SECONDS)},
        )

    @_on_s3()
    def is_empty(self) -> bool:
        return not self.stamps("")

    @_on_s3()
    def stamps(self, section: str) -> dict[str, str]:
        listing = self._s3.list_with_delimiter(section or None)
        found = dict.fromkeys(listing["common_prefixes"], "")
        found.update((item["path"], item["e_tag"] or "") for item in listing["objects"])
        return {path.rpartition("/")[2]: stamp for path, stamp in found.items() if path}

    @_on_s3()
    def read(self, key: str) -> tuple[bytes, str] | None:
        try:
            result = self._s3.get(key)
        except _MISSING:
            return None
        version = result.meta["e_tag"] or ""
        return bytes(result.bytes()), version

    @_on_s3()
    def write(self, key: str, data: bytes, version: str | None) -> bool:
        try:
            self._s3.put(key, data, mode="create" if version is None else {"e_tag": version})
        except (exceptions.AlreadyExistsError, exceptions.PreconditionError):
            return False
        return True

    @_on_s3()
    def remove(self, key: str) -> None:
        below = [item["path"] for items in self._s3.list(key) for item in items]
        for path in below or [key]:
            with suppress(*_MISSING):
                self._s3.delete(path)

    def add_folder(self, key: str, folder: Path) -> None:
        self._upload(key, archive.files_in(folder))

    @_on_s3()
    def folder(self, key: str, scratch: Path) -> Path | None:
        with Scratch() as temporary:
            try:
                chunks = self._s3.get(f"{key}/{_ARCHIVE}").stream()
            except _MISSING:
                return None
            with (temporary / _ARCHIVE).open("wb") as file:
                file.writelines(chunks)
            try:
                archive.unpack(temporary / _ARCHIVE, scratch)
            except InputError as error:
                raise StoreError(f"{key} in the store is damaged: {error}") from error
        return scratch

    def open_checkpoints(self, key: str, attempt: int, scratch: Path) -> Path:
        scratch.mkdir()
        for name in self.stamps(key):
            self.folder(f"{key}/{name}", scratch)
        return scratch

    def save_checkpoints(self, key: str, folder: Path) -> None:
        saved = self.stamps(key)
        for entry in folder.iterdir():
            if not entry.name.startswith(".") and key_of(entry.name) not in saved:
                files = {f"{entry.name}/{n}": file for n, file in archive.files_in(entry).items()}
                self._upload(f"{key}/{key_of(entry.name)}", files or {entry.name: entry})

    @_on_s3()
    def _upload(self, key: str, files: dict[str, Path]) -> None:
        with Scratch() as temporary:
            archive.pack(files, packed := temporary / _ARCHIVE)
            size = packed.stat().st_size
            part = max(_SMALLEST_PART, size // _MOST_PARTS + 1)
            s3 = self._connect(_STALL_SECONDS + min(size, part) / _SLOWEST_UPLOAD_BYTES_PER_SECOND)
            s3.put(f"{key}/{_ARCHIVE}", packed, chunk_size=part, max_concurrency=4)
