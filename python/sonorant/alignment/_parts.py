"""The parts of a transcript: the whole of a text, or each interval of its tiers."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sonorant._textfile.fields import faults_in
from sonorant.alignment._options import AlignmentOptions
from sonorant.alignment._script import Script, script_of
from sonorant.alignment._steps import Steps, listed
from sonorant.documents import Document, parse_document
from sonorant.errors import AlignmentError
from sonorant.formats import merge_overlaps
from sonorant.pronunciation import Pronouncer
from sonorant.results import Transcript, Word


class Part(NamedTuple):
    """The offsets of the script's tokens count in the speech of `document`."""

    script: Script
    document: Document
    start: float = 0.0
    end: float = math.inf


def parse_transcript(text: str, options: AlignmentOptions, pronouncer: Pronouncer) -> Document:
    with faults_in("the transcript"):
        return parse_document(
            text,
            tier=options.tier,
            phones=options.unit == "phone",
            is_word=lambda word: bool(pronouncer.dictionary.get(word, [])),
        )


def parts_of(text: str, options: AlignmentOptions, pronouncer: Pronouncer) -> Steps[list[Part]]:
    """In the order of their starts."""
    unit = options.unit
    document = parse_transcript(text, options, pronouncer)
    yield
    parts = []
    if document.has_intervals:
        for first, last, _, start, end, _ in document.passages:
            script = yield from script_of(document.speech[first:last], unit, pronouncer, first)
            parts.append(Part(script, document, max(start or 0.0, 0.0), end or 0.0))
    else:
        parts.append(Part((yield from script_of(document.speech, unit, pronouncer)), document))
    unsayable = [token for part in parts for token in part.script.unsayable]
    has_words = any(len(part.script) for part in parts)
    if unsayable and (options.exact or not has_words):
        raise AlignmentError(
            f"this model cannot pronounce {unsayable[0].text[:100]!r}, at character "
            f"{document.source_offset(unsayable[0].start)} of the transcript; spell it in the "
            "model's alphabet, add it to a lexicon, or name its language (--lang)"
        )
    if not has_words:
        raise AlignmentError("the transcript has no words")
    return parts


def joined(
    parts: Sequence[Part], results: Sequence[Transcript], duration: float
) -> Steps[Transcript]:
    """Where speakers overlap, so do their words."""
    placed = parts[0].document.placed
    if not parts[0].document.has_intervals:
        (whole,) = results
        words = tuple((yield from listed(map(placed, whole.words))))
        unspoken = tuple((yield from listed(map(placed, whole.unspoken))))
        return replace(whole, words=words, unspoken=unspoken, duration=duration)

    def credited(words: Sequence[Sequence[Word]]) -> Steps[tuple[Word, ...]]:
        found = yield from listed(placed(word) for own in words for word in own)
        return tuple(sorted(found, key=lambda word: word.start))

    sounds = merge_overlaps(span for result in results for span in result.untranscribed)
    return Transcript(
        (yield from credited([result.words for result in results])),
        duration,
        unspoken=(yield from credited([result.unspoken for result in results])),
        untranscribed=tuple(sounds),
    )
