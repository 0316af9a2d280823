"""The parts of a transcript: the whole of a text, or each interval of a TextGrid."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sonorant.alignment._script import Script, Unit, script_of
from sonorant.alignment._steps import Steps, listed
from sonorant.corpus._textgrid import speech_in
from sonorant.errors import AlignmentError, InputError
from sonorant.formats._markup import is_textgrid, spoken_part
from sonorant.formats._tiers import without_overlaps
from sonorant.pronunciation import Pronouncer
from sonorant.results import Transcript, Word


class Part(NamedTuple):
    script: Script
    start: float = 0.0
    end: float = math.inf
    speaker: str | None = None
    # Whether the places of its tokens are places in the transcript.
    placed: bool = True


def parts_of(text: str, unit: Unit, pronouncer: Pronouncer, *, exact: bool) -> Steps[list[Part]]:
    """In the order of their starts."""
    if is_textgrid(text):
        parts = yield from _intervals(text, unit, pronouncer)
    else:
        parts = [Part((yield from script_of(spoken_part(text), unit, pronouncer)))]
    unsayable = [token for part in parts for token in part.script.unsayable]
    has_words = any(len(part.script) for part in parts)
    if unsayable and (exact or not has_words):
        raise AlignmentError(
            f"this model cannot pronounce {unsayable[0].text[:100]!r}, at character "
            f"{unsayable[0].start} of the transcript; spell it in the model's alphabet, or add it "
            "to a lexicon"
        )
    if not has_words:
        raise AlignmentError("the transcript has no words")
    return parts


def _intervals(text: str, unit: Unit, pronouncer: Pronouncer) -> Steps[list[Part]]:
    try:
        intervals, _ = speech_in(text, None)
    except InputError as error:
        raise InputError(f"the TextGrid, {error}") from error
    yield
    plain, parts = spoken_part(text), []
    searched: dict[str, int] = {}
    for span, speaker in intervals:
        label = span.label.replace('"', '" ')
        # Timed words were joined into sentences, which the file does not hold.
        place = plain.find(f" {label} ", searched.get(label, 0)) + 1
        searched[label] = place
        script = yield from script_of(label, unit, pronouncer, place)
        parts.append(Part(script, max(span.start, 0.0), span.end, speaker, place > 0))
    return parts


def joined(
    parts: Sequence[Part], results: Sequence[Transcript], duration: float
) -> Steps[Transcript]:
    """Where speakers overlap, so do their words."""
    if len(parts) == 1 and parts[0].speaker is None and parts[0].placed:
        return replace(results[0], duration=duration)

    def credited(words: Sequence[Sequence[Word]]) -> Steps[tuple[Word, ...]]:
        found = yield from listed(
            replace(word, speaker=part.speaker, offsets=word.offsets if part.placed else None)
            for part, own in zip(parts, words, strict=True)
            for word in own
        )
        return tuple(sorted(found, key=lambda word: word.start))

    sounds = without_overlaps(span for result in results for span in result.untranscribed)
    return Transcript(
        (yield from credited([result.words for result in results])),
        duration,
        unspoken=(yield from credited([result.unspoken for result in results])),
        untranscribed=tuple(sounds),
    )
