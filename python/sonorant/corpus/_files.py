"""How a corpus reader reaches files, and where it reports what it cannot use."""

import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from sonorant._textfile import plain, read_text
from sonorant.errors import InputError

Folders = Sequence[str | os.PathLike[str]]

_WINDOWS_ROOT = re.compile(r"[A-Za-z]:[\\/]|\\\\")


class Files:
    """Every path that a reader opens, lists or hands out goes through `allowed` first.

    `problems` are the items that were left out, and `unpaired` the transcripts without audio.
    """

    def __init__(self, encoding: str | None, within: Folders | None) -> None:
        self.encoding = encoding
        self.within = None if within is None else [_real(folder) for folder in within]
        self.problems: list[InputError] = []
        self.unpaired: list[str] = []
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def allowed(self, path: Path) -> Path:
        return confined(path, self.within)

    def has(self, path: Path) -> bool:
        """Whether a file or a link, wherever it leads, has this name in an allowed folder."""
        with suppress(InputError):
            return os.path.lexists(self.allowed(path.parent) / path.name)
        return False

    def is_folder(self, path: Path) -> bool:
        return stat.S_ISDIR(_mode(self.allowed(path)))

    def text_as_written(self, path: Path) -> str:
        return read_text(self.allowed(path), self.encoding)

    def text(self, path: Path) -> str:
        return plain(self.text_as_written(path))

    def lines(self, path: Path) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, stripped, with their numbers."""
        lines = enumerate(map(str.strip, self.text(path).split("\n")), 1)
        return ((number, line) for number, line in lines if line)

    def find(self, written: str, folders: Sequence[Path]) -> Path:
        """`written` in the first of `folders` that has it, or else in the first.

        It may have been written on a system that ignores case and composes accents otherwise. Of a
        whole Windows path, the longest end that exists here is taken.
        """
        slashed = written.replace("\\", "/")
        places = (folder / name for folder in folders for name in dict.fromkeys([written, slashed]))
        if found := next(filter(self.has, places), None):
            return found
        parts = Path(slashed).parts
        ends = (
            [parts[k:] for k in range(1, len(parts))] if _WINDOWS_ROOT.match(written) else [parts]
        )
        alike = (self._alike(folder, end) for end in ends for folder in folders)
        return next(filter(None, alike), folders[0] / slashed)

    def _alike(self, path: Path, parts: Sequence[str]) -> Path | None:
        for part in parts:
            names = [] if self.has(path / part) else self._listing(path).get(_likeness(part), [])
            path /= names[0] if len(names) == 1 else part
        return path if self.has(path) else None

    def _listing(self, folder: Path) -> dict[str, list[str]]:
        if folder not in self._listings:
            names = self._listings[folder] = {}
            with suppress(InputError, OSError):
                for path in self.allowed(folder).iterdir():
                    names.setdefault(_likeness(path.name), []).append(path.name)
        return self._listings[folder]

    @contextmanager
    def item(self, path: Path | None = None, line: int | None = None) -> Iterator[None]:
        """An `InputError` in the block becomes a problem, and reading goes on after the block."""
        try:
            yield
        except InputError as error:
            self.problems.append(InputError(f"{path}, line {line}: {error}") if path else error)


def confined(path: Path, within: Sequence[Path] | None) -> Path:
    """The path to open, which must lie in one of the resolved folders `within`, if there are any.

    It comes back resolved, so that `out/../in` does not show whether `out` exists.
    """
    try:
        if b"\0" in os.fsencode(path):
            raise ValueError
    except ValueError:
        raise InputError(f"{str(path)!r} cannot be the name of a file") from None
    if within is None:
        return path
    real = _real(path)
    # After a loop of links, the rest of a path is left unresolved.
    if _real(real) != real or not any(map(real.is_relative_to, within)):
        raise InputError(f"{path}: lies outside the folders that may be read")
    if (mode := _mode(real)) and not stat.S_ISREG(mode) and not stat.S_ISDIR(mode):
        raise InputError(f"{path}: is not an ordinary file")  # A pipe would block for ever.
    return real


def _likeness(name: str) -> str:
    return plain(name).casefold()


def _real(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve raises on a loop of links.


def _mode(path: Path) -> int:
    try:
        return path.stat().st_mode
    except OSError:
        return 0
