"""Which phones there are to measure, and what surrounds each."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import Any

from sonorant.documents import document_format, parse_tiers
from sonorant.pronunciation import is_vowel
from sonorant.results import Span, Word

# A longer gap between two phones is a pause.
_GAP_SECONDS = 0.02
_PAUSES = frozenset({"", "sil", "sp", "spn", "pau", "h#", "<p:>", "<eps>", "<sil>"})
_ARPABET_STRESS = re.compile(r"[AEIOU][A-Z]([012])")
_IPA_STRESS = {"ˈ": 1, "ˌ": 2}


def phones_in_context(words: Sequence[Word]) -> list[dict[str, Any]]:
    """For each phone, by its start, the fields of `Measurement` that need no audio."""
    rows: list[dict[str, Any]] = []
    latest: dict[str | None, dict[str, Any]] = {}
    for word in sorted(words, key=attrgetter("start")):
        for phone in word.phones:
            syllable = _around(phone, word.syllables) if word.syllables else None
            row = {
                "speaker": word.speaker,
                "word": word.label,
                "syllable": syllable and syllable.label,
                "phone": phone.label,
                "vowel": phone.stress is not None or is_vowel(phone.label.lstrip("ˈˌ") or "-"),
                "stress": phone.stress,
                "start": round(phone.start, 6),
                "end": round(phone.end, 6),
                "confidence": None if word.confidence is None else round(word.confidence, 3),
            }
            before = latest.get(word.speaker)
            if before and phone.start - before["end"] < _GAP_SECONDS:
                before["following"], row["previous"] = phone.label, before["phone"]
            latest[word.speaker] = row
            rows.append(row)
    return sorted(rows, key=itemgetter("start"))


def timed_words(text: str) -> list[Word]:
    """The words of a TextGrid or an ELAN file that has tiers of phones; otherwise none."""
    if document_format(text) not in ("textgrid", "elan"):
        return []
    tiers = [tier for tier in parse_tiers(text) if tier.has_intervals]
    word_tiers = {tier.speaker: _spoken(tier.spans) for tier in tiers if tier.content == "words"}
    words = []
    for tier in (tier for tier in tiers if tier.content == "phones"):
        phones = [replace(span, stress=_stress(span.label)) for span in _spoken(tier.spans)]
        pairs = ((_around(phone, word_tiers.get(tier.speaker, ())), phone) for phone in phones)
        for word, group in groupby(pairs, itemgetter(0)):
            own = tuple(phone for _, phone in group)
            label = word.label if word else ""
            words.append(Word(label, own[0].start, own[-1].end, phones=own, speaker=tier.speaker))
    return words


def has_timed_phones(text: str) -> bool:
    """Whether `text` is a TextGrid or an ELAN file whose phones can be measured as they are."""
    return bool(timed_words(text))


def _spoken(spans: Sequence[Span]) -> list[Span]:
    spoken = (span for span in spans if span.label.strip() not in _PAUSES)
    return sorted(spoken, key=attrgetter("start"))


def _around(phone: Span, spans: Sequence[Span]) -> Span | None:
    """The one of the ordered `spans` that holds the middle of `phone`."""
    middle = (phone.start + phone.end) / 2
    index = bisect_right(spans, middle, key=attrgetter("start")) - 1
    return spans[index] if index >= 0 and middle <= spans[index].end else None


def _stress(label: str) -> int | None:
    digit = _ARPABET_STRESS.fullmatch(label)
    return int(digit[1]) if digit else _IPA_STRESS.get(label[:1])
