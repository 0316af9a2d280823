"""The options, the progress and the parts of an alignment."""

from collections.abc import Iterator, Sequence
from typing import Literal

from sonorant._wire.spans import decode_time, encode_time, encode_transcript
from sonorant.errors import InputError
from sonorant.results import AlignmentProgress, Transcript
from sonorant.v1 import alignment_pb2 as pb
from sonorant.v1 import span_pb2

Unit = Literal["word", "phone"]

# Of each list. A word with its phones takes about 150 bytes.
_PART_ITEMS = 2000


def encode_options(unit: Unit, exact: bool) -> pb.AlignmentOptions:
    if unit not in ("word", "phone"):
        raise InputError(f"unit must be 'word' or 'phone', not {unit!r}")
    return pb.AlignmentOptions(phones=unit == "phone", exact=exact)


def decode_unit(options: pb.AlignmentOptions) -> Unit:
    return "phone" if options.phones else "word"


def encode_progress(progress: AlignmentProgress) -> pb.AlignmentProgress:
    return pb.AlignmentProgress(
        audio_consumed=encode_time(progress.seconds), text_share=progress.text
    )


def decode_progress(progress: pb.AlignmentProgress) -> AlignmentProgress:
    return AlignmentProgress(decode_time(progress.audio_consumed), progress.text_share)


def encode_parts(whole: Transcript) -> Iterator[span_pb2.Transcript]:
    longest = max(len(whole.words), len(whole.unspoken), len(whole.untranscribed), 1)
    for start in range(0, longest, _PART_ITEMS):
        part = slice(start, start + _PART_ITEMS)
        yield encode_transcript(
            Transcript(
                whole.words[part],
                whole.duration,
                unspoken=whole.unspoken[part],
                untranscribed=whole.untranscribed[part],
            )
        )


def join_parts(parts: Sequence[Transcript]) -> Transcript:
    return Transcript(
        tuple(word for part in parts for word in part.words),
        parts[0].duration,
        unspoken=tuple(word for part in parts for word in part.unspoken),
        untranscribed=tuple(span for part in parts for span in part.untranscribed),
    )
