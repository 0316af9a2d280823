"""A file that results are added to one by one, and that never replaces a fuller one."""

import itertools
import re
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path
from typing import BinaryIO

from sonorant._files.replacing import create_like, errors_named, is_stream, real_path
from sonorant.cli.output.guard import Guard
from sonorant.cli.output.progress import say
from sonorant.errors import InputError

# The id at the start of a line, in the formats that have one.
_IDS = {
    "json": re.compile(rb'\{"id": "(?:[^"\\]|\\.)*"|'),
    "tsv": re.compile(rb"[^\t]*"),
    "ctm": re.compile(rb"\S*"),
    "stm": re.compile(rb"\S*"),
    "rttm": re.compile(rb"\S* \S*"),
}


class Outcome(Enum):
    COMPLETE = auto()
    SOME_FAILED = auto()
    INTERRUPTED = auto()


class ResultFile:
    """The results go to `FILE.partial`, where even a crash leaves them, and `finish` renames it.

    While that name is taken, they go to `FILE.partial.2`, and so on.
    """

    def __init__(self, path: Path, format: str, guard: Guard) -> None:
        guard.check_file(path)
        self._path, self._format, self._guard = path, format, guard
        self._target = real_path(path) if path.is_symlink() else path
        self._size = 0
        self._file: BinaryIO
        if is_stream(path):
            self._draft, self._file = path, path.open("ab")
            return
        names = (self._partial(f".{n}" if n > 1 else "") for n in itertools.count(1))
        self._draft = next(name for name in names if not (name.exists() or name.is_symlink()))
        self._file = create_like(self._draft, path)

    def add(self, result: bytes) -> None:
        with errors_named(self._path):
            self._file.write(result)
            self._file.flush()
        self._size += len(result)

    def finish(self, outcome: Outcome) -> None:
        with suppress(OSError):  # `add` has raised it.
            self._file.close()
        if self._draft == self._path:
            return
        with self._draft.open("rb+") as file:
            file.truncate(self._size)  # A full disk leaves part of a result.
        if outcome is Outcome.INTERRUPTED:
            if kept := self._keep_partial():
                say(f"the results so far are in {kept}")
        elif outcome is Outcome.SOME_FAILED and self._has_more(self._path):
            kept = self._keep_partial()
            say(f"{self._path} has more results, and stays" + (f"; see {kept}" if kept else ""))
        else:
            with self._guard.writing(self._path):
                self._draft.replace(self._target)

    def _keep_partial(self) -> Path | None:
        """Keep the results as a partial file, and return its path. With no results, remove it."""
        first = self._partial("")
        if not self._size:
            self._draft.unlink()
            return None
        if self._draft != first and first.is_file() and not first.is_symlink():
            with suppress(InputError):
                if not self._has_more(first):
                    with self._guard.writing(first):
                        return self._draft.replace(first)
            with first.open("rb") as earlier:
                if earlier.read(self._size) == self._draft.read_bytes():
                    self._draft.unlink()
                    return first
        return self._draft

    def _has_more(self, earlier: Path) -> bool:
        """Whether it has a recording that the new results lack or, without ids, more lines."""
        if not earlier.is_file():
            return False
        with earlier.open("rb") as old, self._draft.open("rb") as new:
            if not (pattern := _IDS.get(self._format)):
                return sum(1 for _ in old) > sum(1 for _ in new)
            before, now = (
                {id[0] for line in file if (id := pattern.match(line))} for file in (old, new)
            )
        return not before <= now

    def _partial(self, number: str) -> Path:
        return self._target.with_name(f"{self._target.name}.partial{number}")
