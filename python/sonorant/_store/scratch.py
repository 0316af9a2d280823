"""Temporary folders that do not pile up when their owners are killed."""

import contextlib
import fcntl
import os
import shutil
import tempfile
import time
import weakref
from pathlib import Path

_PREFIX = "sonorant-scratch-"
# The owner of a folder this new may not have locked it yet.
_YOUNG_SECONDS = 60


class Scratch:
    """An empty folder, `path`, that lasts until it is closed or nothing refers to this object."""

    def __init__(self, parent: Path | None = None) -> None:
        root = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
        with contextlib.ExitStack() as cleanup:
            lock = cleanup.enter_context((root / "lock").open("w"))
            cleanup.callback(shutil.rmtree, root, ignore_errors=True)
            fcntl.flock(lock, fcntl.LOCK_EX)
            self.path = root / "files"
            self.path.mkdir()
            self.close = weakref.finalize(self, cleanup.pop_all().close)

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *_: object) -> None:
        self.close()


def remove_abandoned(parent: Path | None = None) -> None:
    """Remove this user's scratch folders whose owners have died."""
    for root in (parent or Path(tempfile.gettempdir())).glob(f"{_PREFIX}*"):
        with contextlib.suppress(OSError):  # Usually, its owner still holds the lock.
            status = root.lstat()
            if status.st_uid == os.getuid() and time.time() - status.st_mtime > _YOUNG_SECONDS:
                with (root / "lock").open("r+") as lock:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    shutil.rmtree(root)
