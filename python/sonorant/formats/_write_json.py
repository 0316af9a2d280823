"""Results as JSON, one recording a line."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sonorant.formats._rounding import rounded
from sonorant.results import Alternative, Match, Segment, Span, Transcript, Word


def format_json(
    id: str, duration: float, more: Mapping[str, Any], tier: str, spans: Sequence[Span]
) -> str:
    record = {"id": id, "duration": rounded(duration), **more, tier: list(map(_record, spans))}
    return json.dumps(record, ensure_ascii=False) + "\n"


def summary_of(transcript: Transcript, marks: Sequence[Span] = ()) -> dict[str, Any]:
    details = {
        "language": transcript.language,
        "model": transcript.model,
        "segments": list(map(_segment, transcript.segments)),
        "matches": list(map(_record, transcript.matches)),
        "alternatives": list(map(_alternative, transcript.alternatives)),
        "marks": list(map(_record, marks)),
        "unspoken": list(map(_record, transcript.unspoken)),
        "untranscribed": list(map(_record, transcript.untranscribed)),
    }
    return {"text": transcript.text} | {name: value for name, value in details.items() if value}


def _segment(segment: Segment) -> dict[str, Any]:
    record = {"text": segment.text, "start": rounded(segment.start), "end": rounded(segment.end)}
    speakers = {word.speaker for word in segment.words}
    details = {"language": segment.language, "speaker": len(speakers) == 1 and speakers.pop()}
    return record | {name: value for name, value in details.items() if value}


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
    if span.stress is not None:
        record["stress"] = span.stress
    if isinstance(span, Match):
        record |= {"slots": dict(sorted(span.slots.items())), "tags": span.tags}
    if isinstance(span, Word):
        if span.offsets is not None:
            record |= {"offsets": span.offsets, "guessed": span.guessed}
        if span.attached:
            record["attached"] = True
        if span.speaker is not None:
            record["speaker"] = span.speaker
        record["phones"] = list(map(_record, span.phones))
        if span.syllables:
            record["syllables"] = list(map(_record, span.syllables))
    return record
