"""What the store needs of the place where it is kept."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from sonorant.errors import StoreError


class Backend(Protocol):
    """Small records and whole folders, under keys such as `jobs/3f.json`.

    Methods raise `StoreError`, or `ServerUnavailableError` if trying again may help.
    """

    # Where to prepare folders for `add_folder`, so that they can be moved. `None` is anywhere.
    staging: Path | None

    def is_empty(self) -> bool: ...

    def stamps(self, section: str) -> dict[str, str]:
        """The names in a section, each with a mark that changes when it does."""

    def read(self, key: str) -> tuple[bytes, str] | None:
        """A record and its version."""

    def write(self, key: str, data: bytes, version: str | None) -> bool:
        """Store a record if it still has `version`, or with `None` if it is absent."""

    def remove(self, key: str) -> None:
        """Remove a record or a folder, if it is there."""

    def add_folder(self, key: str, folder: Path) -> None:
        """Store a folder durably. It may be moved."""

    def folder(self, key: str, scratch: Path) -> Path | None:
        """A stored folder, to be read only. It is brought to the new path `scratch` if need be."""

    def open_checkpoints(self, key: str, attempt: int, scratch: Path) -> Path:
        """A folder for this attempt alone, with what earlier attempts saved under `key`."""

    def save_checkpoints(self, key: str, folder: Path) -> None:
        """Store the folder's entries, which never change. Dot files are unfinished, and skipped."""


@contextmanager
def on_disk() -> Iterator[None]:
    """Report a disk's failures as the store's, and without the server's paths."""
    try:
        yield
    except OSError as error:
        raise StoreError(f"the server's disk failed: {error.strerror or error}") from error
