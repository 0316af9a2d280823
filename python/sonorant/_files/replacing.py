"""Writes a file so that it appears whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from sonorant._files.drafts import draft_beside
from sonorant.errors import InputError


def check_creatable(path: Path) -> None:
    """Refuse `path` unless the nearest existing folder above it can be written."""
    parent = next((folder for folder in real_path(path).parents if folder.exists()), path)
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"{path} cannot be created: {parent} is not a writable folder")


def check_replaceable(path: Path) -> None:
    """Refuse, before long work, a place where `replacing` would fail."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if not is_stream(path):
        check_creatable(path)


@contextmanager
def replacing(path: Path, *, sync: bool = False) -> Iterator[BinaryIO]:
    """Write beside `path`, or beside what it links to, and rename when the block succeeds.

    Whoever has the old file open or mapped keeps it whole. `sync` waits for the disk first. A pipe
    or a device is appended to.
    """
    check_replaceable(path)
    if is_stream(path):
        with errors_named(path), path.open("ab") as file:
            yield file
        return
    target = real_path(path)
    draft = draft_beside(target)
    try:
        with errors_named(path), create_like(draft, target) as file:
            yield file
            if sync:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def create_like(path: Path, model: Path) -> BinaryIO:
    """Open the new file `path`. If `model` exists, it gets that file's mode, group and owner."""
    old = model.stat() if model.exists() else None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        mode = 0o600 if old else 0o666  # Nobody else may open it before it has its mode.
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):  # Another name would not help.
            raise OSError(error.errno, error.strerror, os.fspath(model)) from error
        raise InputError(f"{model}: cannot be written: {error.strerror}") from error
    if old:
        with suppress(OSError):  # Only root may change the owner.
            os.fchown(descriptor, -1, old.st_gid)
            os.fchown(descriptor, old.st_uid, -1)
        with suppress(OSError):  # Some file systems have no modes.
            os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
    return os.fdopen(descriptor, "wb")


@contextmanager
def errors_named(path: Path) -> Iterator[None]:
    """The error of a failed write, as on a full disk, names no file by itself."""
    try:
        yield
    except OSError as error:
        if error.errno and error.filename is None:
            error.filename = os.fspath(path)
        raise


def real_path(path: Path) -> Path:
    return Path(os.path.realpath(path))  # `resolve` raises on a loop of links.


def is_stream(path: Path) -> bool:
    """`/dev/stdout` may lead to an ordinary file, which the shell holds open."""
    is_descriptor = path.is_symlink() and path.absolute().parts[1] in ("dev", "proc")
    return is_descriptor or (path.exists() and not path.is_file())
