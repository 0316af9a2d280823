"""A task's local input, as the files to upload."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sonorant._store.bundles import bundle_files
from sonorant.catalog import bundles
from sonorant.errors import InputError
from sonorant.jobs._sentences import STANDARD_INPUT

if TYPE_CHECKING:
    from sonorant.corpus import Utterance

_MANIFEST = "manifest.jsonl"


@dataclass(frozen=True)
class Parcel:
    """`files` by their paths on the server, and the `path` among them that a task is to name."""

    files: dict[str, Path]
    path: str


def folder_files(folder: Path) -> dict[str, Path]:
    """All but hidden files. Links are followed, since the server takes none."""
    files = {}
    for parent, subfolders, names in os.walk(folder, onerror=_refuse, followlinks=True):
        # A link back to a folder on the way here would never end.
        way = {path.resolve() for path in (Path(parent), *Path(parent).parents)}
        subfolders[:] = [
            name
            for name in subfolders
            if not name.startswith(".") and Path(os.path.realpath(Path(parent, name))) not in way
        ]
        for file in (Path(parent, name) for name in names if not name.startswith(".")):
            if file.is_file():
                files[_sendable(file.relative_to(folder).as_posix())] = file
    if not files:
        raise InputError(f"{folder} holds no files")
    return dict(sorted(files.items()))


def as_it_is(path: Path, scratch: Path) -> Parcel:
    """A file, a pipe or a folder. It keeps its name, which may end up on the model's card."""
    name = _sendable(path.name if path.name not in ("", "..") else "files")
    if path != STANDARD_INPUT and path.is_dir():
        files = bundle_files(path) if (path / bundles.MANIFEST).is_file() else folder_files(path)
        return Parcel({f"{name}/{relative}": file for relative, file in files.items()}, name)
    if path == STANDARD_INPUT or not path.is_file():
        try:
            source = sys.stdin.buffer if path == STANDARD_INPUT else path.open("rb")
            with source, (scratch / name).open("wb") as copy:
                shutil.copyfileobj(source, copy)
        except OSError as error:
            _refuse(error)
        path = scratch / name
    return Parcel({name: path}, name)


def with_recordings(
    utterances: "list[Utterance]", beside: Callable[[Path], Iterable[Path]], scratch: Path
) -> Parcel:
    """A corpus of any layout, whose files may lie anywhere, as a manifest and just those files."""
    paths = _relative(utterances)
    files = {_MANIFEST: _write_manifest(utterances, paths, scratch)}
    for audio, path in paths.items():
        folder = path.rpartition("/")[0]
        # The server will report a missing recording, as training here would.
        for file in (audio, *beside(audio)):
            if os.path.isfile(file) and os.access(file, os.R_OK):  # noqa: PTH113 (never raises)
                files[f"{folder}/{_sendable(file.name)}"] = file
    return Parcel(files, _MANIFEST)


def transcripts_only(name: str, utterances: "list[Utterance]", scratch: Path) -> Parcel:
    name = _sendable(name if name not in ("", "..") else "corpus")
    manifest = _write_manifest(utterances, _relative(utterances), scratch)
    return Parcel({f"{name}/{_MANIFEST}": manifest}, name)


def _relative(utterances: "list[Utterance]") -> dict[Path, str]:
    if not utterances:
        raise InputError("the corpus has no utterances")
    absolute = {u.audio: Path(os.path.abspath(u.audio)) for u in utterances}  # noqa: PTH100
    root = os.path.commonpath([path.parent for path in absolute.values()])
    return {
        audio: _sendable(f"audio/{path.relative_to(root).as_posix()}")
        for audio, path in absolute.items()
    }


def _write_manifest(utterances: "list[Utterance]", paths: dict[Path, str], scratch: Path) -> Path:
    # The byte-order mark outranks the encoding that the task gives for its other files.
    with (scratch / _MANIFEST).open("w", encoding="utf-8-sig") as file:
        for each in utterances:
            row = {
                "id": _sendable(each.id),
                "audio": paths[each.audio],
                "text": each.text,
                "speaker": each.speaker and _sendable(each.speaker),
                "start": each.start,
                "end": each.end,
                "audio_channel": each.channel,
            }
            print(json.dumps({k: v for k, v in row.items() if v is not None}), file=file)
    return scratch / _MANIFEST


def _sendable(name: str) -> str:
    """Protobuf takes only Unicode, and a file's name need not be."""
    return "".join(f"%{ord(c) & 255:02X}" if "\ud800" <= c <= "\udfff" else c for c in name)


def _refuse(error: OSError) -> None:
    raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from error
