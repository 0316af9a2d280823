"""The Recognizer's calls that measure phones."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace

from sonorant._wire.alignment import encode_progress
from sonorant._wire.measurement import decode_measure_options, encode_parts
from sonorant.audio import Samples
from sonorant.phonetics import Measurer
from sonorant.services._servicers.alignment import TextConsumer, aligner_for
from sonorant.services._servicers.audio_calls import consume_file
from sonorant.services._servicers.base import Resources
from sonorant.v1 import measurement_pb2 as pb

_Request = pb.MeasureRequest | pb.StreamingMeasureConfig
_Response = pb.StreamingMeasureResponse


class Measuring(TextConsumer[_Response]):
    def __init__(self, measurer: Measurer, request: _Request) -> None:
        super().__init__()
        self._measurer, self._text = measurer, request.text
        self._options = decode_measure_options(request.options)

    def feed(self, blocks: Iterable[Samples]) -> Generator[_Response | None, None, None]:
        steps = self._measurer.steps(self.counted(blocks), self.rate, self._text, self._options)
        self._result = yield from self.reporting(
            steps, lambda done: _Response(progress=encode_progress(done))
        )

    def finish(self) -> Iterator[_Response]:
        whole = replace(self._result, warnings=self._result.warnings + self.new_warnings())
        return (_Response(part=part) for part in encode_parts(whole))


async def measure(request: pb.MeasureRequest, resources: Resources) -> pb.MeasureResponse:
    measuring = await make_measuring(request, resources)
    results = await consume_file(request, measuring, resources, resources.limits.max_audio_seconds)

    def joined() -> pb.MeasureResponse:
        response = pb.MeasureResponse()
        for result in results:
            response.MergeFrom(result.part)
        return response

    return await resources.workers.run(joined)


async def make_measuring(request: _Request, resources: Resources) -> Measuring:
    aligner = await aligner_for(request.model, request.text, request.options.alignment, resources)
    return await resources.workers.run(lambda: Measuring(Measurer(aligner), request))
