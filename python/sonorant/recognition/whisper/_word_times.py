"""Better times for Whisper's words than those of its attention. Times are within one window."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np
import regex

from sonorant.alignment import Aligner
from sonorant.audio import Audio
from sonorant.engines.whisper import RATE
from sonorant.errors import InputError
from sonorant.recognition.whisper._guards import runs
from sonorant.recognition.whisper._windows import Interval, Window
from sonorant.results import Span, Word

# The aligner also gives a place to a few words that nobody says, but with less confidence.
_FOUND = 0.5
# The rest are in seconds. A word's start or end moves this far to the edge of a pause.
_TO_PAUSE = 0.35
# A shorter silence may be the closure of a stop.
_SHORTEST_PAUSE = 0.15
# The aligner is not believed if it puts a word further than this from where attention does.
_DISAGREEMENT = 1.0
# In a language without a model, it may move a word's start and end by less than this.
_FURTHEST_MOVE = 0.4
_SHORTEST_WORD = 0.02

# A letter of any other script. Where vowels go unwritten, the aligner is no better than attention.
_NOT_ALPHABETIC = regex.compile(
    r"(?=\p{L})[^\p{Latin}\p{Cyrillic}\p{Greek}\p{Armenian}\p{Georgian}\p{Common}]"
)
# The aligner has no sounds for a word such as "1990s", and gives its speech to the words beside it.
_NOT_SPELLED_OUT = regex.compile(r"[\p{N}\p{S}%&]")


def align(
    words: Sequence[Word],
    window: Window,
    aligner: Aligner,
    within: Interval | None = None,
    language: str | None = None,
) -> list[Word | None]:
    """Each word with the aligner's times and phones, or `None` if the aligner did not find it.

    The words are taken to be exactly what is said `within` a part of the window, if one is given.
    """
    part = window.excerpt(*(within or (0.0, window.seconds)))
    text = " ".join(word.label for word in words)
    audio = Audio(part.samples, RATE)
    try:
        tokens = aligner.align(audio, text, exact=within is not None, language=language).words
    except InputError:
        tokens = ()
    # The aligner may split a word into several tokens, as at a dash.
    ends, parts = list(accumulate(len(w.label) + 1 for w in words)), [list[Word]() for _ in words]
    for token in tokens:
        if token.offsets and (within or (token.confidence or 0.0) >= _FOUND):
            parts[bisect_right(ends, token.offsets[0])].append(part.in_stream(token))
    found: list[Word | None] = []
    for word, own in zip(words, parts, strict=True):
        if own and max(own[0].start - word.end, word.start - own[-1].end) < _DISAGREEMENT:
            phones = tuple(phone for token in own for phone in token.phones)
            found.append(replace(word, start=own[0].start, end=own[-1].end, phones=phones))
        else:
            found.append(None)
    return found


def complete(
    words: Sequence[Word], found: Sequence[Word | None], window: Window, aligner: Aligner
) -> list[Word]:
    """Time the words that `align` did not find, by aligning them and their neighbours exactly."""
    timed = [each or word for word, each in zip(words, found, strict=True)]
    for run in runs([each is None for each in found]):
        first, stop = max(run.start - 1, 0), min(run.stop + 1, len(words))
        start = timed[first].start if run.start else 0.0
        end = timed[stop - 1].end if run.stop < len(words) else window.seconds
        if all(again := align(words[first:stop], window, aligner, (start, end))):
            timed[first:stop] = filter(None, again)
            continue
        earliest = timed[first].end if run.start else start
        latest = timed[stop - 1].start if run.stop < len(words) else end
        for at in run:
            times = np.clip([words[at].start, words[at].end], earliest, latest).tolist()
            timed[at] = replace(words[at], start=times[0], end=times[1])
    return timed


def refined(words: Sequence[Word], window: Window, aligner: Aligner, language: str) -> list[Word]:
    """The same words, with the aligner's times where those are near their own.

    `language` has no model, so what the aligner times may be letters. The words get no phones.
    """
    if not words or any(_NOT_ALPHABETIC.search(word.label) for word in words):
        return list(words)
    timed = list(words)
    found = align(words, window, aligner, language=language)
    believed = [
        each is not None and _is_near(each, w) for each, w in zip(found, words, strict=True)
    ]
    for at, word in enumerate(words):
        if _NOT_SPELLED_OUT.search(word.label):
            for near in range(max(at - 1, 0), min(at + 2, len(words))):
                believed[near] = False
    for at, (word, each) in enumerate(zip(words, found, strict=True)):
        if each and believed[at]:
            # The aligner may have given it the sound of a neighbour that keeps its times.
            earliest = words[at - 1].end if at and not believed[at - 1] else 0.0
            latest = words[at + 1].start if at + 1 < len(words) and not believed[at + 1] else np.inf
            start, end = max(each.start, earliest), min(each.end, latest)
            if start < end:
                timed[at] = replace(word, start=start, end=end)
    return timed


def moved_to_events(words: Sequence[Word], events: Sequence[Span]) -> list[Word]:
    """Words start and end where the `events` around a pause do.

    Between two words that touch, the nearest boundary of an event is no better than attention's.
    """
    sounds = _between_pauses(events)
    spans = [_sounding(word.start, word.end, sounds) for word in words]
    timed: list[Word] = []
    for at, (word, (start, end, first, last)) in enumerate(zip(words, spans, strict=True)):
        if timed and timed[-1].end > first:
            start = timed[-1].end if start - timed[-1].end < _TO_PAUSE else start
        elif start - first < _TO_PAUSE:
            start = first
        following = spans[at + 1][0] if at + 1 < len(spans) else np.inf
        if following < last:
            end = following if following - end < _TO_PAUSE else end
        elif last - end < _TO_PAUSE:
            end = last
        timed.append(replace(word, start=start, end=max(end, start)))
    return timed


def in_order(words: Sequence[Word], seconds: float) -> list[Word]:
    """With a length each, without overlaps, and within the window's `seconds`."""
    shortest = min(_SHORTEST_WORD, seconds / max(len(words), 1))
    times, earliest = [], 0.0
    for word in words:
        start = max(word.start, earliest)
        times.append((start, earliest := max(word.end, start + shortest)))
    ordered, latest = [], seconds
    for word, (start, end) in zip(reversed(words), reversed(times), strict=True):
        end = min(end, latest)
        start = latest = min(start, end - shortest)
        ordered.append(word if (start, end) == (word.start, word.end) else _fit(word, start, end))
    return ordered[::-1]


