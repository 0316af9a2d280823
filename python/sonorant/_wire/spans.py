"""Times, spans, words and transcripts."""

from itertools import islice

from google.protobuf.duration_pb2 import Duration

from sonorant.results import Alternative, EndReason, Match, Segment, Span, Transcript, Word
from sonorant.v1 import span_pb2

_NANOS = 10**9


def encode_time(seconds: float) -> Duration:
    whole, nanos = divmod(abs(round(seconds * _NANOS)), _NANOS)
    sign = -1 if seconds < 0 else 1
    return Duration(seconds=sign * whole, nanos=sign * nanos)


def decode_time(duration: Duration) -> float:
    return (duration.seconds * _NANOS + duration.nanos) / _NANOS


def encode_span(span: Span) -> span_pb2.Span:
    return span_pb2.Span(
        label=span.label,
        start=encode_time(span.start),
        end=encode_time(span.end),
        confidence=span.confidence,
        stress=span.stress,
    )


def decode_span(span: span_pb2.Span) -> Span:
    confidence = span.confidence if span.HasField("confidence") else None
    stress = span.stress if span.HasField("stress") else None
    start, end = decode_time(span.start), decode_time(span.end)
    return Span(span.label, start, end, confidence, stress=stress)


def encode_word(word: Word) -> span_pb2.Word:
    offsets = word.offsets
    return span_pb2.Word(
        span=encode_span(word),
        phones=map(encode_span, word.phones),
        syllables=map(encode_span, word.syllables),
        offsets=span_pb2.TextRange(start=offsets[0], end=offsets[1]) if offsets else None,
        guessed=word.guessed,
        speaker=word.speaker,
        attached=word.attached,
    )


def decode_word(word: span_pb2.Word) -> Word:
    span = decode_span(word.span)
    return Word(
        span.label,
        span.start,
        span.end,
        span.confidence,
        phones=tuple(map(decode_span, word.phones)),
        syllables=tuple(map(decode_span, word.syllables)),
        offsets=(word.offsets.start, word.offsets.end) if word.HasField("offsets") else None,
        guessed=word.guessed,
        speaker=word.speaker if word.HasField("speaker") else None,
        attached=word.attached,
    )


def encode_alternative(alternative: Alternative) -> span_pb2.Alternative:
    text, score, slots = alternative.text, alternative.score, alternative.slots
    return span_pb2.Alternative(text=text, score=score, slots=slots)


def decode_alternative(alternative: span_pb2.Alternative) -> Alternative:
    return Alternative(alternative.text, alternative.score, dict(sorted(alternative.slots.items())))


def encode_match(match: Match) -> span_pb2.Match:
    return span_pb2.Match(span=encode_span(match), slots=match.slots, tags=match.tags)


def decode_match(match: span_pb2.Match) -> Match:
    span, slots = decode_span(match.span), dict(sorted(match.slots.items()))
    return Match(
        span.label, span.start, span.end, span.confidence, slots=slots, tags=(*match.tags,)
    )


def encode_transcript(transcript: Transcript) -> span_pb2.Transcript:
    return span_pb2.Transcript(
        text=transcript.text,
        words=map(encode_word, transcript.words),
        duration=encode_time(transcript.duration),
        alternatives=map(encode_alternative, transcript.alternatives),
        matches=map(encode_match, transcript.matches),
        warnings=transcript.warnings,
        unspoken=map(encode_word, transcript.unspoken),
        untranscribed=map(encode_span, transcript.untranscribed),
        segments=(
            span_pb2.TranscriptSegment(
                span=encode_span(Span(each.text, each.start, each.end)),
                word_count=len(each.words),
                end_reason=each.reason or "",
                language=each.language or "",
            )
            for each in transcript.segments
        ),
        language=transcript.language or "",
        model=transcript.model or "",
    )


def _decode_reason(name: str) -> EndReason:
    """A newer server may know more reasons. Its segments are final all the same."""
    return EndReason.__members__.get(name.upper(), EndReason.END_OF_SPEECH)


def decode_transcript(transcript: span_pb2.Transcript) -> Transcript:
    words = tuple(map(decode_word, transcript.words))
    remaining = iter(words)
    return Transcript(
        words,
        decode_time(transcript.duration),
        alternatives=tuple(map(decode_alternative, transcript.alternatives)),
        matches=tuple(map(decode_match, transcript.matches)),
        warnings=tuple(transcript.warnings),
        unspoken=tuple(map(decode_word, transcript.unspoken)),
        untranscribed=tuple(map(decode_span, transcript.untranscribed)),
        segments=tuple(
            Segment.around(own, _decode_reason(each.end_reason), each.language or None)
            for each in transcript.segments
            if (own := tuple(islice(remaining, max(each.word_count, 0))))
        ),
        language=transcript.language or None,
        model=transcript.model or None,
    )
