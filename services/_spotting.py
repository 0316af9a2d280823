"""The Recognizer's calls that spot commands and keywords."""

from collections.abc import AsyncGenerator, AsyncIterator, Generator, Iterable
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from sonorant._wire import fields
from sonorant._wire.audio import decode_audio_format
from sonorant._wire.errors import field
from sonorant._wire.spans import encode_span, encode_time
from sonorant.audio import AudioReader, StreamDecoder
from sonorant.errors import InputError
from sonorant.results import Span
from sonorant.services._call import note
from sonorant.services._recognition import recognizer_named
from sonorant.services._service import Resources
from sonorant.spotting import SpotOptions, SpotStream, Spotter
from sonorant.v1 import spotting_pb2 as pb

_STEP_SECONDS = 2

_Steps = Generator[list[Span], None, None]


class _Spotting:
    """One call's search, cut into short steps so that calls can take turns and be cancelled."""

    def __init__(self, spotter: Spotter) -> None:
        self._spotter = spotter
        self._stream: SpotStream | None = None  # Until the audio has shown its rate.

    @property
    def consumed(self) -> float:
        return self._stream.consumed if self._stream else 0.0

    def accept(
        self, blocks: Iterable[NDArray[np.float32]], source: AudioReader | StreamDecoder
    ) -> _Steps:
        for block in blocks:
            self._stream = self._stream or self._spotter.stream(source.rate)
            size = source.rate * _STEP_SECONDS
            for start in range(0, len(block), size):
                yield self._stream.accept(block[start : start + size])

    def finish(self) -> _Steps:
        if self._stream:
            yield self._stream.finish()

    def reset(self) -> _Steps:
        if self._stream:
            self._stream.reset()
        yield []


async def answer_spot(request: pb.SpotRequest, resources: Resources) -> pb.SpotResponse:
    raw, channel = decode_audio_format(request.audio_format)
    spotting = _Spotting(await _spotter(request.config, resources))
    longest = resources.limits.max_audio_seconds

    def steps() -> _Steps:
        with AudioReader(request.audio, raw=raw, channel=channel, max_duration=longest) as file:
            yield from spotting.accept(file, file)
        yield from spotting.finish()

    with field("audio"), closing(steps()) as work:
        events = [event async for found in resources.workers.steps(work) for event in found]
    note(audio_seconds=round(spotting.consumed, 3))
    return pb.SpotResponse(events=map(encode_span, events), duration=encode_time(spotting.consumed))


async def answer_streaming_spot(
    requests: AsyncIterator[pb.StreamingSpotRequest], resources: Resources
) -> AsyncGenerator[pb.StreamingSpotResponse, None]:
    first = await anext(requests, None)
    if first is None or not first.HasField("config"):
        raise InputError("the first message of a stream must hold `config`")
    config, limits = first.config, resources.limits
    raw, channel = decode_audio_format(config.audio_format)
    spotting = _Spotting(await _spotter(config.config, resources))

    def steps(
        request: pb.StreamingSpotRequest | None,
    ) -> Generator[pb.StreamingSpotResponse | None, None, None]:
        if request is None:
            work = [spotting.accept(decoder.finish(), decoder), spotting.finish()]
        elif request.HasField("reset"):
            work = [spotting.reset()]
        else:
            work = [spotting.accept(decoder.feed(request.audio), decoder)]
        for part in work:
            for events in part:
                yield response(events) if events else None
        if request is None:
            yield response([])

    def response(events: list[Span]) -> pb.StreamingSpotResponse:
        return pb.StreamingSpotResponse(
            events=map(encode_span, events), audio_consumed=encode_time(spotting.consumed)
        )

    with StreamDecoder(
        raw=raw,
        channel=channel,
        whole_file=config.whole_file,
        max_duration=limits.max_audio_seconds if config.whole_file else None,
        max_held_bytes=limits.max_upload_mb << 20,
    ) as decoder:
        request: pb.StreamingSpotRequest | None = first
        while request is not None:
            request = await anext(requests, None)
            if request is not None and request.HasField("config"):
                raise InputError("only the first message of a stream may hold `config`")
            with field("audio"), closing(steps(request)) as work:
                async for answer in resources.workers.steps(work):
                    if answer is not None:
                        yield answer
            note(audio_seconds=round(spotting.consumed, 3))


async def _spotter(config: pb.SpotConfig, resources: Resources) -> Spotter:
    with field("config.keywords"):
        resources.check_text(sum(map(len, config.keywords)))
    kind = "speech" if config.keywords else "commands"
    recognizer = await recognizer_named(config.model, kind, resources)
    options = fields.decode(config, SpotOptions, "config")
    with field("config"):
        return await resources.workers.run(lambda: recognizer.spotter(options))
