"""Groups words into subtitles that are comfortable to read."""

import itertools
import re
from collections.abc import Iterator, Sequence

from sonorant.formats._markup import spoken_part
from sonorant.results import Span, Word

_LINE_CHARACTERS = 42
_LONGEST_SECONDS = 7.0
_PAUSE_SECONDS = 0.7
# A full stop this early in a cue is more often an abbreviation's than a sentence's.
_SHORTEST_SENTENCE = 12
_LETTER = re.compile(r"[^\W_]")
_PARAGRAPH = re.compile(r"\n[^\S\n]*\n")
_SENTENCE_END = re.compile(r"[.!?…。！？؟।][\W_]*$")


def cues(words: Sequence[Word], text: str | None) -> list[Span]:
    """Cues of one or two lines. They break at pauses and sentence ends, and otherwise evenly.

    Each has one speaker, and none spans two paragraphs or cues of `text`.
    """
    text = text and spoken_part(text)
    found = [
        cue
        for speaker in dict.fromkeys(word.speaker for word in words)
        for paragraph in as_written([word for word in words if word.speaker == speaker], text)
        for phrase in _phrases(paragraph)
        for cue in _split(phrase)
    ]
    return sorted(found, key=lambda cue: cue.start)


def as_written(words: Sequence[Word], text: str | None) -> Iterator[list[Span]]:
    """Paragraphs, of each word with its punctuation and the space after it, if there is one."""
    offsets = [word.offsets for word in words if word.offsets is not None]
    if text is None or len(offsets) < len(words):
        yield [Span(f"{word.label} ", word.start, word.end) for word in words]
        return
    paragraph: list[Span] = []
    opening = _parted(text[: offsets[0][0]], first=True)[1]
    starts = [*(start for start, _ in offsets[1:]), None]
    for word, (_, end), start in zip(words, offsets, starts, strict=True):
        between = text[end:start]
        closing, next_opening = _parted(between, last=start is None)
        label = re.sub(r"\s+", " ", opening + word.label + closing)
        paragraph.append(Span(label, word.start, word.end))
        opening = next_opening
        if start is None or start < end or _PARAGRAPH.search(between):
            yield paragraph
            paragraph = []


def _parted(between: str, *, first: bool = False, last: bool = False) -> tuple[str, str]:
    """Of the text between two words, what closes the one and what opens the other."""
    if _LETTER.search(between):  # Words that were not spoken.
        closing = _LETTER.split(between, 1)[0]
        opening = _LETTER.split(between[::-1], 1)[0][::-1]
        return _parted(closing)[0].rstrip() + " ", _parted(opening)[1]
    if first or last:
        return between, between
    if paragraphs := _PARAGRAPH.search(between):
        return between[: paragraphs.start()], between[paragraphs.end() :]
    # What touches the next word, such as an opening quotation mark, belongs to it.
    cut = max((match.end() for match in re.finditer(r"\s+", between)), default=len(between))
    return between[:cut], between[cut:]


def ends_sentence(written: str) -> bool:
    return _SENTENCE_END.search(written) is not None


def _phrases(words: list[Span]) -> Iterator[list[Span]]:
    phrase: list[Span] = []
    length = 0
    for word in words:
        if phrase:
            last = phrase[-1]
            is_whole = length >= _SHORTEST_SENTENCE and ends_sentence(last.label)
            if is_whole or round(word.start - last.end, 6) >= _PAUSE_SECONDS:
                yield phrase
                phrase, length = [], 0
        phrase.append(word)
        length += len(word.label)
    if phrase:
        yield phrase


def _split(phrase: list[Span]) -> Iterator[Span]:
    """Halve the phrase until each part fits."""
    start, end = phrase[0].start, phrase[-1].end
    lines = [_joined(phrase)]
    if len(phrase) > 1 and len(lines[0]) > _LINE_CHARACTERS:
        middle = _best_break(phrase, by_sound=False)
        lines = [_joined(phrase[:middle]), _joined(phrase[middle:])]
    fits = max(map(len, lines)) <= _LINE_CHARACTERS and round(end - start, 6) <= _LONGEST_SECONDS
    if fits or len(phrase) == 1:
        yield Span("\n".join(lines), start, end)
    else:
        middle = _best_break(phrase, by_sound=True)
        yield from _split(phrase[:middle])
        yield from _split(phrase[middle:])


def _best_break(words: list[Span], *, by_sound: bool) -> int:
    """The break nearest the middle; `by_sound`, one at a comma or a pause counts as nearer."""
    before = list(itertools.accumulate(len(word.label) for word in words))

    def cost(index: int) -> float:
        last = words[index - 1]
        imbalance = abs(before[index - 1] / max(before[-1], 1) - 0.5)
        pause = min(round(words[index].start - last.end, 6), 0.25)
        comma = 0.2 * last.label.rstrip().endswith((",", ";", ":", "，", "、"))
        return imbalance - by_sound * max(pause, comma)

    return min(range(1, len(words)), key=cost)


def _joined(words: list[Span]) -> str:
    return "".join(word.label for word in words).strip()
