"""Writes a file so that it appears whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from sonorant._files.drafts import draft_beside
from sonorant.catalog.bundles import check_creatable
from sonorant.errors import InputError


def check_replaceable(path: Path) -> None:
    """Refuse, before long work, a place where `replacing` would fail."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if not _is_stream(path):
        check_creatable(path, _real(path))


@contextmanager
def replacing(path: Path, *, sync: bool = False, salvage: Path | None = None) -> Iterator[BinaryIO]:
    """Write beside `path`, or beside what it links to, and rename when the block succeeds.

    Whoever has the old file open or mapped keeps it whole. `sync` waits for the disk first. If the
    block fails, what it wrote is kept at `salvage`. A pipe or a device is written directly.
    """
    check_replaceable(path)
    if _is_stream(path):
        with path.open("wb") as file:
            yield file
        return
    target = _real(path)
    draft = draft_beside(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        opened = draft.open("xb")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    try:
        with opened:
            yield opened
            if sync:
                opened.flush()
                os.fsync(opened.fileno())
        draft.replace(target)
    except BaseException:
        if salvage is not None:
            shutil.move(draft, salvage)
        raise
    finally:
        draft.unlink(missing_ok=True)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # `resolve` raises on a loop of links.


def _is_stream(path: Path) -> bool:
    """`/dev/stdout` may lead to an ordinary file, which the shell holds open."""
    is_descriptor = path.is_symlink() and path.absolute().parts[1] in ("dev", "proc")
    return is_descriptor or (path.exists() and not path.is_file())
