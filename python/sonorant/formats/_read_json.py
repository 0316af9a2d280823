"""Sonorant's own JSON output: one recording a line."""

import json
from typing import Any

from sonorant._textfile import plain
from sonorant._textfile.fields import (
    ParseError,
    in_order,
    make_span,
    numbered,
)
from sonorant.formats._choices import InputFormat, Level
from sonorant.formats._parsing import Collector, Content, Transcripts
from sonorant.formats._turns import credited, turns_of
from sonorant.results import Span, Word

_EXPECTED = "expected an id, with a text or one list of labels that each have a start and an end"


def parse_json(text: str, level: Level, tier: str | None) -> Transcripts:
    collector = Collector(InputFormat.JSON)
    for number, line in numbered(text):
        try:
            record = json.loads(line)
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "too large")
            raise ParseError(number, f"expected a JSON object on each line: {cause}") from error
        try:
            id, content = _string(record["id"]), _content(number, record, level, tier)
            speaker = _string(record.get("speaker") or "")
            if turns := _turns(number, record):
                collector.found.turns[id] = turns
        except ParseError:
            raise
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise ParseError(number, _EXPECTED) from error
        collector.add(number, id, content, speaker)
    return collector.found


def _content(line: int, record: dict[str, Any], level: Level, tier: str | None) -> Content:
    lists = [name for name, value in record.items() if isinstance(value, list)]
    if tier is not None and tier in lists:
        labels = record[tier]
    elif "words" in lists and (level is Level.PHONE or tier == "phones"):
        labels = [phone for word in record["words"] for phone in word["phones"]]
    elif "words" in lists:
        labels = record["words"]
    elif "text" in record:
        return _string(record["text"])
    else:
        (labels,) = (record[name] for name in lists)
    return in_order([_span(line, item) for item in labels])


def _turns(line: int, record: dict[str, Any]) -> tuple[Span, ...]:
    if "turns" in record:
        return in_order([_span(line, item) for item in record["turns"]])
    named = (item for item in record.get("words", ()) if "speaker" in item)
    return turns_of(credited([_span(line, item)], _string(item["speaker"]))[0] for item in named)


def _span(line: int, item: dict[str, Any]) -> Span:
    label, start, end = _string(item["label"]), float(item["start"]), float(item["end"])
    confidence = None if item.get("confidence") is None else float(item["confidence"])
    span = make_span(line, label, start, end, confidence)
    if item.get("attached"):
        return Word(span.label, span.start, span.end, span.confidence, attached=True)
    return span


def _string(value: object) -> str:
    if not isinstance(value, str | int):
        raise TypeError(value)
    return plain(str(value).encode().decode())  # JSON can spell a lone surrogate: that is no text.
