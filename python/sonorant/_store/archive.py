"""Folders as ZIP archives."""

import hashlib
import io
import shutil
import stat
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

from sonorant._store.names import inside
from sonorant.errors import InputError, LimitError

# The other methods cannot be unpacked in bounded memory.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# An archive's directory may take this much for each file allowed. An entry takes 46 and its name.
_BYTES_PER_ENTRY = 256
# The record that ends an archive, with its comment, is shorter than this.
_END_RECORD_BYTES = 1 << 17


class _LimitedReads(io.BufferedReader):
    """`ZipFile` reads an archive's directory in one piece, whatever count of files it states."""

    max_files: int | None = None

    def read(self, size: int | None = -1, /) -> bytes:
        files = self.max_files
        if files is not None and (size or 0) > _END_RECORD_BYTES + files * _BYTES_PER_ENTRY:
            raise LimitError(f"the archive holds more than {files} files, or very long names")
        return super().read(size)


def files_in(folder: Path) -> dict[str, Path]:
    """The files at any depth, by their relative paths, in order."""
    files = (file for file in folder.rglob("*") if file.is_file())
    return dict(sorted((file.relative_to(folder).as_posix(), file) for file in files))


def digest_of(files: Mapping[str, Path]) -> str:
    """A hash of the files' names and bytes."""
    digest = hashlib.sha256()
    for name in sorted(files):
        with files[name].open("rb") as file:
            digest.update(name.encode() + b"\0" + hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def pack(files: Mapping[str, Path], target: Path | BinaryIO) -> None:
    """The same files always give the same bytes."""
    with zipfile.ZipFile(target, "w") as archive:
        for name, path in files.items():
            member = zipfile.ZipInfo(name)
            member.file_size = path.stat().st_size
            member.external_attr = (stat.S_IFREG | 0o644) << 16
            with path.open("rb") as source, archive.open(member, "w") as stored:
                shutil.copyfileobj(source, stored, 1 << 20)


def create_file(folder: Path, relative: str) -> BinaryIO:
    """Open a new file in a folder that holds no links."""
    path = inside(folder, relative)
    try:
        folder.mkdir(exist_ok=True, parents=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("xb")
    except (FileExistsError, NotADirectoryError, IsADirectoryError):
        raise InputError(
            f"the path {relative!r} is empty, comes twice, or is both a file and a folder"
        ) from None


def unpack(
    source: Path, folder: Path, *, max_bytes: int | None = None, max_files: int | None = None
) -> None:
    """Write an archive's files, and never anything but plain files inside `folder`."""
    try:
        with _LimitedReads(io.FileIO(source)) as packed:
            packed.max_files = max_files
            archive = zipfile.ZipFile(packed)
            packed.max_files = None
            members = [m for m in archive.infolist() if not m.filename.endswith("/")]
            if max_files is not None and len(members) > max_files:
                raise LimitError(f"the archive holds more than {max_files} files")
            if max_bytes is not None and sum(m.file_size for m in members) > max_bytes:
                raise LimitError(
                    f"unpacked, the archive is over the limit of {max_bytes >> 20} MiB"
                )
            for member in members:
                _check(member)
                with archive.open(member) as stored, create_file(folder, member.filename) as file:
                    shutil.copyfileobj(stored, file, 1 << 20)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError) as error:
        raise InputError(f"not a ZIP archive, or a damaged one: {error}") from error


def _check(member: zipfile.ZipInfo) -> None:
    name = member.filename[:200]
    if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG):
        raise InputError(f"{name!r} in the archive is a link or a device, not a plain file")
    if member.flag_bits & 1 or member.compress_type not in _METHODS:
        raise InputError(f"{name!r} in the archive is encrypted, or not compressed by deflate")
    if member.header_offset < 0:
        raise zipfile.BadZipFile(f"{name!r} begins before the archive does")
