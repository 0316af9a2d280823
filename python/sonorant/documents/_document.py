"""A transcript's text, divided into passages, with the way back to places in its file."""

import html
import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from sonorant.results import Word

# Readers overwrite markup with this character, so that all the others keep their offsets.
REMOVED = "\0"
_KEPT = re.compile(f"[^{REMOVED}]+")
_ENTITY = re.compile(r"&#?\w{1,10};")
_PASSAGE_BREAK = "\n\n"


def removed(markup: re.Match[str]) -> str:
    return REMOVED * len(markup[0])


def unescaped(text: str) -> str:
    """`text` at the same length, with each entity such as `&amp;` resolved."""
    return _ENTITY.sub(lambda found: html.unescape(found[0]).ljust(len(found[0]), REMOVED), text)


class Excerpt(NamedTuple):
    """A cue or an interval as a reader finds it. Each piece is an offset and the text there."""

    pieces: Sequence[tuple[int, str]]
    speaker: str | None = None
    start: float | None = None
    end: float | None = None


class Passage(NamedTuple):
    """A cue, an interval or a speaker's turn: `document.text[first:last]`.

    `start` and `end` are the times that the file gives. `labelled` says that the speaker is known
    from a label in the text, such as `Ana:`, here or in an earlier passage.
    """

    first: int
    last: int
    speaker: str | None = None
    start: float | None = None
    end: float | None = None
    labelled: bool = False


class Run(NamedTuple):
    """Characters that stand together both in a document's text and in its source."""

    offset: int
    source_offset: int
    length: int


@dataclass(frozen=True)
class Document:
    """What a transcript says. Get one from `parse_document`.

    `text` is what a reader would see: no markup or timestamps, and no words broken at line ends.
    `speech` has the same length, with spaces in place of speakers' labels and remarks. In cues and
    tiers, a blank line divides the `passages`. `format` is `text`, `subtitles`, `textgrid` or
    `elan`. `from_words` says that the passages were joined from a tier of timed words.
    """

    format: str
    text: str
    speech: str
    passages: tuple[Passage, ...]
    runs: Sequence[Run] = field(repr=False)
    from_words: bool = False

    @property
    def has_intervals(self) -> bool:
        """Whether each passage is spoken within its own times. Those of subtitles may be off."""
        return self.format in ("textgrid", "elan")

    def passage_at(self, offset: int) -> int:
        """The index of the passage that holds `text[offset]`."""
        return max(bisect_right(self.passages, offset, key=lambda passage: passage.first) - 1, 0)

    def placed(self, word: Word) -> Word:
        """A word with offsets into `speech` gets its speaker, and offsets into the source.

        Markup or a line break inside a word then lies between its offsets.
        """
        assert word.offsets is not None
        first, last = word.offsets
        offsets = self.source_offset(first), self.source_offset(last - 1) + 1
        speaker = self.passages[self.passage_at(first)].speaker
        if (offsets, speaker) == (word.offsets, word.speaker):
            return word
        return replace(word, offsets=offsets, speaker=speaker)

    def find(self, word: Word) -> tuple[int, int] | None:
        """The place in `text` of a word that has offsets into the source, if it is there."""
        if word.offsets is None:
            return None
        first, last = self._offset(word.offsets[0]), self._offset(word.offsets[1] - 1)
        return None if first is None or last is None else (first, last + 1)

    def source_offset(self, offset: int) -> int:
        """Where `text[offset]` stands in the source."""
        run = self.runs[bisect_right(self.runs, offset, key=lambda run: run.offset) - 1]
        return run.source_offset + offset - run.offset

    def _offset(self, source_offset: int) -> int | None:
        runs = self._runs_by_source
        index = bisect_right(runs, source_offset, key=lambda run: run.source_offset) - 1
        if index < 0 or source_offset >= runs[index].source_offset + runs[index].length:
            return None
        return runs[index].offset + source_offset - runs[index].source_offset

    @cached_property
    def _runs_by_source(self) -> list[Run]:
        return sorted(self.runs, key=lambda run: run.source_offset)


def assemble(format: str, excerpts: Iterable[Excerpt]) -> Document:
    """Joins the excerpts without their markup. All of the text counts as speech so far."""
    parts: list[str] = []
    runs, passages = [], []
    length = 0
    for pieces, speaker, start, end in excerpts:
        first = length
        for index, (source_offset, piece) in enumerate(pieces):
            if index:
                parts.append(" ")
                length += 1
            for kept in _KEPT.finditer(piece):
                runs.append(Run(length, source_offset + kept.start(), len(kept[0])))
                parts.append(kept[0])
                length += len(kept[0])
        passages.append(Passage(first, length, speaker, start, end))
        parts.append(_PASSAGE_BREAK)
        length += len(_PASSAGE_BREAK)
    text = "".join(parts[:-1])
    return Document(format, text, text, tuple(passages), runs)
