"""Praat's TextGrid, in its long and short text forms.

Praat reads only the numbers, strings and flags of a file, so the two forms are one grammar.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sonorant._textfile.fields import ParseError, in_order, is_number, make_span, number_in, shown
from sonorant.results import Span

_TOKEN = re.compile(r'"(?:[^"]|"")*+"|"|![^\n]*|\[[^\]\[\n]*\]|[^\s"=\[!]+')


class Tier(NamedTuple):
    name: str
    has_intervals: bool
    spans: tuple[Span, ...]


class _Values:
    """The values of a file in order. `line` is that of the last one taken."""

    def __init__(self, text: str) -> None:
        self.line = 1
        self._values = self._scan(text)

    def _scan(self, text: str) -> Iterator[str]:
        position = 0
        for found in _TOKEN.finditer(text):
            token = found[0]
            if token[0] in '"<' or is_number(token):
                self.line += text.count("\n", position, found.start())
                position = found.start()
                yield token

    def take(self, meaning: str) -> str:
        token = next(self._values, '"')
        if token == '"':
            raise ParseError(self.line, f"the file ends before the {meaning}; is it cut off?")
        return token

    def string(self, meaning: str) -> str:
        token = self.take(meaning)
        if token[0] != '"':
            raise ParseError(self.line, f"expected the {meaning} in quotes, not {shown(token)}")
        return token[1:-1].replace('""', '"')

    def number(self, meaning: str) -> float:
        token = self.take(meaning)
        return number_in(self.line, token, meaning)

    def count(self, meaning: str) -> int:
        value = self.number(meaning)
        if value < 0 or not value.is_integer():
            raise ParseError(self.line, f"the {meaning} cannot be {value}")
        return int(value)

    def finish(self) -> None:
        if next(self._values, None) is not None:
            raise ParseError(self.line, "there is more here than the sizes above announce")


def tiers_in(text: str) -> Iterator[Tier]:
    """Each tier with its labelled intervals or points."""
    values = _Values(text)
    if not values.string("file type").startswith("ooTextFile"):
        raise ParseError(values.line, "not a TextGrid saved as a text file")
    if (kind := values.string("object class")) != "TextGrid":
        raise ParseError(values.line, f"this Praat file holds a {shown(kind)}, not a TextGrid")
    values.number("grid's start")
    values.number("grid's end")
    has_tiers = values.take("<exists> flag") != "<absent>"
    for _ in range(values.count("number of tiers") if has_tiers else 0):
        kind = values.string("tier's class")
        if kind not in ("IntervalTier", "TextTier"):
            raise ParseError(values.line, f"expected a tier's class, not {shown(kind)}")
        name = values.string("tier's name")
        values.number("tier's start")
        values.number("tier's end")
        spans = []
        for _ in range(values.count("number of intervals")):
            start = values.number("start")
            end = values.number("end") if kind == "IntervalTier" else start
            line = values.line
            spans.append(make_span(line, values.string("label").strip(), start, end))
        yield Tier(name, kind == "IntervalTier", in_order([s for s in spans if s.label]))
    values.finish()
