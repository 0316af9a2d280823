"""Keeps a command's outputs from destroying the user's files. Every file is written through it."""

import os
import re
import shutil
import sys
import threading
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from pathlib import Path

from sonorant._files.drafts import draft_beside
from sonorant._files.replacing import (
    check_creatable,
    check_replaceable,
    is_stream,
    real_path,
    replacing,
)
from sonorant.errors import InputError, ModelError

_TRANSCRIPT_ENDINGS = frozenset({
    ".ass", ".cha", ".csv", ".ctm", ".eaf", ".json", ".jsonl", ".lab", ".lrc", ".mlf", ".phn",
    ".rttm", ".sbv", ".srt", ".ssa", ".stm", ".sub", ".textgrid", ".trn", ".trs", ".tsv", ".ttml",
    ".txt", ".vtt", ".wrd", ".xml",
})  # fmt: skip
_AUDIO_START = re.compile(
    rb"(RIFF|RF64)....WAVE|FORM....AIF|fLaC\0|OggS\0|NIST_1A\n|ID3[\2-\4]|....ftyp|\x1aE\xdf\xa3",
    re.DOTALL,
)
# An extended attribute with the command that wrote a file, and the file's size and time then.
_MARK = "user.sonorant.result"
_MANIFEST = "manifest.json"


class Writes(Enum):
    """In an option's annotation, says that it names an output. Other options name inputs."""

    FILE = auto()
    NEW_FOLDER = auto()
    FILE_OR_FOLDER = auto()


