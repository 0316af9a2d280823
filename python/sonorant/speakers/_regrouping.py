"""Puts the segments of several speakers in the order of time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sonorant.results import EndReason, Segment, Word

# A longer pause within a segment may hold another channel's words.
_PAUSE = 0.5


def regrouped(segments: Sequence[Segment]) -> list[Segment]:
    """A whole stream's segments, cut where the speaker changes and joined where they overlap."""
    last = segments[-1]
    if len({word.speaker for each in segments for word in each.words}) < 2:
        return list(segments)
    merged: list[Segment] = []
    reached = 0.0
    for run in sorted((r for each in segments for r in _runs(each)), key=lambda run: run.start):
        if run.words and merged and run.start < reached:
            # A segment has room for one match and one list of alternatives. Others follow it.
            holder = next(at for at in range(len(merged) - 1, -1, -1) if merged[at].words)
            words = sorted(merged[holder].words + run.words, key=lambda word: word.start)
            merged[holder] = replace(merged[holder], words=tuple(words))
            run = replace(run, words=())
        if run.words or run.match or run.alternatives or run.warnings:
            merged.append(run)
        reached = max(reached, run.end)
    placed, end = [], 0.0
    for each in merged:
        start, end = end, max([end, *(word.end for word in each.words)])
        placed.append(replace(each, start=start, end=end))
    return [*placed, Segment((), end, last.end, last.reason, language=last.language)]


def _runs(segment: Segment) -> Iterator[Segment]:
    """One for each speaker's unbroken words. The first has all else that the segment holds."""
    runs: list[list[Word]] = []
    for word in segment.words:
        if not runs or word.speaker != runs[-1][-1].speaker or _pauses(runs[-1][-1], word):
            runs.append([])
        runs[-1].append(word)
    if not runs:
        yield replace(segment, start=0.0, end=0.0, reason=EndReason.NO_SPEECH)
    for at, run in enumerate(runs):
        own = Segment.around(tuple(run), EndReason.END_OF_SPEECH, segment.language)
        yield (
            own
            if at
            else replace(
                own,
                match=segment.match,
                alternatives=segment.alternatives,
                warnings=segment.warnings,
            )
        )


def _pauses(before: Word, after: Word) -> bool:
    return after.start - before.end > _PAUSE
