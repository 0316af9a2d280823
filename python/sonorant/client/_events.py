from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing
from typing import Any

from sonorant._wire.events import decode_detection, decode_update, encode_config
from sonorant.client._connection import AnyIterable
from sonorant.client._scoring import score
from sonorant.client._service import Mode, Service, call, streaming_call
from sonorant.client._upload import AudioInput, Progress, Upload, audio_requests, pop_format
from sonorant.events import Detection, Update
from sonorant.scoring import Report, Side
from sonorant.v1 import event_detector_pb2 as pb
from sonorant.v1.event_detector_pb2_grpc import EventDetectorStub
from sonorant.v1.scoring_pb2 import ScoreRequest, ScoreResponse


class EventDetectorClient(Service[Mode]):
    """The EventDetector service. Get one from `Client.events`.

    `audio`, its format, `model` and `progress` are as in `RecognizerClient`; the other keywords are
    the fields of `sonorant.events.EventOptions`.
    """

    @property
    def _stub(self) -> EventDetectorStub:
        return self._connection.stub(EventDetectorStub)

    @call
    async def detect(
        self,
        /,
        audio: AudioInput,
        *,
        model: str | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> Detection:
        """The events of a whole recording."""
        with Upload(self._connection, audio, options) as upload:
            config = encode_config(model, **options)
            # Posteriors grow with the length of the audio, and so may not fit one response.
            if not config.posteriors and (content := await upload.whole()) is not None:
                request = pb.DetectEventsRequest(
                    config=config, audio_format=upload.format, audio=content
                )
                response = await self._connection.call(self._stub.DetectEvents, request)
                return decode_detection(response, config.posteriors)
            start = pb.StreamingEventConfig(
                config=config, audio_format=upload.format, whole_file=True
            )
            updates = []
            async with aclosing(self._updates(start, upload.chunks())) as stream:
                async for update in stream:
                    updates.append(update)
                    await self._connection.notify(progress, update.consumed)
            return Detection.from_updates(updates)

    @streaming_call
    async def stream(
        self,
        /,
        chunks: AnyIterable[bytes],
        *,
        model: str | None = None,
        single_utterance: bool = False,
        **options: Any,
    ) -> AsyncGenerator[Update, None]:
        """Detect in live audio, cut anywhere, and yield results as they become final.

        With `single_utterance`, the stream ends when speech first does.
        """
        start = pb.StreamingEventConfig(
            audio_format=pop_format(options),
            config=encode_config(model, **options),
            single_utterance=single_utterance,
        )
        async with aclosing(self._updates(start, self._connection.iterate(chunks))) as stream:
            async for update in stream:
                yield update

    @call
    async def score(self, /, reference: Side, hypothesis: Side, **options: Any) -> Report:
        """`sonorant.scoring.score`, done by the server, with AAT as the default method."""

        async def send(request: ScoreRequest) -> ScoreResponse:
            wrapped = pb.ScoreEventsRequest(scoring=request)
            return (await self._connection.call(self._stub.ScoreEvents, wrapped)).scoring

        options.setdefault("method", "aat")
        return await score(send, reference, hypothesis, **options)

    async def _updates(
        self, start: pb.StreamingEventConfig, chunks: AsyncIterator[bytes]
    ) -> AsyncGenerator[Update, None]:
        requests = audio_requests(pb.StreamingDetectEventsRequest, start, chunks)
        classes: tuple[str, ...] = ()  # Only the first response names them.
        with self._connection.stream(self._stub.StreamingDetectEvents, requests) as responses:
            async for response in responses:
                classes = classes or tuple(response.classes)
                yield decode_update(response, classes, start.config.posteriors)
