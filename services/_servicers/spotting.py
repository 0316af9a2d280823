"""The Recognizer's calls that spot commands and keywords."""

from collections.abc import Iterator

from sonorant._wire import fields
from sonorant._wire.errors import field
from sonorant._wire.spans import encode_span, encode_time
from sonorant.audio import Samples
from sonorant.results import Span
from sonorant.services._servicers.audio_calls import Consumer, consume_file
from sonorant.services._servicers.base import Resources
from sonorant.services._servicers.recognition import recognizer_named
from sonorant.spotting import SpotOptions, Spotter
from sonorant.v1 import spotting_pb2 as pb


class Spotting(Consumer[list[Span]]):
    def __init__(self, spotter: Spotter) -> None:
        super().__init__()
        self._spotter = spotter

    def start(self) -> None:
        self._stream = self._spotter.stream(self.rate)

    def accept(self, samples: Samples) -> Iterator[list[Span]]:
        if events := self._stream.accept(samples):
            yield events

    def finish(self) -> Iterator[list[Span]]:
        if events := self._stream.finish():
            yield events
        yield []

    def reset(self) -> None:
        self._stream.reset()

    def encode(self, result: list[Span]) -> pb.StreamingSpotResponse:
        return pb.StreamingSpotResponse(
            events=map(encode_span, result),
            audio_consumed=encode_time(self.consumed),
            warnings=self.new_warnings(),
        )


async def spot(request: pb.SpotRequest, resources: Resources) -> pb.SpotResponse:
    spotting = await make_spotting(request, resources)
    found = await consume_file(request, spotting, resources, resources.limits.max_audio_seconds)
    return pb.SpotResponse(
        events=(encode_span(event) for events in found for event in events),
        duration=encode_time(spotting.consumed),
        warnings=spotting.new_warnings(),
    )


async def make_spotting(
    request: pb.SpotRequest | pb.StreamingSpotConfig, resources: Resources
) -> Spotting:
    config = request.config
    with field("config.keywords"):
        resources.check_text(sum(map(len, config.keywords)))
    default_kind = "speech" if config.keywords else "commands"
    recognizer = await recognizer_named(config.model, default_kind, resources)
    options = fields.decode(config, SpotOptions, "config")
    with field("config"):
        return Spotting(await resources.workers.run(lambda: recognizer.spotter(options)))
