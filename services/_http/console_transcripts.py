"""Transcripts' files for the console: those that it opens, and those that it saves."""

import json
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial
from io import BytesIO

from google.protobuf.json_format import MessageToDict

from sonorant._wire.spans import decode_span, decode_transcript, encode_span, encode_transcript
from sonorant.documents import Tier, document_format, parse_tiers
from sonorant.errors import InputError, LimitError
from sonorant.formats import format_transcript
from sonorant.results import Span, Transcript, Word
from sonorant.services._http.messages import merge, parse_json
from sonorant.v1 import span_pb2

# An export may have this many JSON objects for each item that one message may have. By default
# that is the words, phones and events of about ten hours.
_OBJECTS_PER_ITEM = 4


def read_transcript(text: str) -> str:
    """JSON with the `text`; and if that has tiers of words, its `transcript` and other `tiers`."""
    tiers = parse_tiers(text) if document_format(text) in ("textgrid", "elan") else []
    word_tiers = [tier for tier in tiers if tier.has_intervals and tier.content == "words"]
    if not any(tier.spans for tier in word_tiers):
        return json.dumps({"text": text})
    words: list[Word] = []
    rest = [tier for tier in tiers if not any(tier is used for used in word_tiers)]
    for tier in word_tiers:
        phones = _take(rest, partial(_is_beside, tier, "phones"))
        syllables = _take(rest, partial(_is_beside, tier, "syllables"))
        words += _words(tier, phones, syllables)
    unspoken = [
        Word(label, point.start, point.start)
        for point in _take(rest, lambda tier: tier.name == "unspoken")
        for label in point.label.split()
    ]
    untranscribed = _take(rest, lambda tier: tier.name == "untranscribed")
    transcript = Transcript(
        tuple(sorted(words, key=lambda word: word.start)),
        max(span.end for tier in tiers for span in tier.spans),
        unspoken=tuple(unspoken),
        untranscribed=tuple(untranscribed),
        warnings=tuple(
            f"The tier “{tier.name}” has points, which are neither shown nor saved."
            for tier in rest
            if tier.spans and not tier.has_intervals
        ),
    )
    others = [
        (tier.name, [MessageToDict(encode_span(span)) for span in _in_order(tier.spans)])
        for tier in rest
        if tier.has_intervals
    ]
    encoded = MessageToDict(encode_transcript(transcript))
    return json.dumps({"text": transcript.text, "transcript": encoded, "tiers": others})


def export_transcript(data: bytes, max_items: int) -> str:
    """From lines of JSON, each within `max_items`.

    The first has `format`, `id` and the aligned `text`. Each other has a part of the `transcript`,
    or the name of a further `tier` and some of its `spans`.
    """
    if data.count(b"{") > (limit := _OBJECTS_PER_ITEM * max_items):
        raise LimitError(f"the result has over {limit} words, phones and events, which is too many")
    first, _, rest = data.partition(b"\n")
    match parse_json(first, max_items):
        case {"format": str(format), "id": str(id), "text": str(text)}:
            pass
        case _:
            raise InputError("expected `format`, `id` and `text`")
    whole, tiers = span_pb2.Transcript(), dict[str, list[Span]]()
    for line in BytesIO(rest):
        match parse_json(line, max_items):
            case {"transcript": part}:
                whole.MergeFrom(merge(part, span_pb2.Transcript()))
            case {"tier": str(name), "spans": list(spans)}:
                decoded = (decode_span(merge(span, span_pb2.Span())) for span in spans)
                tiers.setdefault(name, []).extend(decoded)
            case _:
                raise InputError("expected `transcript`, or `tier` and `spans`")
    return format_transcript(
        decode_transcript(whole), format, id=id, text=text or None, tiers=tiers
    )


def _take(tiers: list[Tier], is_wanted: Callable[[Tier], bool]) -> list[Span]:
    """Removes the first wanted tier from the list, and returns its spans."""
    index = next((index for index, tier in enumerate(tiers) if is_wanted(tier)), None)
    return [] if index is None else _in_order(tiers.pop(index).spans)


def _is_beside(words: Tier, content: str, tier: Tier) -> bool:
    holds = tier.content == content or tier.name.lower().endswith(content)
    return holds and tier.has_intervals and tier.speaker == words.speaker


def _words(tier: Tier, phones: Sequence[Span], syllables: Sequence[Span]) -> list[Word]:
    return [
        Word(
            span.label,
            span.start,
            span.end,
            phones=_within(phones, span),
            syllables=_within(syllables, span),
            speaker=tier.speaker,
        )
        for span in tier.spans
    ]


def _within(spans: Sequence[Span], word: Span) -> tuple[Span, ...]:
    """Those whose middle lies in the word."""
    first, last = (
        bisect_left(spans, time, key=lambda span: (span.start + span.end) / 2)
        for time in (word.start, word.end)
    )
    return tuple(spans[first:last])


def _in_order(spans: Sequence[Span]) -> list[Span]:
    return sorted(spans, key=lambda span: span.start)
