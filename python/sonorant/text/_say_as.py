"""SSML's `say-as`, with the values of the W3C note on its attributes and common synonyms."""

from collections.abc import Mapping

import regex

from sonorant.text._numbers import integer
from sonorant.text._reader import Reader

_SPELLED = ("characters", "letters", "spell-out", "verbatim")
_DIGITS = ("digits", "number_digit", "telephone")
# The usual rules already tell these apart by their shape.
_BY_SHAPE = ("currency", "fraction", "measure", "unit", "duration", "url", "email", "address")
_NUMBER = regex.compile(r"\d{1,15}|[IVXLCDM]{1,15}")
_FIELDS = regex.compile(r"\d+|\p{L}+")
_TIME = regex.compile(r"(\d\d?)[.:h ]?(\d\d)(?!\d)")


def say_as(text: str, attributes: Mapping[str, str], reader: Reader) -> str | None:
    """The words for the folded `text`, or `None` if the interpretation is not one of ours."""
    kind, format = attributes["interpret-as"].lower(), attributes.get("format", "").lower()
    text = text.strip()
    templates: Mapping[str, str] = reader.language.table("say_as")
    if kind == "number":
        kind = format if format in ("ordinal", "digits", "telephone") else "cardinal"
    if kind in _SPELLED:
        return reader.words.spell(text)
    if kind in _DIGITS:
        return reader.words.spell(regex.sub(r"[^\p{L}\d+*#]", "", text))
    said = None
    if kind == "cardinal":
        if _NUMBER.fullmatch(text):
            said = reader.numbers.spell(integer(text) or 0)
    elif kind == "ordinal":
        number = regex.sub(r"(?<=\d)[., ](?=\d{3})|\.$", "", text)
        if _NUMBER.fullmatch(number) and "ordinal" in reader.numbers:
            said = reader.rules.fill(templates.get("ordinal", "{n:ordinal}"), {"n": number})
    elif kind == "date":
        said = _date(text, format, templates, reader)
    elif kind == "time":
        if ":" not in text and (match := _TIME.match(text)):
            text = f"{match[1]}:{match[2]}{text[match.end() :]}"
    elif kind not in _BY_SHAPE:
        return None
    return said or reader.say(text)


def _date(text: str, format: str, templates: Mapping[str, str], reader: Reader) -> str | None:
    order = "".join(dict.fromkeys(letter for letter in format if letter in "dmy"))
    fields = _FIELDS.findall(text)
    if len(fields) == 1 < len(order):  # 20240131, with format="ymd" or "yyyymmdd".
        widths = "".join(r"(\d{4}|\d\d)" if letter == "y" else r"(\d\d)" for letter in order)
        match = regex.fullmatch(widths, text)
        fields = list(match.groups()) if match else []
    template = templates.get("date-" + "".join(sorted(order)))
    if template is None or len(fields) != len(order):
        return None
    return reader.rules.fill(template, dict(zip(order, fields, strict=True)))
