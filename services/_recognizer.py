"""The Recognizer service."""

from collections.abc import AsyncIterator, Generator
from contextlib import aclosing, closing
from typing import ClassVar
from weakref import WeakSet

import grpc

from sonorant._wire.audio import decode_audio_format
from sonorant._wire.errors import field
from sonorant._wire.models import encode_model
from sonorant._wire.spans import encode_transcript
from sonorant.audio import AudioReader, StreamDecoder
from sonorant.errors import InputError
from sonorant.results import Segment, Transcript
from sonorant.services._alignment import Alignments
from sonorant.services._call import note
from sonorant.services._recognition import (
    LONG_STEP_SECONDS,
    SHORT_STEP_SECONDS,
    Recognition,
    StreamingRecognition,
    set_up,
)
from sonorant.services._scoring import answer_score
from sonorant.services._service import Resources
from sonorant.services._spotting import answer_spot, answer_streaming_spot
from sonorant.v1 import alignment_pb2, recognizer_pb2_grpc, spotting_pb2
from sonorant.v1 import recognizer_pb2 as pb
from sonorant.v1.scoring_pb2 import ScoreRequest, ScoreResponse


class RecognizerService(recognizer_pb2_grpc.RecognizerServicer):
    NAME: ClassVar[str] = pb.DESCRIPTOR.services_by_name["Recognizer"].full_name

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._models = resources.models
        self._workers = resources.workers
        self._limits = resources.limits
        self._alignments = Alignments(resources)
        self._streams: WeakSet[StreamingRecognition] = WeakSet()

    def add_to(self, server: grpc.aio.Server) -> None:
        recognizer_pb2_grpc.add_RecognizerServicer_to_server(self, server)

    async def warm_up(self) -> None:
        await set_up(pb.RecognitionConfig(), self._resources)
        await self._alignments.warm_up()

    async def drain(self) -> None:
        """Nothing: it works only for calls."""

    async def Recognize(
        self, request: pb.RecognizeRequest, context: object
    ) -> pb.RecognizeResponse:
        raw, channel = decode_audio_format(request.audio_format)
        setup = await set_up(request.config, self._resources)
        longest = self._limits.max_audio_seconds

        def steps() -> Generator[list[Segment], None, None]:
            with AudioReader(request.audio, raw=raw, channel=channel, max_duration=longest) as file:
                recognition = Recognition(setup, file.rate)
                for block in file:
                    step = SHORT_STEP_SECONDS if self._streams else LONG_STEP_SECONDS
                    yield from recognition.accept(block, step)
                yield recognition.finish()

        with field("audio"), closing(steps()) as work:
            segments = [s async for final in self._workers.steps(work) for s in final]
        transcript = Transcript.from_segments(segments, alternatives=request.config.alternatives)
        note(audio_seconds=round(transcript.duration, 3))
        return pb.RecognizeResponse(transcript=encode_transcript(transcript))

    async def StreamingRecognize(
        self, requests: AsyncIterator[pb.StreamingRecognizeRequest], context: object
    ) -> AsyncIterator[pb.StreamingRecognizeResponse]:
        first = await anext(requests, None)
        if first is None or not first.HasField("config"):
            raise InputError("the first message of a stream must hold `config`")
        config = first.config
        raw, channel = decode_audio_format(config.audio_format)
        setup = await set_up(config.config, self._resources)
        with StreamDecoder(
            raw=raw,
            channel=channel,
            whole_file=config.whole_file,
            max_duration=self._limits.max_audio_seconds if config.whole_file else None,
            max_held_bytes=self._limits.max_upload_mb << 20,
        ) as decoder:
            stream = StreamingRecognition(setup, decoder, raw, config)
            self._streams.add(stream)
            while not stream.ended:
                request = await anext(requests, None)
                if request is not None and request.HasField("config"):
                    raise InputError("only the first message of a stream may hold `config`")
                if request is not None and stream.hold(request.audio):
                    continue
                work = stream.finish() if request is None else stream.feed(request.audio)
                with field("audio"), closing(work):
                    async for responses in self._workers.steps(work):
                        for response in responses:
                            yield response
                note(audio_seconds=round(stream.consumed, 3))

    async def Align(self, request: pb.AlignRequest, context: object) -> pb.AlignResponse:
        return await self._alignments.answer(request)

    async def StreamingAlign(
        self, requests: AsyncIterator[alignment_pb2.StreamingAlignRequest], context: object
    ) -> AsyncIterator[alignment_pb2.StreamingAlignResponse]:
        async with aclosing(self._alignments.answer_stream(requests)) as responses:
            async for response in responses:
                yield response

    async def Spot(
        self, request: spotting_pb2.SpotRequest, context: object
    ) -> spotting_pb2.SpotResponse:
        return await answer_spot(request, self._resources)

    async def StreamingSpot(
        self, requests: AsyncIterator[spotting_pb2.StreamingSpotRequest], context: object
    ) -> AsyncIterator[spotting_pb2.StreamingSpotResponse]:
        responses = answer_streaming_spot(requests, self._resources)
        async with aclosing(responses):
            async for response in responses:
                yield response

    async def Score(self, request: ScoreRequest, context: object) -> ScoreResponse:
        return await self._workers.run(lambda: answer_score(request, self._resources))

    async def ListModels(
        self, request: pb.ListModelsRequest, context: object
    ) -> pb.ListModelsResponse:
        return pb.ListModelsResponse(models=map(encode_model, self._models.describe(request.kind)))
