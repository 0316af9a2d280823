"""Praat's TextGrid, in its long, short and chronological text forms.

Praat reads only the numbers, strings and flags of a file, so the first two are one grammar.
"""

import re

from sonorant._textfile.fields import ParseError, is_number, make_span, number_in, shown
from sonorant.documents._document import REMOVED
from sonorant.documents._tiers import Tier

_TOKEN = re.compile(r'"(?:[^"]|"")*+"|"|![^\n]*|\[[^\]\[\n]*\]|[^\s"=\[!]+')


class _Values:
    """The values of a file in order. `line` and `offset` are those of the last one taken."""

    def __init__(self, text: str) -> None:
        self.line, self.offset = 1, 0
        self._text = text
        self._values = (m for m in _TOKEN.finditer(text) if m[0][0] in '"<' or is_number(m[0]))
        self._next = next(self._values, None)

    @property
    def remain(self) -> bool:
        return self._next is not None

    def take(self, meaning: str) -> str:
        found, self._next = self._next, next(self._values, None)
        if found is not None:
            self.line += self._text.count("\n", self.offset, found.start())
            self.offset = found.start()
        if found is None or found[0] == '"':
            raise ParseError(self.line, f"the file ends before the {meaning}; is it cut off?")
        return found[0]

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


def praat_tiers(text: str) -> list[Tier]:
    """Each tier with its labelled intervals or points."""
    values = _Values(text)
    file_type = values.string("file type")
    if file_type.startswith("Praat chronological TextGrid"):
        return _chronological(values)
    if not file_type.startswith("ooTextFile"):
        raise ParseError(values.line, "not a TextGrid saved as a text file")
    if (kind := values.string("object class")) != "TextGrid":
        raise ParseError(values.line, f"this Praat file holds a {shown(kind)}, not a TextGrid")
    values.number("grid's start")
    values.number("grid's end")
    has_tiers = values.take("<exists> flag") != "<absent>"
    tiers = []
    for _ in range(values.count("number of tiers") if has_tiers else 0):
        tiers.append(_empty_tier(values))
        for _ in range(values.count("number of intervals")):
            _add_label(values, tiers[-1])
    if values.remain:
        values.take("end")
        raise ParseError(values.line, "there is more here than the sizes above announce")
    return tiers


def _chronological(values: _Values) -> list[Tier]:
    """The tiers are declared first, and each label then begins with the number of its tier."""
    values.number("grid's start")
    values.number("grid's end")
    tiers = [_empty_tier(values) for _ in range(values.count("number of tiers"))]
    while values.remain:
        if not 1 <= (number := values.count("tier's number")) <= len(tiers):
            raise ParseError(values.line, f"there is no tier {number}")
        _add_label(values, tiers[number - 1])
    return tiers


def _empty_tier(values: _Values) -> Tier:
    kind = values.string("tier's class")
    if kind not in ("IntervalTier", "TextTier"):
        raise ParseError(values.line, f"expected a tier's class, not {shown(kind)}")
    name = values.string("tier's name")
    values.number("tier's start")
    values.number("tier's end")
    return Tier(name, kind == "IntervalTier")


def _add_label(values: _Values, tier: Tier) -> None:
    start = values.number("start")
    end = values.number("end") if tier.has_intervals else start
    line = values.line
    label = values.string("label")
    if (span := make_span(line, label.strip(), start, end)).label:
        tier.spans.append(span)
        tier.pieces.append((values.offset + 1, label.replace('"', '"' + REMOVED)))
