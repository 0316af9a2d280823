"""Finds words that nobody said, and speech that got no words. Times are within one window."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from statistics import fmean

import regex

from sonorant.engines.whisper import Hypothesis
from sonorant.recognition.whisper._windows import Interval, Window
from sonorant.results import Word

# In seconds for each letter: nobody speaks faster, and hardly anybody slower.
_FASTEST, _SLOWEST = 0.02, 0.15
# In seconds: how much longer than that a word may be drawn out, and the least speech worth a retry.
_DRAWN_OUT, _SKIPPED = 0.7, 0.8
# Attention is early or late by up to this many seconds.
_SLACK = 0.2
# Attention often gives one or two right words no time, but seldom this many in a row.
_SHORTEST_INVENTION = 3
# The probability under which a window's last word must be borne out by the sound.
_GUESSED = 0.35

_LETTER = regex.compile(r"\p{L}")
# Each of these is spoken as about four letters.
_SYLLABLE_OR_MORE = regex.compile(r"[\p{N}\p{S}%\p{Han}\p{Hangul}]")
# A few characters over and over, as in "Ahhhhhhh" and "1,5,5,5,5,5,5". A number's zeros are none.
_STUTTER = regex.compile(r"(?!\d+\b)(?![,.]000)(.{1,4}?)\1{5}", regex.IGNORECASE)


def is_loop(word: Word) -> bool:
    return _STUTTER.search(word.label) is not None


def plain(word: Word) -> str:
    """Without case and punctuation."""
    return regex.sub(r"[\p{P}\s]", "", word.label).casefold()


def confidence(words: Sequence[Word]) -> float:
    """Their mean probability. A word counts once, since the decoder is always sure of a repeat."""
    firsts = {plain(word): word.confidence or 0.0 for word in reversed(words)}
    return fmean(firsts.values()) if firsts else 0.0


def is_speech(heard: Hypothesis, no_speech: float | None, has_phones: Callable[[], bool]) -> bool:
    """Whether the words come from speech. Whisper also finds words in music and in a barking dog.

    `no_speech` is its own verdict, if this model gives one. Where that and the words' probability
    leave doubt, `has_phones` is asked for a second opinion.
    """
    # In a script without spaces, about three tokens make a word.
    distinct = sum({plain(word): 1 / 3 if word.attached else 1 for word in heard.words}.values())
    sure = confidence(heard.words)
    if sure >= 0.6 and distinct >= 4:
        return True
    if no_speech is None:
        return sure >= 0.9 or (sure >= 0.1 and has_phones())
    if (no_speech < 0.17 and sure >= 0.18) or (no_speech < 0.5 and sure >= 0.6):
        return True
    return sure >= 0.1 and not heard.unfinished and has_phones()


def invented(words: Sequence[Word], aligned: Sequence[bool] | None, window: Window) -> set[int]:
    """The places of the words that have no sound. `words` have the times of Whisper's attention.

    A word is dropped only if attention gives it no speech and the aligner, where there is one,
    did not find it either. Each of them alone misses right words in fast or noisy speech.
    """
    unfound = [True] * len(words) if aligned is None else [not each for each in aligned]
    soundless = [lost and _is_soundless(w, window) for w, lost in zip(words, unfound, strict=True)]
    # In a run of crammed words, a short one may happen to get time enough.
    for at in range(1, len(words) - 1):
        if unfound[at] and soundless[at - 1] and soundless[at + 1] and words[at].duration < 0.15:
            soundless[at] = True
    dropped: set[int] = set()
    for run in runs(soundless):
        in_pause = not window.speech_between(words[run[0]].start, words[run[-1]].end + _SLACK)
        doubtful = confidence([words[at] for at in run]) < 0.6
        at_end = run.stop == len(words)
        if len(run) >= _SHORTEST_INVENTION or (at_end and (in_pause or doubtful)):
            dropped.update(run, _rest_of_loop(words, run))
    # Where a recording stops within a word, Whisper guesses how it would have gone on.
    if aligned is not None and window.is_cut_off:
        for at in reversed(range(1, len(words))):
            if at not in dropped and (aligned[at] or (words[at].confidence or 0) >= _GUESSED):
                break
            dropped.add(at)
    return dropped


def skipped(words: Sequence[Word], window: Window) -> list[Interval]:
    """The stretches between words that hold speech.

    Attention gives skipped speech to a word beside it, so a word that is too long is part of them.
    """
    likely = [
        word
        for word in words
        if window.speech_between(word.start, word.end) < _DRAWN_OUT + _SLOWEST * _letters(word)
    ]
    ends, starts = [0.0, *(w.end for w in likely)], [*(w.start for w in likely), window.seconds]
    return [gap for gap in zip(ends, starts, strict=True) if window.speech_between(*gap) > _SKIPPED]


def runs(marked: Sequence[bool]) -> Iterator[range]:
    """The places of each run of marked items."""
    for is_marked, group in groupby(range(len(marked)), marked.__getitem__):
        if is_marked:
            places = list(group)
            yield range(places[0], places[-1] + 1)


def _rest_of_loop(words: Sequence[Word], run: range) -> range:
    """Attention may give a loop's first round the start of the sound, and its last round the end.

    The words after the crammed `run` then repeat those before it.
    """
    texts = list(map(plain, words))
    for count in range(min(run.start, len(words) - run.stop), 0, -1):
        if texts[run.start - count : run.start] == texts[run.stop : run.stop + count]:
            return range(run.stop, run.stop + count)
    return range(0)


def _is_soundless(word: Word, window: Window) -> bool:
    crammed = word.duration < _FASTEST * _letters(word) + 0.001
    return crammed or not window.speech_between(word.start - _SLACK, word.end + _SLACK)


def _letters(word: Word) -> int:
    return len(_LETTER.findall(word.label)) + 4 * len(_SYLLABLE_OR_MORE.findall(word.label))
