"""The tiers that show a transcript, in a TextGrid, an ELAN file or a picture."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from sonorant.formats._turns import UNNAMED_SPEAKER
from sonorant.results import Span, Transcript, Word

Tiers = dict[str, Sequence[Span]]


def tiers_of(transcript: Transcript) -> Tiers:
    """Words and phones for each speaker, named as in MFA; any syllables and untranscribed speech.

    Words of one speaker that overlap go to further tiers.
    """
    rows: dict[str, list[Word]] = {}
    for word in transcript.words:
        name, number = word.speaker or UNNAMED_SPEAKER, 1
        while (row := rows.setdefault(name, [])) and word.start < row[-1].end - 1e-7:
            number += 1
            name = f"{word.speaker or UNNAMED_SPEAKER} {number}"
        row.append(word)
    tiers: Tiers = {}
    for name, row in (rows or {"": []}).items():
        prefix = f"{name} - " if len(rows) > 1 else ""
        tiers[f"{prefix}words"] = row
        tiers[f"{prefix}phones"] = [phone for word in row for phone in word.phones]
    for name, row in rows.items():  # After all others, which so keep their numbers.
        if syllables := [syllable for word in row for syllable in word.syllables]:
            tiers[f"{name} - syllables" if len(rows) > 1 else "syllables"] = syllables
    if transcript.untranscribed:
        tiers["untranscribed"] = merge_overlaps(transcript.untranscribed)
    return tiers


def unspoken_tier(words: Iterable[Word]) -> Tiers:
    """A tier of points, one for all the words that are missing at a time; or none."""
    groups = groupby(sorted(words, key=lambda word: word.start), lambda word: word.start)
    points = [Span(" ".join(word.label for word in group), time, time) for time, group in groups]
    return {"unspoken": points} if points else {}


def merge_overlaps(spans: Iterable[Span]) -> list[Span]:
    """The spans in order, with those that overlap made into one."""
    merged: list[Span] = []
    for span in sorted(spans, key=lambda span: span.start):
        if merged and span.start < merged[-1].end:
            earlier = merged.pop()
            span = Span(span.label, earlier.start, max(span.end, earlier.end))
        merged.append(span)
    return merged
