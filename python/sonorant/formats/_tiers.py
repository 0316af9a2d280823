"""The tiers that show a transcript, in a TextGrid or in a picture."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from sonorant.results import Span, Transcript, Word

Tiers = dict[str, Sequence[Span]]


def tiers_of(transcript: Transcript) -> Tiers:
    """Words and phones, for each speaker; and untranscribed speech, if there is any."""
    turns = [(word.speaker, [word]) for word in transcript.words]
    return speakers_tiers(turns) | untranscribed_tier(transcript.untranscribed)


def speakers_tiers(turns: Iterable[tuple[str | None, Sequence[Word]]]) -> Tiers:
    """Two tiers for each speaker, named as MFA names them, and more where their turns overlap."""
    lanes: dict[str, list[Word]] = {}
    for speaker, words in turns:
        name, number = speaker or "speaker", 1
        while (lane := lanes.setdefault(name, [])) and words and words[0].start < lane[-1].end:
            number += 1
            name = f"{speaker or 'speaker'} {number}"
        lane += words
    tiers: Tiers = {}
    for name, lane in (lanes or {"": []}).items():
        prefix = f"{name} - " if len(lanes) > 1 else ""
        tiers[f"{prefix}words"] = lane
        tiers[f"{prefix}phones"] = [phone for word in lane for phone in word.phones]
    return tiers


def untranscribed_tier(spans: Iterable[Span]) -> Tiers:
    merged = without_overlaps(spans)
    return {"untranscribed": merged} if merged else {}


def unspoken_tier(words: Iterable[Word]) -> Tiers:
    """A tier of points, one for all the words that are missing at a time; or none."""
    groups = groupby(sorted(words, key=lambda word: word.start), lambda word: word.start)
    points = [Span(" ".join(word.label for word in group), time, time) for time, group in groups]
    return {"unspoken": points} if points else {}


def without_overlaps(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for span in sorted(spans, key=lambda span: span.start):
        if merged and span.start < merged[-1].end:
            earlier = merged.pop()
            span = Span(span.label, earlier.start, max(span.end, earlier.end))
        merged.append(span)
    return merged
