"""NIST's timed formats: CTM for words, STM for segments and RTTM for speakers' turns."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping

from sonorant._textfile.fields import ParseError, in_order, make_span, number_in, numbered, shown
from sonorant.errors import InputError
from sonorant.formats._choices import InputFormat
from sonorant.formats._parsing import Content, Transcripts
from sonorant.formats._read_texts import refuse_alternatives
from sonorant.formats._turns import credited, turns_of
from sonorant.results import Span

# The spans of each recording, by channel.
_Tracks = defaultdict[str, defaultdict[str, list[Span]]]

_EXCLUDED = "ignore_time_segment_in_scoring"
_CATEGORIES = re.compile(r"<[^<>\s]*>\s*")
_OTHER_RTTM_TYPES = re.compile(
    "SPKR-INFO|SEGMENT|NOSCORE|NO_RT_METADATA|LEXEME|NON-LEX|NON-SPEECH|FILLER|EDIT|IP|SU|CB|A/P"
)


def parse_ctm(text: str) -> Transcripts:
    """`id channel start duration label [confidence]`. Several channels count as speakers."""
    tracks: _Tracks = defaultdict(lambda: defaultdict(list))
    for number, line in numbered(text, comments=";;"):
        fields = line.split()
        if len(fields) < 5:
            raise ParseError(number, f"expected id channel start duration label, not {shown(line)}")
        id, channel, _, _, label, *rest = fields
        start = number_in(number, fields[2], "start")
        end = start + number_in(number, fields[3], "duration")
        unknown = not rest or rest[0].lower() in ("na", "<na>", "nan", "-")
        confidence = None if unknown else number_in(number, rest[0], "confidence")
        tracks[id][channel].append(make_span(number, label, start, end, confidence))
    found = _by_channel(InputFormat.CTM, tracks, in_order)
    for id in found.channels:
        words = (word for name, spans in tracks[id].items() for word in credited(spans, name))
        found.turns[id] = turns_of(words)
    return found


def parse_stm(text: str) -> Transcripts:
    """`id channel speaker start end [<categories>] text`. A channel's segments are joined."""
    tracks: _Tracks = defaultdict(lambda: defaultdict(list))
    turns, excluded = defaultdict(list), defaultdict(list)
    for number, line in numbered(text, comments=";;"):
        fields = line.split(maxsplit=5)
        if len(fields) < 5:
            cause = f"expected id channel speaker start end text, not {shown(line)}"
            raise ParseError(number, cause)
        id, channel, speaker = fields[:3]
        words = "".join(fields[5:])
        words = words[found.end() :] if (found := _CATEGORIES.match(words)) else words
        refuse_alternatives(number, words)
        start, end = number_in(number, fields[3], "start"), number_in(number, fields[4], "end")
        segment, segments = make_span(number, words, start, end), tracks[id][channel]
        if words.lower() == _EXCLUDED:
            excluded[id].append(segment)
            excluded[f"{id}-{channel}"].append(segment)
        elif words:
            segments.append(segment)
            turns[id].append(Span(speaker, segment.start, segment.end))
    result = _by_channel(InputFormat.STM, tracks, lambda s: " ".join(x.label for x in in_order(s)))
    result.turns = {id: in_order(spans) for id, spans in turns.items()}
    result.excluded = {id: in_order(spans) for id, spans in excluded.items()}
    return result


def parse_rttm(text: str) -> Transcripts:
    """`SPEAKER id channel start duration <NA> <NA> name`. Lines of other types are passed over."""
    turns = defaultdict(list)
    for number, line in numbered(text, comments=(";", "#")):
        fields = line.split()
        if _OTHER_RTTM_TYPES.fullmatch(fields[0]):
            continue
        if fields[0].upper() != "SPEAKER" or not 8 <= len(fields) <= 10:
            expected = "SPEAKER id channel start duration <NA> <NA> name <NA> <NA>"
            raise ParseError(number, f"expected {expected}, not {shown(line)}")
        start = number_in(number, fields[3], "start")
        end = start + number_in(number, fields[4], "duration")
        turns[fields[1]].append(make_span(number, fields[7], start, end))
    by_id = {id: in_order(spans) for id, spans in turns.items()}
    return Transcripts(InputFormat.RTTM, dict(by_id), turns=by_id)


def _by_channel(
    format: InputFormat,
    tracks: Mapping[str, Mapping[str, list[Span]]],
    content: Callable[[list[Span]], Content],
) -> Transcripts:
    """A recording with several channels gets the ids `id-A` and `id-B`. Others keep their own."""
    found = Transcripts(format)
    for recording, channels in tracks.items():
        ids = [f"{recording}-{name}" for name in channels] if len(channels) > 1 else [recording]
        for id, spans in zip(ids, channels.values(), strict=True):
            if id in found.by_id:
                raise InputError(f"{shown(id)} is both a recording and a channel of another")
            found.by_id[id] = content(spans)
        if len(channels) > 1:
            everything = [span for spans in channels.values() for span in spans]
            found.channels[recording] = ids, content(everything)
    return found
