"""The options, the progress and the parts of an alignment."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sonorant._wire import fields
from sonorant._wire.errors import field
from sonorant._wire.spans import decode_time, encode_time, encode_transcript
from sonorant.alignment import AlignmentOptions
from sonorant.languages import check_language_code
from sonorant.results import AlignmentProgress, Transcript
from sonorant.v1 import alignment_pb2 as pb
from sonorant.v1 import span_pb2

# The most items of each list in one part. A word with its phones takes about 150 bytes.
_PART_ITEMS = 2000


def encode_alignment_options(options: AlignmentOptions) -> pb.AlignmentOptions:
    return fields.encode(options, pb.AlignmentOptions, unit=None, phones=options.unit == "phone")


def decode_alignment_options(
    message: pb.AlignmentOptions, path: str = "options"
) -> AlignmentOptions:
    with field("options.language"):
        check_language_code(message.language)
    unit = "phone" if message.phones else "word"
    return fields.decode(message, AlignmentOptions, path, unit=unit)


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
            replace(
                whole,
                words=whole.words[part],
                warnings=() if start else whole.warnings,
                unspoken=whole.unspoken[part],
                untranscribed=whole.untranscribed[part],
            )
        )


def join_parts(parts: Sequence[Transcript]) -> Transcript:
    return replace(
        parts[0],
        words=tuple(word for part in parts for word in part.words),
        unspoken=tuple(word for part in parts for word in part.unspoken),
        untranscribed=tuple(span for part in parts for span in part.untranscribed),
    )
