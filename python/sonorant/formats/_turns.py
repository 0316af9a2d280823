"""Speakers' turns, from the speakers of words."""

from collections.abc import Iterable

from sonorant.results import Span, Word, words_by_turn

UNNAMED_SPEAKER = "speaker"
# A longer pause is nobody's speech.
TURN_PAUSE = 0.5


def turns_of(words: Iterable[Word]) -> tuple[Span, ...]:
    """Who spoke when: spans that are labelled by speaker, and end at pauses of over 0.5 s."""
    return tuple(
        Span(turn[0].speaker or UNNAMED_SPEAKER, turn[0].start, max(word.end for word in turn))
        for turn in words_by_turn(words, TURN_PAUSE)
    )


def credited(spans: Iterable[Span], speaker: str | None) -> list[Word]:
    return [Word(s.label, s.start, s.end, s.confidence, speaker=speaker) for s in spans]
