"""From all that was found in a recording to its one alignment."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sonorant.alignment._script import Script
from sonorant.alignment._steps import Steps, is_due, listed
from sonorant.alignment._words import SOUND_PAUSE, UNTRANSCRIBED
from sonorant.results import Span, Transcript, Word
from sonorant.text import SpokenToken

# A transcript belongs to its recording if a share of either is matched. The fewer phones that is,
# the larger a share chance can match.
_PHONES, _SHARES = (16, 30, 200), (0.65, 0.4, 0.1)


def outcome(
    script: Script,
    found: Sequence[Word],
    chosen: Sequence[tuple[int, int]],
    sounds: Sequence[Span],
    start: float,
    duration: float,
) -> Steps[Transcript]:
    """`chosen` pairs `found` words with tokens. The others count as untranscribed speech."""
    words = yield from listed(_as(found[at], script.tokens[token]) for at, token in chosen)
    words = yield from listed(_without_overlaps(words))
    kept, spoken = {at for at, _ in chosen}, {token for _, token in chosen}
    others = [word for index, word in enumerate(found) if index not in kept]
    missing = [(token, False) for index, token in enumerate(script.tokens) if index not in spoken]
    missing += [(token, True) for token in script.unsayable]
    places = [script.tokens[token].start for _, token in chosen]
    ends = [start, *(word.end for word in words)]
    missing.sort(key=lambda pair: pair[0].start)
    befores = np.searchsorted(places, [token.start for token, _ in missing]).tolist()
    unspoken = yield from listed(
        Word(token.text, ends[i], ends[i], offsets=(token.start, token.end), guessed=guessed)
        for (token, guessed), i in zip(missing, befores, strict=True)
    )
    rest = yield from _between(words, [*sounds, *others], duration)
    return Transcript(tuple(words), duration, unspoken=tuple(unspoken), untranscribed=tuple(rest))


def is_mismatch(transcript: Transcript) -> bool:
    words = transcript.words
    spoken = sum(word.duration for word in words)
    speech = spoken + sum(span.duration for span in transcript.untranscribed)
    letters, missed = (sum(len(w.label) for w in each) for each in (words, transcript.unspoken))
    least = float(np.interp(sum(len(word.phones) for word in words), _PHONES, _SHARES))
    return not words or max(spoken / max(speech, 1e-9), letters / (letters + missed)) < least


def _as(word: Word, token: SpokenToken) -> Word:
    """The word may have been found in another copy of its passage."""
    offsets = token.start, token.end
    return word if word.offsets == offsets else replace(word, label=token.text, offsets=offsets)


def _without_overlaps(words: list[Word]) -> Iterator[Word]:
    """Where two windows meet between words that touch, each has timed that boundary."""
    for word, following in zip(words, [*words[1:], None], strict=False):
        if following is not None and 0 != following.start - word.end < 0.02:
            end = max(following.start, word.start)
            phones, syllables = _ending_at(word.phones, end), _ending_at(word.syllables, end)
            word = replace(word, end=end, phones=phones, syllables=syllables)
        yield word


def _ending_at(spans: Sequence[Span], end: float) -> tuple[Span, ...]:
    return tuple(
        replace(
            span, start=min(span.start, end), end=end if span is spans[-1] else min(span.end, end)
        )
        for span in spans
    )


def _between(words: Sequence[Word], sounds: Sequence[Span], duration: float) -> Steps[list[Span]]:
    """The sounds, kept clear of the words, and joined where only a short pause parts them."""
    starts = np.array([*(word.start for word in words), duration])
    joined: list[Span] = []
    previous = -1
    for index, sound in enumerate(sorted(sounds, key=lambda span: span.start)):
        if is_due(index):
            yield
        gap = min(int(np.searchsorted(starts, (sound.start + sound.end) / 2)), len(words))
        start = max(sound.start, words[gap - 1].end if gap else 0.0)
        end = min(sound.end, round(float(starts[gap]), 6))
        if end > start:
            if gap == previous and start - joined[-1].end < SOUND_PAUSE:
                start, end = joined[-1].start, max(end, joined.pop().end)
            joined.append(Span(UNTRANSCRIBED, start, end))
            previous = gap
    return joined
