"""The tags of an SSML document, for a synthesiser to obey beside the tokens."""

from collections.abc import Mapping
from typing import NamedTuple

from sonorant.text._xml import XmlReader


class SsmlTag(NamedTuple):
    """The start or the end of an element. `offset` counts as a token's `start` does."""

    name: str
    opens: bool
    attributes: Mapping[str, str]
    offset: int
    # Its line and column, to begin an error's message.
    where: str


def ssml_tags(document: str) -> list[SsmlTag]:
    """In order. An empty element has both a start and an end."""
    reader = _TagReader(document)
    reader.read()
    return reader.tags


class _TagReader(XmlReader):
    def __init__(self, document: str) -> None:
        super().__init__(document, "SSML")
        self.tags: list[SsmlTag] = []

    def start(self, name: str, attributes: Mapping[str, str], start: int, end: int) -> None:
        self.tags.append(SsmlTag(name, True, attributes, start, self.where()))

    def end(self, name: str, start: int, end: int) -> None:
        self.tags.append(SsmlTag(name, False, {}, start, ""))