def _is_near(found: Word, word: Word) -> bool:
    return max(abs(found.start - word.start), abs(found.end - word.end)) < _FURTHEST_MOVE


def _fit(word: Word, start: float, end: float) -> Word:
    """Its phones are scaled with it."""
    scale = (end - start) / max(word.duration, 1e-6)
    phones = (
        replace(
            phone,
            start=start + (phone.start - word.start) * scale,
            end=start + (phone.end - word.start) * scale,
        )
        for phone in word.phones
    )
    return replace(word, start=start, end=end, phones=tuple(phones))


def _between_pauses(events: Sequence[Span]) -> list[Interval]:
    sounds: list[Interval] = []
    for event in events:
        if event.label != "silence":
            joins = sounds and event.start - sounds[-1][1] < _SHORTEST_PAUSE
            sounds.append((sounds.pop()[0] if joins else event.start, event.end))
    return sounds


def _sounding(
    start: float, end: float, sounds: Sequence[Interval]
) -> tuple[float, float, float, float]:
    """A word's start and end without the pauses around it, and those of the sound that it is in."""
    overlaps = [min(end, last) - max(start, first) for first, last in sounds]
    most = max(overlaps, default=-1.0)
    if most < 0:
        return start, end, start, end
    # The sound that it overlaps most, and any others that lie mostly within it.
    own = [
        (first, last)
        for (first, last), overlap in zip(sounds, overlaps, strict=True)
        if overlap == most or overlap > max(0.7 * (last - first), 0.3 * most)
    ]
    first, last = own[0][0], own[-1][1]
    return max(start, first), min(end, last), first, last
