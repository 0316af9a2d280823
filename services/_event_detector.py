"""The EventDetector service."""

from collections.abc import AsyncGenerator, AsyncIterator, Generator
from contextlib import aclosing, closing
from dataclasses import replace
from typing import ClassVar

import grpc

from sonorant._wire.audio import decode_audio_format
from sonorant._wire.errors import field
from sonorant._wire.events import decode_activity, decode_classes, encode_detection, encode_update
from sonorant.audio import AudioReader, StreamDecoder
from sonorant.errors import InputError
from sonorant.events import (
    Detection,
    EventDetector,
    EventModel,
    EventOptions,
    LiveDetection,
    Update,
)
from sonorant.services._call import note
from sonorant.services._scoring import answer_score
from sonorant.services._service import Resources
from sonorant.v1 import event_detector_pb2 as pb
from sonorant.v1 import event_detector_pb2_grpc
from sonorant.v1.scoring_pb2 import SCORING_METHOD_AAT


class EventDetectorService(event_detector_pb2_grpc.EventDetectorServicer):
    NAME: ClassVar[str] = pb.DESCRIPTOR.services_by_name["EventDetector"].full_name

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._workers = resources.workers
        self._limits = resources.limits

    def add_to(self, server: grpc.aio.Server) -> None:
        event_detector_pb2_grpc.add_EventDetectorServicer_to_server(self, server)

    async def warm_up(self) -> None:
        await self._detector(pb.EventConfig())

    async def drain(self) -> None:
        """Nothing: it works only for calls."""

    async def DetectEvents(
        self, request: pb.DetectEventsRequest, context: object
    ) -> pb.DetectEventsResponse:
        raw, channel = decode_audio_format(request.audio_format)
        detector = await self._detector(request.config)
        longest = self._limits.max_audio_seconds

        def steps() -> Generator[Update, None, None]:
            with AudioReader(request.audio, raw=raw, channel=channel, max_duration=longest) as file:
                yield from detector.updates(file)

        with field("audio"), closing(steps()) as work:
            updates = [update async for update in self._workers.steps(work)]
        note(audio_seconds=round(updates[-1].consumed, 3))
        return await self._workers.run(lambda: encode_detection(Detection.from_updates(updates)))

    async def StreamingDetectEvents(
        self, requests: AsyncIterator[pb.StreamingDetectEventsRequest], context: object
    ) -> AsyncIterator[pb.StreamingDetectEventsResponse]:
        first = await anext(requests, None)
        if first is None or not first.HasField("config"):
            raise InputError("the first message of a stream must hold `config`")
        config, sent = first.config, False
        async with aclosing(self._updates(config, requests)) as updates:
            async for update in updates:
                note(audio_seconds=round(update.consumed, 3))
                ends = [i for i, change in enumerate(update.activity, 1) if not change.speaking]
                if config.single_utterance and ends:
                    last = replace(update, activity=update.activity[: ends[0]])
                    yield encode_update(last, first=not sent)
                    return
                if update.events or update.activity or update.summary or config.config.posteriors:
                    yield encode_update(update, first=not sent)
                    sent = True

    async def ScoreEvents(
        self, request: pb.ScoreEventsRequest, context: object
    ) -> pb.ScoreEventsResponse:
        config = request.scoring.config
        if not (config.method or config.HasField("edit_costs") or config.HasField("timed_costs")):
            config.method = SCORING_METHOD_AAT
        scores = await self._workers.run(lambda: answer_score(request.scoring, self._resources))
        return pb.ScoreEventsResponse(scoring=scores)

    async def _updates(
        self,
        config: pb.StreamingEventConfig,
        requests: AsyncIterator[pb.StreamingDetectEventsRequest],
    ) -> AsyncGenerator[Update, None]:
        raw, channel = decode_audio_format(config.audio_format)
        detector = await self._detector(config.config)
        with StreamDecoder(
            raw=raw,
            channel=channel,
            whole_file=config.whole_file,
            max_duration=self._limits.max_audio_seconds if config.whole_file else None,
            max_held_bytes=self._limits.max_upload_mb << 20,
        ) as decoder:
            live, ended = LiveDetection(detector, decoder), False
            while not ended:
                request = await anext(requests, None)
                if request is not None and request.HasField("config"):
                    raise InputError("only the first message of a stream may hold `config`")
                ended = request is None
                work = live.finish() if request is None else live.feed(request.audio)
                with field("audio"), closing(work):
                    async for update in self._workers.steps(work):
                        yield update

    async def _detector(self, config: pb.EventConfig) -> EventDetector:
        activity = decode_activity(config)
        with field("config.model"):
            detector = await self._resources.models.get(
                config.model, EventModel.kind, EventDetector
            )
        with field(f"config.{config.WhichOneof('classes')}"):
            self._resources.check_text(config.class_map.ByteSize())
            options = EventOptions(
                classes=decode_classes(config), activity=activity, posteriors=config.posteriors
            )
            if options.classes is None:
                return EventDetector(detector.model, options)
            return await self._workers.run(lambda: EventDetector(detector.model, options))
