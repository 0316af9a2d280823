"""What all readers of transcripts give."""

from dataclasses import dataclass, field
from typing import TypeAlias

from sonorant._textfile.fields import ParseError, shown
from sonorant.formats._choices import InputFormat
from sonorant.results import Span

Content: TypeAlias = str | tuple[Span, ...]


@dataclass
class Transcripts:
    """The recordings of a file or folder, each as a text or as spans in order of start time.

    `has_ids` is false for a file that names no recording; its one entry has the file's stem as id.
    `source` names the file or folder in messages. If words of a plain text were joined across
    line ends, `unjoined` is the text with its own lines.
    `turns` say who spoke when, for each recording whose file gives both speakers and times.

    A recording with several channels has an id for each, and `channels` gives those ids with the
    content of all together. `excluded` are the stretches of an id that are not to be scored.
    """

    format: InputFormat
    by_id: dict[str, Content] = field(default_factory=dict)
    speakers: dict[str, str] = field(default_factory=dict)
    has_ids: bool = True
    source: str = ""
    unjoined: str | None = None
    turns: dict[str, tuple[Span, ...]] = field(default_factory=dict)
    channels: dict[str, tuple[list[str], Content]] = field(default_factory=dict)
    excluded: dict[str, tuple[Span, ...]] = field(default_factory=dict)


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
