"""NIST's formats: CTM for words, STM for segments and RTTM for speakers' turns."""

import re
from collections.abc import Iterable, Sequence

from sonorant.formats._rounding import ticks
from sonorant.formats._turns import UNNAMED_SPEAKER
from sonorant.results import Span, Word


def _field(text: str) -> str:
    """`text` as one field of a line."""
    return re.sub(r"\s+", "_", text) or "_"


def ctm_id(id: str) -> str:
    """An id as the first field of a line, which a `;` would make a comment."""
    return re.sub("^;", "_", _field(id))


def format_ctm(id: str, spans: Sequence[Span]) -> str:
    """Each of several speakers has a channel: their own name, if it is like `A` or `1`."""
    speakers = list(dict.fromkeys(map(_speaker, spans)))
    channels = {speaker: str(number) for number, speaker in enumerate(speakers, 1)}
    names = [re.fullmatch(r"(?i:channel[ _-]?)?([A-Z]|[0-9]+)", name) for name in speakers]
    if len(speakers) > 1 and len({name[1] for name in names if name}) == len(speakers):
        channels = {name[0]: name[1] for name in names if name}
    lines = []
    for span in sorted(spans, key=lambda span: channels[_speaker(span)].zfill(9)):
        confidence = "" if span.confidence is None else f" {span.confidence:.3f}"
        fields = f"{channels[_speaker(span)]} {_start_and_duration(span)} {_field(span.label)}"
        lines.append(f"{ctm_id(id)} {fields}{confidence}\n")
    return "".join(lines)


def format_stm(id: str, segments: Iterable[Span]) -> str:
    lines = []
    for segment in segments:
        times = " ".join(f"{ticks(time, 1000) / 1000:.3f}" for time in (segment.start, segment.end))
        # A first word in angle brackets would be taken for the segment's categories.
        text = re.sub("^<", "<o> <", " ".join(segment.label.split()))
        lines.append(f"{ctm_id(id)} 1 {_field(_speaker(segment))} {times} {text}\n")
    return "".join(lines)


def format_rttm(id: str, turns: Iterable[Span]) -> str:
    return "".join(
        f"SPEAKER {ctm_id(id)} 1 {_start_and_duration(turn)} <NA> <NA> {_field(turn.label)} "
        "<NA> <NA>\n"
        for turn in turns
    )


def _speaker(span: Span) -> str:
    return (span.speaker if isinstance(span, Word) else None) or UNNAMED_SPEAKER


def _start_and_duration(span: Span) -> str:
    start, end = ticks(span.start, 1000), ticks(span.end, 1000)
    return f"{start / 1000:.3f} {(end - start) / 1000:.3f}"
