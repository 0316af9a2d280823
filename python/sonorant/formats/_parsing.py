"""What all readers of transcripts give."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

from sonorant._textfile.fields import ParseError, shown
from sonorant.results import Span

Content: TypeAlias = str | tuple[Span, ...]


class InputFormat(StrEnum):
    """The formats that transcripts and timed labels can be read from."""

    TEXT = "text"
    TSV = "tsv"
    MANIFEST = "manifest"
    KALDI = "kaldi"
    TRN = "trn"
    CTM = "ctm"
    TEXTGRID = "textgrid"
    HTK = "htk"
    TIMIT = "timit"
    AUDACITY = "audacity"
    FESTIVAL = "festival"
    JSON = "json"


@dataclass
class Transcripts:
    """The recordings of a file or folder, each as a text or as spans in order of start time.

    `has_ids` is false for a file that names no recording; its one entry has the file's stem as id.
    """

    format: InputFormat
    by_id: dict[str, Content] = field(default_factory=dict)
    speakers: dict[str, str] = field(default_factory=dict)
    has_ids: bool = True


class Collector:
    """Gathers one entry for each id, and refuses a second."""

    def __init__(self, format: InputFormat) -> None:
        self.found = Transcripts(format)
        self._lines: dict[str, int] = {}

    def add(self, line: int, id: str, content: Content, speaker: str | None = None) -> None:
        if not id:
            raise ParseError(line, "the id is missing")
        if id in self._lines:
            raise ParseError(line, f"{shown(id)} is already on line {self._lines[id]}")
        self._lines[id] = line
        self.found.by_id[id] = content
        if speaker:
            self.found.speakers[id] = speaker
