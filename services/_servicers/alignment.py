"""The Recognizer's calls that align."""

import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace

from sonorant._wire.alignment import decode_alignment_options, encode_parts, encode_progress
from sonorant._wire.errors import field
from sonorant.alignment import Aligner
from sonorant.audio import Samples
from sonorant.errors import LimitError
from sonorant.results import Transcript
from sonorant.services._servicers.audio_calls import Consumer, consume_file
from sonorant.services._servicers.base import Resources
from sonorant.v1 import alignment_pb2 as pb
from sonorant.v1.recognizer_pb2 import AlignRequest, AlignResponse

_Request = AlignRequest | pb.StreamingAlignConfig

# In all the pronunciations of one word, which the search spells out for each of its occurrences.
_MOST_PHONES = 256


class Alignment(Consumer[pb.StreamingAlignResponse]):
    long_steps = True

    def __init__(self, aligner: Aligner, model: str, request: _Request) -> None:
        super().__init__()
        self._aligner, self._model = aligner, model
        self._text, self._options = request.text, decode_alignment_options(request.options)

    def feed(
        self, blocks: Iterable[Samples]
    ) -> Generator[pb.StreamingAlignResponse | None, None, None]:
        def read() -> Iterator[Samples]:
            with field("audio"):
                for block in blocks:
                    self.samples += len(block)
                    yield block

        steps = self._aligner.steps(read(), self.rate, self._text, self._options)
        with field("text"), closing(steps):
            try:
                while True:
                    done = next(steps)
                    yield (
                        pb.StreamingAlignResponse(progress=encode_progress(done)) if done else None
                    )
            except StopIteration as end:
                self.result: Transcript = end.value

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
    with field("text"):
        resources.check_text(len(request.text))
    with field("options.lexicon"):
        resources.check_text(request.options.lexicon.ByteSize())
        if request.options.lexicon.entries:
            await resources.workers.run(lambda: _check_lexicon(request, resources))
    with field("model"):
        aligner = await resources.models.get(request.model, "speech", Aligner)
    name = resources.models.name_of(request.model, "speech")
    return await resources.workers.run(lambda: Alignment(aligner, name, request))


def _check_lexicon(request: _Request, resources: Resources) -> None:
    phones = Counter[str]()
    for entry in request.options.lexicon.entries:
        phones[entry.word.strip().casefold()] += len(entry.phones.split())
    word, count = phones.most_common(1)[0]
    if count > _MOST_PHONES:
        raise LimitError(
            f"the pronunciations of {word[:80]!r} have {count} phones in all, and the limit on a "
            f"server is {_MOST_PHONES}"
        )
    total = sum(phones[word[0]] for word in re.finditer(r"[\w']+", request.text.casefold()))
    if total > (limit := 2 * resources.limits.max_text_characters):
        raise LimitError(f"it gives the text {total} phones in all, and the limit is {limit}")
