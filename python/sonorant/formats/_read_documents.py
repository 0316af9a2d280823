"""Prose, subtitles, TextGrids and ELAN files, each as one recording's content and turns."""

import re

from sonorant._textfile.fields import in_order
from sonorant.documents import choose_tiers, document_format, parse_document, parse_tiers
from sonorant.formats._choices import Level
from sonorant.formats._parsing import Content
from sonorant.formats._turns import credited, turns_of
from sonorant.results import Span


def parse_prose(text: str, level: Level, *, is_stated: bool) -> tuple[Content, tuple[Span, ...]]:
    """Plain text keeps its lines, and the cues of subtitles are joined."""
    document = parse_document(text, phones=level is Level.PHONE, trust_text=is_stated)
    if document.format == "text":
        return document.speech, ()
    turns = [
        Span(speaker, start, end)
        for _, _, speaker, start, end, _ in document.passages
        if speaker and start is not None and end is not None and start <= end
    ]
    return " ".join(document.speech.split()), in_order(turns)


def unjoined_lines(text: str, level: Level) -> str | None:
    """Where each line is an utterance, a hyphen at its end marks a word that was broken off."""
    if level is Level.PHONE or not re.search(r"- *\n", text) or document_format(text) != "text":
        return None
    return "\n".join(parse_document(line, trust_text=True).speech for line in text.split("\n"))


def parse_tiered(text: str, level: Level, name: str | None) -> tuple[Content, tuple[Span, ...]]:
    """The labels of the tier called `name`, of the only tier, or of each speaker's for `level`."""
    tiers = parse_tiers(text)
    chosen = [tier for tier in tiers if tier.has_intervals]
    if name is not None or len(chosen) != 1:
        is_phone = level is Level.PHONE
        chosen = choose_tiers(
            tiers, ("phones",) if is_phone else ("words", "sentences", "unknown"), name
        )
    named = (word for tier in chosen if tier.speaker for word in credited(tier.spans, tier.speaker))
    if chosen[0].content in ("words", "phones"):
        turns = turns_of(named)
    else:
        turns = in_order([Span(word.speaker or "", word.start, word.end) for word in named])
    return in_order([span for tier in chosen for span in tier.spans]), turns
