"""A task's local input, as the files to upload."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from sonorant._store import archive
from sonorant._store.bundles import bundle_files
from sonorant.catalog import bundles
from sonorant.errors import InputError
from sonorant.jobs import Role, Task

if TYPE_CHECKING:
    from sonorant.corpus import Utterance

_MANIFEST = "manifest.jsonl"
_STANDARD_INPUT = Path("-")


@dataclass(frozen=True)
class FileSet:
    """`files` by their paths on the server, and the `path` among them that a task is to name."""

    files: dict[str, Path]
    path: str
    # Why entries of a corpus were left out.
    skipped: Sequence[InputError] = ()

    def digest_and_size(self) -> tuple[str, int]:
        with reading():
            return archive.digest_of(self.files), sum(f.stat().st_size for f in self.files.values())


def task_input(task: Task, role: Role, path: Path, scratch: Path) -> FileSet:
    """Only those files at `path` that the task will read."""
    from sonorant.corpus import is_corpus, read_corpus

    if role == "corpus":
        skipped: list[InputError] = []
        utterances = read_corpus(path, encoding=task.encoding, on_error=skipped.append)
        return replace(with_recordings(utterances, task.files_beside, scratch), skipped=skipped)
    if role == "text" and is_corpus(path):
        return _transcripts_only(path.name, read_corpus(path, encoding=task.encoding), scratch)
    return file_or_folder(path, scratch)


def contents(path: Path, scratch: Path) -> dict[str, Path]:
    """The files in a folder, or one file."""
    return _folder_files(path) if path.is_dir() else file_or_folder(path, scratch).files


def _folder_files(folder: Path) -> dict[str, Path]:
    """All but hidden files. Links are followed, since the server takes none."""
    files = {}
    for parent, subfolders, names in os.walk(folder, onerror=_refuse, followlinks=True):
        # A link to an ancestor would make the walk endless.
        ancestors = {path.resolve() for path in (Path(parent), *Path(parent).parents)}
        subfolders[:] = [
            name
            for name in subfolders
            if not name.startswith(".")
            and Path(os.path.realpath(Path(parent, name))) not in ancestors
        ]
        for file in (Path(parent, name) for name in names if not name.startswith(".")):
            if file.is_file():
                files[_escaped(file.relative_to(folder).as_posix())] = file
    if not files:
        raise InputError(f"{folder} holds no files")
    return dict(sorted(files.items()))


def file_or_folder(path: Path, scratch: Path) -> FileSet:
    """A file, a pipe or a folder. It keeps its name, which may end up on the model's card."""
    name = _escaped(path.name if path.name not in ("", "..") else "files")
    if path != _STANDARD_INPUT and path.is_dir():
        files = bundle_files(path) if (path / bundles.MANIFEST).is_file() else _folder_files(path)
        return FileSet({f"{name}/{relative}": file for relative, file in files.items()}, name)
    if path == _STANDARD_INPUT or not path.is_file():
        with reading():
            source = sys.stdin.buffer if path == _STANDARD_INPUT else path.open("rb")
            with source, (scratch / name).open("wb") as copy:
                shutil.copyfileobj(source, copy)
        path = scratch / name
    return FileSet({name: path}, name)


def with_recordings(
    utterances: "list[Utterance]", beside: Callable[[Path], Iterable[Path]], scratch: Path
) -> FileSet:
    """A corpus of any layout, whose files may lie anywhere, as a manifest and just those files."""
    paths = _relative(utterances)
    files = {_MANIFEST: _write_manifest(utterances, paths, scratch)}
    for audio, path in paths.items():
        folder = path.rpartition("/")[0]
        # The server will report a missing recording, as training here would.
        for file in (audio, *beside(audio)):
            if os.path.isfile(file) and os.access(file, os.R_OK):  # noqa: PTH113 (never raises)
                files[f"{folder}/{_escaped(file.name)}"] = file
    return FileSet(files, _MANIFEST)


def _transcripts_only(name: str, utterances: "list[Utterance]", scratch: Path) -> FileSet:
    name = _escaped(name if name not in ("", "..") else "corpus")
    manifest = _write_manifest(utterances, _relative(utterances), scratch)
    return FileSet({f"{name}/{_MANIFEST}": manifest}, name)


def _relative(utterances: "list[Utterance]") -> dict[Path, str]:
    if not utterances:
        raise InputError("the corpus has no utterances")
    absolute = {u.audio: Path(os.path.abspath(u.audio)) for u in utterances}  # noqa: PTH100
    root = os.path.commonpath([path.parent for path in absolute.values()])
    return {
        audio: _escaped(f"audio/{path.relative_to(root).as_posix()}")
        for audio, path in absolute.items()
    }


def _write_manifest(utterances: "list[Utterance]", paths: dict[Path, str], scratch: Path) -> Path:
    # The byte-order mark overrides the encoding that the task gives for its other files.
    with (scratch / _MANIFEST).open("w", encoding="utf-8-sig") as file:
        for each in utterances:
            row = {
                "id": _escaped(each.id),
                "audio": paths[each.audio],
                "text": each.text,
                "speaker": each.speaker and _escaped(each.speaker),
                "start": each.start,
                "end": each.end,
                "audio_channel": each.channel,
            }
            print(json.dumps({k: v for k, v in row.items() if v is not None}), file=file)
    return scratch / _MANIFEST


def _escaped(name: str) -> str:
    """Percent-escape the bytes of a file's name that are not UTF-8, which protobuf refuses."""
    return "".join(f"%{ord(c) & 255:02X}" if "\ud800" <= c <= "\udfff" else c for c in name)


@contextmanager
def reading() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        _refuse(error)


def _refuse(error: OSError) -> None:
    raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from error
