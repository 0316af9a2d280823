"""Secrets in files that are replaced while the server runs."""

import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from sonorant._textfile.reading import read_bytes
from sonorant.errors import InputError
from sonorant.services._monitoring.log import Log

_T = TypeVar("_T")

_CHECK_SECONDS = 1


class Watched(Generic[_T]):
    """What `parse` makes of the contents of `files`, which it refuses with `InputError`.

    Files that are bad at the start are an error. Later they are only logged, and the last good
    value stays: a pair of files is never replaced in one step.
    """

    def __init__(
        self, what: str, files: Sequence[Path], parse: Callable[[list[bytes]], _T], log: Log
    ) -> None:
        self._what = what
        self._files = files
        self._parse = parse
        self._log = log
        self._seen: list[bytes] | None = list(map(read_bytes, self._files))
        self._value = parse(self._seen)
        self._checked = time.monotonic()
        self._lock = threading.Lock()

    def get(self) -> _T:
        with self._lock:
            if time.monotonic() - self._checked > _CHECK_SECONDS:
                self._checked = time.monotonic()
                self._reload()
            return self._value

    def _reload(self) -> None:
        before, self._seen = self._seen, None
        try:
            self._seen = list(map(read_bytes, self._files))
            if self._seen != before:
                self._value = self._parse(self._seen)
                self._log.info(f"{self._what} reloaded")
        except InputError as error:
            if self._seen != before:
                self._log.error(f"{self._what} not reloaded", cause=str(error))
