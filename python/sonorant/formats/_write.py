"""Chooses the writer, and holds those that take a line or two."""

import json
import re
from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeVar

from sonorant.errors import InputError
from sonorant.formats._cues import cues
from sonorant.formats._rounding import rounded, ticks
from sonorant.formats._tiers import tiers_of, unspoken_tier
from sonorant.formats._write_subtitles import format_srt, format_vtt
from sonorant.formats._write_textgrid import format_textgrid
from sonorant.results import Alternative, Match, Span, Transcript, Word

_Choice = TypeVar("_Choice", bound=StrEnum)


class OutputFormat(StrEnum):
    """The formats that results can be written in."""

    TEXT = "text"
    TSV = "tsv"
    JSON = "json"
    CTM = "ctm"
    SRT = "srt"
    VTT = "vtt"
    TEXTGRID = "textgrid"
    AUDACITY = "audacity"

    @property
    def suffix(self) -> str:
        """The usual ending of a file's name."""
        return {"text": ".txt", "audacity": ".txt", "textgrid": ".TextGrid"}.get(self, f".{self}")

    @property
    def one_recording(self) -> bool:
        """Whether a file holds only one recording. In other formats, results can be joined."""
        return self in ("srt", "vtt", "textgrid", "audacity")


class Level(StrEnum):
    """Which spans are meant, where there are both words and phones."""

    WORD = "word"
    PHONE = "phone"


def format_by_ending(path: str | Path | None) -> OutputFormat | None:
    ending = Path(path or "").suffix.lower()
    return next((format for format in OutputFormat if format.suffix.lower() == ending), None)


def format_transcript(
    transcript: Transcript,
    format: OutputFormat | str,
    *,
    id: str = "audio",
    level: Level | str = Level.WORD,
    text: str | None = None,
) -> str:
    """One recording's words, or its phones, in `format`. JSON and TextGrid always hold both.

    Given the `text` that was aligned, subtitles keep its punctuation.
    """
    format, level = _choose(OutputFormat, format), _choose(Level, level)
    if format is OutputFormat.JSON:
        return _json(id, transcript.duration, _summary(transcript), "words", transcript.words)
    if format is OutputFormat.TEXTGRID:
        points = unspoken_tier(transcript.unspoken)
        return format_textgrid(tiers_of(transcript), transcript.duration, points)
    spans: Sequence[Span] = transcript.words
    if level is Level.PHONE:
        spans = transcript.phones
    elif format in (OutputFormat.SRT, OutputFormat.VTT):
        spans = cues(transcript.words, text)
    return format_spans(spans, format, duration=transcript.duration, id=id)


def format_spans(
    spans: Sequence[Span],
    format: OutputFormat | str,
    *,
    duration: float,
    id: str = "audio",
    tier: str = "labels",
) -> str:
    """One recording's timed labels in `format`. `tier` names them in JSON and TextGrid."""
    labels = " ".join(" ".join(span.label for span in spans).split())
    match _choose(OutputFormat, format):
        case OutputFormat.TEXT:
            return f"{labels}\n"
        case OutputFormat.TSV:
            return re.sub(r"[^\S ]", " ", id) + f"\t{labels}\n"
        case OutputFormat.JSON:
            return _json(id, duration, {}, tier, spans)
        case OutputFormat.CTM:
            return "".join(_ctm_line(id, span) for span in spans)
        case OutputFormat.SRT:
            return format_srt(spans)
        case OutputFormat.VTT:
            return format_vtt(spans)
        case OutputFormat.TEXTGRID:
            return format_textgrid({tier: spans}, duration)
        case OutputFormat.AUDACITY:
            lines = ((span.start, span.end, " ".join(span.label.split())) for span in spans)
            return "".join(f"{start:.6f}\t{end:.6f}\t{label}\n" for start, end, label in lines)


def _choose(choices: type[_Choice], name: str) -> _Choice:
    try:
        return choices(name.lower())
    except ValueError:
        raise InputError(f"{name!r} is not one of {', '.join(choices)}") from None


def _ctm_line(id: str, span: Span) -> str:
    start, end = ticks(span.start, 1000), ticks(span.end, 1000)
    fields = [id, "1", f"{start / 1000:.3f}", f"{(end - start) / 1000:.3f}", span.label]
    if span.confidence is not None:
        fields.append(f"{span.confidence:.3f}")
    return " ".join(re.sub(r"\s+", "_", field) for field in fields) + "\n"


def _json(
    id: str, duration: float, more: Mapping[str, Any], tier: str, spans: Sequence[Span]
) -> str:
    record = {"id": id, "duration": rounded(duration), **more, tier: list(map(_record, spans))}
    return json.dumps(record, ensure_ascii=False) + "\n"


def _summary(transcript: Transcript) -> dict[str, Any]:
    lists = {
        "matches": list(map(_record, transcript.matches)),
        "alternatives": list(map(_alternative, transcript.alternatives)),
        "unspoken": list(map(_record, transcript.unspoken)),
        "untranscribed": list(map(_record, transcript.untranscribed)),
    }
    return {"text": transcript.text} | {name: items for name, items in lists.items() if items}


def _alternative(alternative: Alternative) -> dict[str, Any]:
    slots = {"slots": dict(sorted(alternative.slots.items()))} if alternative.slots else {}
    return {"text": alternative.text, "score": round(alternative.score, 3), **slots}


def _record(span: Span) -> dict[str, Any]:
    record: dict[str, Any] = {
        "label": span.label,
        "start": rounded(span.start),
        "end": rounded(span.end),
    }
    if span.confidence is not None:
        record["confidence"] = round(span.confidence, 4)
    if isinstance(span, Match):
        record |= {"slots": dict(sorted(span.slots.items())), "tags": span.tags}
    if isinstance(span, Word):
        if span.offsets is not None:
            record |= {"offsets": span.offsets, "guessed": span.guessed}
        if span.speaker is not None:
            record["speaker"] = span.speaker
        record["phones"] = list(map(_record, span.phones))
    return record
