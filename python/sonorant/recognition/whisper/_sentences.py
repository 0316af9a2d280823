"""Sentences, which may run on from one window into the next."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import regex

from sonorant.results import Word

_SENTENCE_END = regex.compile(r"\p{Sentence_Terminal}[\p{P}\s]*$")
# A full stop after a word like this ends a sentence only before a pause: "Mr.", "J.", "U.S."
_ABBREVIATION = regex.compile(r"(\p{Lu}\p{Ll}{0,3}|\p{L}(\.\p{L})+|\d+)\.")
# In seconds: that pause, and one that no sentence runs on over.
_PAUSE, _LONG_PAUSE = 0.25, 2.0


def joined(before: Sequence[Word], after: Sequence[Word]) -> list[Word]:
    """Whisper ends a window with a full stop. It is wrong if the next goes on in lower case.

    That says nothing where Whisper wrote the next window without any punctuation.
    """
    if (
        before
        and after
        and after[0].label.islower()
        and not all(w.label[-1].isalnum() for w in after)
    ):
        last = before[-1]
        if after[0].start - last.end < _LONG_PAUSE and not _ABBREVIATION.fullmatch(last.label):
            return [*before[:-1], replace(last, label=last.label.rstrip(".")), *after]
    return [*before, *after]


def sentences(words: Sequence[Word]) -> Iterator[tuple[Word, ...]]:
    first = 0
    for at, word in enumerate(words, 1):
        pause = words[at].start - word.end if at < len(words) else _LONG_PAUSE
        is_short_form = pause < _PAUSE and _ABBREVIATION.fullmatch(word.label)
        if pause >= _LONG_PAUSE or (_SENTENCE_END.search(word.label) and not is_short_form):
            yield tuple(words[first:at])
            first = at
