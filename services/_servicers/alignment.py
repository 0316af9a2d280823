"""The Recognizer's calls that align."""

import re
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import TypeVar

from sonorant._wire.alignment import decode_alignment_options, encode_parts, encode_progress
from sonorant._wire.errors import field
from sonorant.alignment import Aligner
from sonorant.audio import Samples
from sonorant.errors import LimitError
from sonorant.results import AlignmentProgress
from sonorant.services._servicers.audio_calls import Consumer, consume_file
from sonorant.services._servicers.base import Resources
from sonorant.v1 import alignment_pb2 as pb
from sonorant.v1.recognizer_pb2 import AlignRequest, AlignResponse

_Request = AlignRequest | pb.StreamingAlignConfig
_Response = TypeVar("_Response")
_Result = TypeVar("_Result")

# In all the pronunciations of one word, which the search spells out for each of its occurrences.
_MOST_PHONES = 256


class TextConsumer(Consumer[_Response]):
    """A call that follows a transcript through a whole recording."""

    long_steps = True

    def counted(self, blocks: Iterable[Samples]) -> Iterator[Samples]:
        with field("audio"):
            for block in blocks:
                self.samples += len(block)
                yield block

    def reporting(
        self,
        steps: Generator[AlignmentProgress | None, None, _Result],
        encode: Callable[[AlignmentProgress], _Response],
    ) -> Generator[_Response | None, None, _Result]:
        with field("text"), closing(steps):
            try:
                while True:
                    done = next(steps)
                    yield encode(done) if done else None
            except StopIteration as end:
                result: _Result = end.value
                return result


class Alignment(TextConsumer[pb.StreamingAlignResponse]):
    def __init__(self, aligner: Aligner, model: str, request: _Request) -> None:
        super().__init__()
        self._aligner, self._model = aligner, model
        self._text, self._options = request.text, decode_alignment_options(request.options)

    def feed(
        self, blocks: Iterable[Samples]
    ) -> Generator[pb.StreamingAlignResponse | None, None, None]:
        steps = self._aligner.steps(self.counted(blocks), self.rate, self._text, self._options)
        self.result = yield from self.reporting(
            steps, lambda done: pb.StreamingAlignResponse(progress=encode_progress(done))
        )

    def finish(self) -> Iterator[pb.StreamingAlignResponse]:
        warnings = self.result.warnings + self.new_warnings()
        parts = encode_parts(replace(self.result, warnings=warnings, model=self._model))
        return (pb.StreamingAlignResponse(part=part) for part in parts)


async def align(request: AlignRequest, resources: Resources) -> AlignResponse:
    alignment = await make_alignment(request, resources)
    results = await consume_file(request, alignment, resources, resources.limits.max_align_seconds)

    def joined() -> AlignResponse:
        response = AlignResponse()
        for result in results:
            response.transcript.MergeFrom(result.part)
        response.transcript.text = alignment.result.text
        return response

    return await resources.workers.run(joined)


async def make_alignment(request: _Request, resources: Resources) -> Alignment:
    aligner = await aligner_for(request.model, request.text, request.options, resources)
    name = resources.models.name_of(request.model, "speech")
    return await resources.workers.run(lambda: Alignment(aligner, name, request))


async def aligner_for(
    model: str, text: str, options: pb.AlignmentOptions, resources: Resources
) -> Aligner:
    """It first holds the text and the lexicon to the server's limits."""
    with field("text"):
        resources.check_text(len(text))
    with field("options.lexicon"):
        resources.check_text(options.lexicon.ByteSize())
        if options.lexicon.entries:
            await resources.workers.run(lambda: _check_lexicon(text, options, resources))
    with field("model"):
        return await resources.models.get(model, "speech", Aligner)


def _check_lexicon(text: str, options: pb.AlignmentOptions, resources: Resources) -> None:
    phones = Counter[str]()
    for entry in options.lexicon.entries:
        phones[entry.word.strip().casefold()] += len(entry.phones.split())
    word, count = phones.most_common(1)[0]
    if count > _MOST_PHONES:
        raise LimitError(
            f"the pronunciations of {word[:80]!r} have {count} phones in all, and the limit on a "
            f"server is {_MOST_PHONES}"
        )
    total = sum(phones[word[0]] for word in re.finditer(r"[\w']+", text.casefold()))
    if total > (limit := 2 * resources.limits.max_text_characters):
        raise LimitError(f"it gives the text {total} phones in all, and the limit is {limit}")
