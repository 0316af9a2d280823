"""The Recognizer's calls that find who spoke when."""

from collections.abc import Iterator

from sonorant._wire import fields
from sonorant._wire.errors import field
from sonorant._wire.spans import encode_time
from sonorant.audio import Samples
from sonorant.services._servicers.audio_calls import PROGRESS_SECONDS, Consumer, consume_file
from sonorant.services._servicers.base import Resources
from sonorant.speakers import Diarization, Diarizer, SpeakerModel, SpeakerOptions
from sonorant.v1 import speakers_pb2 as pb


class Diarizing(Consumer[pb.StreamingDiarizeResponse]):
    # Its first step hears the known voices, and its last clusters the whole recording.
    long_steps = True

    def __init__(self, diarizer: Diarizer) -> None:
        super().__init__()
        self._diarizer, self._reported = diarizer, 0.0
        self.split_channels = diarizer.options.split_channels

    def start(self) -> None:
        with field("config.voices"):
            self._stream = self._diarizer.stream(self.rate)

    def accept(self, samples: Samples) -> Iterator[pb.StreamingDiarizeResponse]:
        self._stream.accept(samples)
        if self.consumed >= self._reported + PROGRESS_SECONDS:
            self._reported = self.consumed
            yield pb.StreamingDiarizeResponse(audio_consumed=encode_time(self.consumed))

    def finish(self) -> Iterator[pb.StreamingDiarizeResponse]:
        found = Diarization.from_segments(self._stream.finish(), self.new_warnings())
        result = fields.encode(found, pb.DiarizeResponse)
        yield pb.StreamingDiarizeResponse(audio_consumed=result.duration, result=result)


async def make_diarizing(
    request: pb.DiarizeRequest | pb.StreamingDiarizationConfig, resources: Resources
) -> Diarizing:
    options = fields.decode(request.config, SpeakerOptions, "config")
    with field("config.model"):
        model = await resources.models.get(
            request.config.model, SpeakerModel.kind, SpeakerModel.load
        )
    return Diarizing(Diarizer(model, options))


async def diarize(request: pb.DiarizeRequest, resources: Resources) -> pb.DiarizeResponse:
    diarizing, longest = (
        await make_diarizing(request, resources),
        resources.limits.max_audio_seconds,
    )
    return (await consume_file(request, diarizing, resources, longest))[-1].result
