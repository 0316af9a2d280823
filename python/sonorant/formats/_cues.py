"""Groups words into subtitles that are comfortable to read."""

import itertools
import math
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sonorant.documents import (
    Document,
    Passage,
    aligned_document,
    as_written,
    ends_sentence,
    spaced,
)
from sonorant.results import Span, Word, words_by_turn

_LINE_WIDTH = 42
_LONGEST_SECONDS = 7.0
_PAUSE_SECONDS = 0.7
# A sentence that is shorter than this shares its cue with the next.
_SHORTEST_SENTENCE = 12
_CLAUSE_ENDS = tuple(",;:–—，、；：،؛")
_CLOSING_SIGNS = " \"'”’»)]」』"
# The least time for which a cue without spoken words is shown.
_SHORTEST_SECONDS = 0.5


@dataclass(frozen=True, slots=True, kw_only=True)
class Cue(Span):
    """A subtitle. `labelled` says that the subtitles' own text already names its speaker."""

    speaker: str | None = None
    labelled: bool = False


def subtitle_cues(words: Sequence[Word], text: str | None = None) -> list[Cue]:
    """Cues of one or two lines, broken at turns, sentences, pauses and clauses.

    Given the `text` that was aligned, they keep its punctuation, labels and remarks, and none spans
    two of its paragraphs. If it is subtitles, its cues stay whole and only get new times.
    """
    document = aligned_document(text, words) if text and words else None
    written = as_written(words, document, remarks=True) if document else None
    if document is None or written is None:
        cues = [
            Cue(cue.label, cue.start, cue.end, speaker=turn[0].speaker)
            for turn in words_by_turn(words)
            for cue in _broken(spaced(turn))
        ]
    elif document.format == "subtitles":
        cues = _retimed(document, written)
    else:
        # A diarised recording's words have speakers that its text lacks.
        speakers = {(word.start, word.end): word.speaker for word in words}
        cues = [
            _cue(cue, document.passages[index], speaker)
            for index, paragraphs in written.items()
            for paragraph in paragraphs
            for speaker, turn in itertools.groupby(paragraph, lambda s: speakers[s.start, s.end])
            for cue in _broken(list(turn))
        ]
    return sorted(cues, key=lambda cue: cue.start)


def _cue(span: Span, passage: Passage, speaker: str | None = None) -> Cue:
    speaker = passage.speaker or speaker
    return Cue(span.label, span.start, span.end, speaker=speaker, labelled=passage.labelled)


def _retimed(document: Document, written: Mapping[int, list[list[Span]]]) -> list[Cue]:
    """A cue without spoken words, such as `[music]`, moves as the cue before it did.

    Where that leaves it no room, a remark joins the next cue, and unspoken text is dropped.
    """
    times = {index: (found[0][0].start, found[-1][-1].end) for index, found in written.items()}
    timed = sorted(times, reverse=True)
    if not timed:
        return []
    shift = times[timed[-1]][0] - (document.passages[timed[-1]].start or 0)
    cues: list[Cue] = []
    remarks = ""
    for index, passage in enumerate(document.passages):
        label = document.text[passage.first : passage.last].strip()
        if index in times:
            start, end = times[timed.pop()]
            shift = start - (passage.start or 0)
        else:
            start = max((passage.start or 0) + shift, cues[-1].end if cues else 0)
            end = min((passage.end or 0) + shift, times[timed[-1]][0] if timed else math.inf)
            is_remark = not any(map(str.isalnum, document.speech[passage.first : passage.last]))
            if end - start < _SHORTEST_SECONDS or not (is_remark or timed):
                remarks += f"{label}\n" if is_remark else ""
                continue
        cues.append(_cue(Span(remarks + label, start, end), passage))
        remarks = ""
    cues[-1] = replace(cues[-1], label=f"{cues[-1].label}\n{remarks}".strip())
    return cues


def _broken(words: list[Span]) -> Iterator[Span]:
    """Cues from words whose labels hold their own punctuation and spaces."""
    first, length = 0, 0
    for index, (word, following) in enumerate(itertools.pairwise(words), 1):
        length += _width(word.label)
        is_sentence = ends_sentence(word.label) and not following.label[:1].islower()
        has_pause = round(following.start - word.end, 6) >= _PAUSE_SECONDS
        if (is_sentence and length >= _SHORTEST_SENTENCE) or has_pause:
            yield from _halved(words[first:index])
            first, length = index, 0
    yield from _halved(words[first:])


def _halved(words: list[Span]) -> Iterator[Span]:
    """Halves the words until each part fits a cue."""
    start, end = words[0].start, max(word.end for word in words)
    before = list(itertools.accumulate(_width(word.label) for word in words))
    breaks = range(1, len(words))

    def cost(index: int, *, of_line: bool = False) -> float:
        """The distance from the middle. The end of a clause, or a pause, counts as nearer."""
        last = words[index - 1].label
        pause = 0 if of_line else min(round(words[index].start - words[index - 1].end, 6), 0.25)
        is_clause = last.rstrip(_CLOSING_SIGNS).endswith(_CLAUSE_ENDS) or ends_sentence(last)
        # A very short word is mostly an article or a preposition, which belongs with the next.
        is_short = last.endswith(" ") and last.strip().isalpha() and _width(last.strip()) <= 3
        distance = abs(before[index - 1] / max(before[-1], 1) - 0.5)
        return distance - max(pause, 0.35 * is_clause) + 0.12 * is_short

    def fits(part: list[Span]) -> bool:
        return _width(_joined(part)) <= _LINE_WIDTH

    is_brief = round(end - start, 6) <= _LONGEST_SECONDS and before[-1] <= 2 * _LINE_WIDTH + 2
    if len(words) == 1 or (is_brief and fits(words)):
        yield Span(_joined(words), start, end)
    elif is_brief and (fitting := [k for k in breaks if fits(words[:k]) and fits(words[k:])]):
        middle = min(fitting, key=lambda index: cost(index, of_line=True))
        yield Span(f"{_joined(words[:middle])}\n{_joined(words[middle:])}", start, end)
    else:
        middle = min(breaks, key=cost)
        yield from _halved(words[:middle])
        yield from _halved(words[middle:])


def _joined(words: list[Span]) -> str:
    return "".join(word.label for word in words).strip()


def _width(text: str) -> int:
    """Han characters and kana are twice as wide as letters."""
    wide = () if text.isascii() else map(unicodedata.east_asian_width, text)
    return len(text) + sum(width in ("W", "F") for width in wide)
