"""Speakers' turns, from the speakers of words."""

import math
from collections.abc import Iterable

from sonorant.results import Span, Word

UNNAMED_SPEAKER = "speaker"
# A longer pause is nobody's speech.
TURN_PAUSE = 0.5


def words_by_turn(words: Iterable[Word], pause: float = math.inf) -> list[list[Word]]:
    """A turn ends at a longer `pause`, or where another speaker begins a word between two of its
    own. Speech that merely overlaps does not end it.
    """
    turns: list[list[Word]] = []
    current: dict[str | None, list[Word]] = {}
    latest: Word | None = None
    for word in sorted(words, key=lambda word: word.start):
        turn = current.get(word.speaker)
        if turn and latest:
            was_interrupted = latest is not turn[-1] and latest.start >= turn[-1].end - 1e-6
            if was_interrupted or word.start - turn[-1].end > pause:
                turn = None
        if turn is None:
            turns.append(turn := [])
            current[word.speaker] = turn
        turn.append(latest := word)
    return turns


def turns_of(words: Iterable[Word]) -> tuple[Span, ...]:
    """Who spoke when: spans that are labelled by speaker, and end at pauses of over 0.5 s."""
    return tuple(
        Span(turn[0].speaker or UNNAMED_SPEAKER, turn[0].start, max(word.end for word in turn))
        for turn in words_by_turn(words, TURN_PAUSE)
    )


def credited(spans: Iterable[Span], speaker: str | None) -> list[Word]:
    return [Word(s.label, s.start, s.end, s.confidence, speaker=speaker) for s in spans]
