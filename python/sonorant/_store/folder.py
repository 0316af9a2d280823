"""A store in a folder, which several servers may share."""

import contextlib
import fcntl
import hashlib
import os
import shutil
import time
from pathlib import Path

from sonorant._store.backend import on_disk


class FolderBackend:
    def __init__(self, root: Path) -> None:
        self._root = root
        self.staging: Path | None = root / "scratch"

    @on_disk()
    def is_empty(self) -> bool:
        return not self.stamps("").keys() - {"lost+found"}

    @on_disk()
    def stamps(self, section: str) -> dict[str, str]:
        found = {}
        with contextlib.suppress(FileNotFoundError), os.scandir(self._root / section) as entries:
            for entry in entries:
                if not entry.name.startswith("."):
                    with contextlib.suppress(FileNotFoundError):
                        status = entry.stat()
                        found[entry.name] = f"{status.st_ino} {status.st_mtime_ns} {status.st_size}"
        return found

    @on_disk()
    def read(self, key: str) -> tuple[bytes, str] | None:
        try:
            data = (self._root / key).read_bytes()
        except FileNotFoundError:
            return None
        return data, hashlib.sha256(data).hexdigest()

    @on_disk()
    def write(self, key: str, data: bytes, version: str | None) -> bool:
        path = self._root / key
        _make_folder(path.parent)
        with (path.parent / ".lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if (self.read(key) or (b"", None))[1] != version:
                return False
            draft = path.with_name(".draft")
            try:
                draft.write_bytes(data)
                # The kernel's own times are too coarse for `stamps` to tell two writes apart.
                os.utime(draft, ns=(time.time_ns(),) * 2)
                _sync(draft)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
            _sync(path.parent)
        return True

    @on_disk()
    def remove(self, key: str) -> None:
        path = self._root / key
        if path.is_dir():
            with contextlib.suppress(OSError):  # So that nobody reads a half-removed folder.
                path = path.rename(path.with_name(f"{path.name}-removed"))
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)

    @on_disk()
    def add_folder(self, key: str, folder: Path) -> None:
        for path in (*folder.rglob("*"), folder):
            _sync(path)
        target = self._root / key
        _make_folder(target.parent)
        folder.rename(target)
        _sync(target.parent)

    def folder(self, key: str, scratch: Path) -> Path | None:
        return path if (path := self._root / key).is_dir() else None

    @on_disk()
    def open_checkpoints(self, key: str, attempt: int, scratch: Path) -> Path:
        # An earlier attempt may still be writing, if its server has only lost its lease.
        own = self._root / key / str(attempt)
        own.mkdir(parents=True, exist_ok=True)
        for earlier in range(attempt):
            for entry in own.with_name(str(earlier)).glob("[!.]*"):
                with contextlib.suppress(OSError):
                    entry.rename(own / entry.name)
            shutil.rmtree(own.with_name(str(earlier)), ignore_errors=True)
        return own

    def save_checkpoints(self, key: str, folder: Path) -> None:
        """Nothing: it is in the store already."""


def _make_folder(path: Path) -> None:
    if not path.is_dir():
        path.mkdir(parents=True, exist_ok=True)
        _sync(path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
