"""What is being written lies beside its destination, under a hidden name, until it is whole."""

import secrets
from pathlib import Path

_PREFIX = ".draft-"


def draft_beside(path: Path) -> Path:
    return path.with_name(_PREFIX + secrets.token_hex(8))


def drafts_in(folder: Path) -> list[Path]:
    return list(folder.glob(f"{_PREFIX}*"))
