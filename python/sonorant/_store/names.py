"""The names and paths that clients choose."""

import hashlib
import unicodedata
from pathlib import Path

from sonorant.errors import InputError

_LONGEST_NAME = 100
# In bytes, and below the limits of common file systems.
_LONGEST_PART, _LONGEST_PATH = 255, 800
_DEEPEST = 32
# Format and direction marks, fillers, the blank braille cell, and all spaces but the plain one.
_INVISIBLE = r"[\p{Cf}\p{Default_Ignorable_Code_Point}\u2800]|(?! )\p{Z}"


def check_name(name: str) -> str:
    """The normal form of a name for a new model or corpus, which must show all its characters."""
    name = normalize_name(name)
    if not name.isascii():
        import regex

        if hidden := regex.search(_INVISIBLE, name):
            raise InputError(
                f"{name!a} cannot be a name: it holds U+{ord(hidden[0]):04X}, a character that is "
                "invisible or changes the direction of text"
            )
    return name


def normalize_name(name: str) -> str:
    """The normal form of a name to look up. A stored name need not pass `check_name`."""
    name = unicodedata.normalize("NFC", name)
    if (
        not 0 < len(name) <= _LONGEST_NAME
        or name.startswith(".")
        or name != name.strip()
        or any(char in "/\\" or unicodedata.category(char) in ("Cc", "Cs") for char in name)
    ):
        raise InputError(
            f"{name[:_LONGEST_NAME]!r} cannot be a name: give 1 to {_LONGEST_NAME} characters "
            "without slashes or control characters, not beginning with a dot or a space"
        )
    return name


def key_of(text: str) -> str:
    """What stands for `text` in the store, so that no client's string becomes a path."""
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def inside(folder: Path, relative: str) -> Path:
    """`folder / relative`, if that stays in the folder. Links are not looked at."""
    path = Path(relative)
    if path.anchor or ".." in path.parts or "\0" in relative:
        raise InputError(f"{relative[:200]!r} must be a relative path without '..'")
    lengths = [len(part.encode()) for part in path.parts]
    if (
        len(lengths) > _DEEPEST
        or sum(lengths) > _LONGEST_PATH
        or max(lengths, default=0) > _LONGEST_PART
    ):
        raise InputError(f"the path {relative[:200]!r} is too long")
    return folder / path