class Guard:
    """Without `replace`, it refuses to replace what the command reads, recordings and transcripts.

    A command gets one by having a parameter of this type, which also gives it `--replace`.
    """

    def __init__(self, command: str, *, replace: bool = False) -> None:
        self.replace = replace
        self._command = command
        self._inputs: set[tuple[int, int]] = set()
        self._input_folders: list[Path] = []
        self._recordings: set[Path] = set()
        self._transcripts: set[tuple[int, int] | None] | None = None
        self._listings: dict[Path, dict[str, list[Path]]] = {}
        self._written: set[Path] = set()
        self._lock = threading.RLock()

    def add_input(self, path: Path | str) -> None:
        """A string is an input only if it names a file or a model."""
        if path in ("-", Path("-")):
            with suppress(OSError):
                status = os.fstat(sys.stdin.fileno())
                self._inputs.add((status.st_dev, status.st_ino))
        elif identity := _identity(path):
            self._inputs.add(identity)
        elif isinstance(path, Path) or _identity(Path(path, _MANIFEST)):
            self._input_folders.append(real_path(Path(path)))

    def add_recordings(self, recordings: Iterable[Path]) -> None:
        self._recordings.update(recordings)
        self._transcripts = None

    def check_options(self, outputs: Iterable[tuple[Path, Writes]]) -> None:
        """Check the paths that the options name, before any work starts."""
        seen = set()
        for path, kind in outputs:
            if (real := real_path(path)) in seen and not is_stream(real) and not real.is_dir():
                raise InputError(f"{path} is named for two outputs")
            seen.add(real)
            if kind is Writes.NEW_FOLDER:
                self._check_new_folder(path)
            elif kind is Writes.FILE or _identity(real):
                self.check_file(path)

    def check_file(self, path: Path) -> None:
        check_replaceable(path)
        with self._lock:
            if real_path(path) in self._written and not is_stream(path):
                raise InputError(f"{path} already holds another result of this command")
            if not self.replace and (reason := self._reason_to_keep(path)):
                raise InputError(f"{path} {reason}; choose another name, or add --replace")

    @contextmanager
    def writing(self, path: Path) -> Iterator[None]:
        """For a block that replaces the file `path` in one step."""
        with self._lock:
            self.check_file(path)
            self._written.add(real_path(path))
        yield
        if hasattr(os, "setxattr") and not is_stream(path):
            with suppress(OSError):  # Not every file system has extended attributes.
                os.setxattr(path, _MARK, self._mark(path))

    def write(self, path: Path, content: bytes | Iterable[bytes]) -> None:
        with self.writing(path), replacing(path) as file:
            file.writelines([content] if isinstance(content, bytes) else content)

    def check_model(self, path: Path) -> None:
        """A model's folder must be new or empty. With `replace`, it may hold just a model."""
        from sonorant.catalog.bundles import check_destination

        if not (path / _MANIFEST).is_file():
            check_destination(path)
            return
        if not self.replace:
            raise InputError(f"{path} is already in use; choose another name, or add --replace")
        own = _files_of_model(path)
        if other := next((f for f in path.rglob("*") if f not in own and not f.is_dir()), None):
            raise InputError(f"{path} cannot be replaced, since {other} is no part of its model")

    @contextmanager
    def writing_model(self, path: Path) -> Iterator[Path]:
        """Gives the place for a new model. An old one at `path` goes once the block succeeds."""
        self.check_model(path)
        if not (path / _MANIFEST).is_file():
            yield path
            return
        real = real_path(path)
        new, old = draft_beside(real), draft_beside(real)
        try:
            yield new
            self.check_model(path)
            shutil.copymode(real, new)
            real.rename(old)
            new.rename(real)
        finally:
            if not real.exists():
                old.rename(real)
            for draft in (new, old):
                shutil.rmtree(draft, ignore_errors=True)

    def _check_new_folder(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; name a folder")
        if path.exists() and not self.replace and any(path.iterdir()):
            raise InputError(f"{path} is already in use; name a new folder, or add --replace")
        check_creatable(path / "file")

    def _reason_to_keep(self, given: Path) -> str | None:
        path = real_path(given)
        if not (identity := _identity(path)) or not path.stat().st_size:
            return None
        names = {path, real_path(given.parent) / given.name}
        if identity in self._inputs:
            return "is an input"
        if is_stream(given) or self._is_own_result(path):
            return None if os.access(path, os.W_OK) else "is write-protected"
        if self._transcripts is None:
            self._transcripts = {_identity(f) for r in self._recordings for f in self._beside(r)}
            self._inputs.update(filter(None, map(_identity, self._recordings)))
        if identity in self._inputs or any(map(_has_audio_ending, names)) or _starts_as_audio(path):
            return "is a recording"
        if identity in self._transcripts or any(map(self._has_recording, names)):
            return "is the transcript of a recording beside it"
        if any(path in _files_of_model(folder) for folder in path.parents):
            return "is part of a model"
        if any(name.is_relative_to(folder) for name in names for folder in self._input_folders):
            return "is part of an input folder"
        return None if os.access(path, os.W_OK) else "is write-protected"

    def _beside(self, recording: Path) -> list[Path]:
        return [f for f in self._namesakes(recording) if f.suffix.lower() in _TRANSCRIPT_ENDINGS]

    def _has_recording(self, path: Path) -> bool:
        is_transcript = path.suffix.lower() in _TRANSCRIPT_ENDINGS
        return is_transcript and any(map(_has_audio_ending, self._namesakes(path)))

    def _namesakes(self, path: Path) -> list[Path]:
        """The files in its folder with its stem. `talk.en.srt` and `talk.wav.txt` have `talk`'s."""
        if (folder := path.parent) not in self._listings:
            listing = self._listings[folder] = {}
            with suppress(OSError):
                for file in folder.iterdir():
                    for stem in _stems(file):
                        listing.setdefault(stem, []).append(file)
        return [file for stem in _stems(path) for file in self._listings[folder].get(stem, ())]

    def _is_own_result(self, path: Path) -> bool:
        """Whether this command wrote the file, and nobody has changed it since."""
        with suppress(OSError):
            return hasattr(os, "getxattr") and os.getxattr(path, _MARK) == self._mark(path)
        return False

    def _mark(self, path: Path) -> bytes:
        status = path.stat()
        return f"{self._command} {status.st_size} {status.st_mtime_ns}".encode()


def _identity(path: Path | str) -> tuple[int, int] | None:
    """The device and inode of an ordinary file, which all its names and links share."""
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            status = Path(path).stat()
            return status.st_dev, status.st_ino
    return None


def _files_of_model(folder: Path) -> set[Path]:
    """Empty if the folder holds no model."""
    from sonorant.catalog.bundles import describe

    with suppress(ModelError, OSError):
        return {folder / name for name in (_MANIFEST, *describe(folder).checksums)}
    return set()


def _stems(path: Path) -> set[str]:
    stem = unicodedata.normalize("NFC", path.stem).casefold()
    return {stem} if _has_audio_ending(path) else {stem, Path(stem).stem}


def _has_audio_ending(path: Path) -> bool:
    from sonorant.corpus import AUDIO_SUFFIXES

    return path.suffix.lower() in AUDIO_SUFFIXES


def _starts_as_audio(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return bool(_AUDIO_START.match(file.read(16)))
    return False
