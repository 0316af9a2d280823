"""The EventDetector service."""

from collections.abc import AsyncIterator, Iterator
from dataclasses import replace
from typing import Any

from sonorant._wire.errors import field
from sonorant._wire.events import decode_options, encode_detection, encode_update
from sonorant.audio import Samples
from sonorant.errors import LimitError
from sonorant.events import (
    FRAMES_PER_SECOND,
    Detection,
    EventDetector,
    EventModel,
    Update,
)
from sonorant.services._servicers.audio_calls import Consumer, consume_file, consume_stream
from sonorant.services._servicers.base import Resources, Service
from sonorant.services._servicers.scoring import answer_score
from sonorant.v1 import event_detector_pb2 as pb
from sonorant.v1.scoring_pb2 import SCORING_METHOD_AAT

# In one response, where they take 8 MB. A stream has no such limit.
_MOST_POSTERIORS = 2_000_000


class EventDetectorService(Service):
    async def warm_up(self) -> None:
        await _detector(pb.EventConfig(), self._resources)

    async def DetectEvents(self, request: pb.DetectEventsRequest) -> pb.DetectEventsResponse:
        detector = await _detector(request.config, self._resources)
        longest = self._limits.max_audio_seconds
        if request.config.posteriors:
            per_second = FRAMES_PER_SECOND * len(detector.model.classes)
            longest = min(longest, _MOST_POSTERIORS // per_second)
        try:
            updates = await consume_file(request, _Detecting(detector), self._resources, longest)
        except LimitError as error:
            if longest == self._limits.max_audio_seconds:
                raise
            with field("config.posteriors"):
                raise LimitError(
                    f"one response holds {_MOST_POSTERIORS} posteriors at most, which for these "
                    f"classes is {longest} s of audio; use StreamingDetectEvents"
                ) from error
        return await self._workers.run(lambda: encode_detection(Detection.from_updates(updates)))

    def StreamingDetectEvents(self, requests: AsyncIterator[Any]) -> AsyncIterator[Any]:
        async def make(config: pb.StreamingEventConfig, resources: Resources) -> _Detecting:
            return _Detecting(await _detector(config.config, resources), config.single_utterance)

        return consume_stream(requests, make, self._resources, self._limits.max_audio_seconds)

    async def ScoreEvents(self, request: pb.ScoreEventsRequest) -> pb.ScoreEventsResponse:
        config = request.scoring.config
        if not (config.method or config.HasField("edit_costs") or config.HasField("timed_costs")):
            config.method = SCORING_METHOD_AAT
        scores = await self._workers.run(lambda: answer_score(request.scoring, self._resources))
        return pb.ScoreEventsResponse(scoring=scores)


class _Detecting(Consumer[Update]):
    def __init__(self, detector: EventDetector, single_utterance: bool = False) -> None:
        super().__init__()
        self._detector, self._single_utterance = detector, single_utterance
        self._first = True

    def start(self) -> None:
        self._stream = self._detector.stream(self.rate)

    def accept(self, samples: Samples) -> Iterator[Update]:
        update = self._stream.accept(samples)
        if update.events or update.activity or self._detector.options.posteriors:
            yield self._cut(update)

    def finish(self) -> Iterator[Update]:
        yield replace(self._cut(self._stream.finish()), warnings=self.new_warnings())

    def encode(self, result: Update) -> pb.StreamingDetectEventsResponse:
        first, self._first = self._first, False
        return encode_update(result, first=first)

    def _cut(self, update: Update) -> Update:
        """With `single_utterance`, the call ends where the first speech does."""
        ends = [i for i, change in enumerate(update.activity, 1) if not change.speaking]
        if not (self._single_utterance and ends):
            return update
        self.done = True
        return replace(update, activity=update.activity[: ends[0]], warnings=self.new_warnings())


async def _detector(config: pb.EventConfig, resources: Resources) -> EventDetector:
    with field("config.class_map"):
        resources.check_text(config.class_map.ByteSize())
    options = decode_options(config)
    with field("config.model"):
        shared = await resources.models.get(config.model, EventModel.kind, EventDetector)
    with field(f"config.{config.WhichOneof('classes')}"):
        if options.classes is None:
            return EventDetector(shared.model, options)
        return await resources.workers.run(lambda: EventDetector(shared.model, options))
