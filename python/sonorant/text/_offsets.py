"""Changing a text while keeping the way back to its original offsets."""

import unicodedata
from bisect import bisect_left, bisect_right

import regex

from sonorant.languages import Language

# Normalising sorts each run of marks, in quadratic time; Unicode's stream-safe limit is 30.
_CLUSTER = regex.compile(r"(?s).?[\p{M}\u1160-\u11ff]{1,30}|[^\x00-\x7f]")


class OffsetMap:
    """Maps offsets of an edited text to the original. Edits are added from left to right."""

    def __init__(self) -> None:
        self._starts: list[int] = []
        self._edits: list[tuple[int, int, int]] = []

    def __bool__(self) -> bool:
        return bool(self._edits)

    def add(self, start: int, end: int, old_start: int, old_end: int) -> None:
        """Record that `[start, end)` stands for the original's `[old_start, old_end)`."""
        self._starts.append(start)
        self._edits.append((end, old_start, old_end))

    def span(self, start: int, end: int) -> tuple[int, int]:
        """The shortest part of the original that covers `[start, end)`."""
        if index := bisect_right(self._starts, start):
            edit_end, old_start, old_end = self._edits[index - 1]
            start = old_start if start < edit_end else old_end + start - edit_end
        if index := bisect_left(self._starts, end):
            edit_end, _, old_end = self._edits[index - 1]
            end = old_end + max(end - edit_end, 0)
        return start, end


def fold_text(text: str, language: Language) -> tuple[str, OffsetMap]:
    """`language.fold(text)`, and the map from its offsets to those of `text`."""
    offsets = OffsetMap()
    if text.isascii() or unicodedata.is_normalized("NFC", text):
        folded = language.fold(text)
        if folded == text or language.folds_in_place(text):
            return folded, offsets
    shift = 0

    def fold(match: regex.Match[str]) -> str:
        nonlocal shift
        old, start = match[0], match.start()
        new = language.fold(old)
        if len(new) != len(old):
            offsets.add(start + shift, start + shift + len(new), start, match.end())
            shift += len(new) - len(old)
        return new

    return _CLUSTER.sub(fold, text), offsets
