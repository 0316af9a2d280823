import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from sonorant._wire.audio import encode_audio_format
from sonorant._wire.events import decode_detection, decode_update, encode_config
from sonorant.audio import RawFormat
from sonorant.client._connection import Connection
from sonorant.client._scoring import ScoringClient
from sonorant.client._upload import AudioInput, Progress, in_pieces, open_upload, reported
from sonorant.events import Detection, Update, VoiceActivity
from sonorant.events._classes import Classes
from sonorant.scoring import Report
from sonorant.scoring._costs import Method
from sonorant.scoring._score import Side
from sonorant.v1 import event_detector_pb2 as pb
from sonorant.v1.event_detector_pb2_grpc import EventDetectorStub
from sonorant.v1.scoring_pb2 import ScoreRequest, ScoreResponse


class EventDetectorClient(ScoringClient):
    """The EventDetector service. Get one from `Client.events`.

    `audio`, `raw`, `channel`, `model` and `progress` are as in `RecognizerClient`; the other
    options are those of `sonorant.events.EventDetector`.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stub = EventDetectorStub(connection.channel)

    def detect(
        self,
        audio: AudioInput,
        *,
        model: str | None = None,
        classes: Classes | None = None,
        activity: VoiceActivity | None = None,
        posteriors: bool = False,
        raw: RawFormat | None = None,
        channel: int | None = None,
        progress: Progress | None = None,
    ) -> Detection:
        """The events of a whole recording. A large one is uploaded in pieces."""
        config = encode_config(model, classes, activity, posteriors)

        def whole(content: bytes) -> Detection:
            request = pb.DetectEventsRequest(
                config=config, audio_format=upload.format, audio=content
            )
            response = self._connection.call(self._stub.DetectEvents, request)
            return decode_detection(response, posteriors)

        def streamed(chunks: Iterator[bytes]) -> Detection:
            start = pb.StreamingEventConfig(
                config=config, audio_format=upload.format, whole_file=True
            )
            updates = reported(self._stream(start, chunks), progress, lambda last: last.consumed)
            return Detection.from_updates(updates)

        with open_upload(audio, raw, channel) as upload:
            return upload.send(whole, streamed)

    def stream(
        self,
        chunks: Iterable[bytes],
        *,
        model: str | None = None,
        classes: Classes | None = None,
        activity: VoiceActivity | None = None,
        posteriors: bool = False,
        raw: RawFormat | None = None,
        channel: int | None = None,
        single_utterance: bool = False,
    ) -> Iterator[Update]:
        """Detect in live audio, cut anywhere, and yield results as they become final.

        With `single_utterance`, the stream ends when speech first does. `chunks` is consumed on
        another thread.
        """
        config = pb.StreamingEventConfig(
            config=encode_config(model, classes, activity, posteriors),
            audio_format=encode_audio_format(raw, channel),
            single_utterance=single_utterance,
        )
        return self._stream(config, chunks)

    def score(
        self, /, reference: Side, hypothesis: Side, *, method: Method = "aat", **options: Any
    ) -> Report:
        """`sonorant.scoring.score`, done by the server, with AAT as the default method."""
        return super().score(reference, hypothesis, method=method, **options)

    def _call_score(self, request: ScoreRequest) -> ScoreResponse:
        wrapped = pb.ScoreEventsRequest(scoring=request)
        return self._connection.call(self._stub.ScoreEvents, wrapped).scoring

    def _stream(self, config: pb.StreamingEventConfig, chunks: Iterable[bytes]) -> Iterator[Update]:
        requests = itertools.chain(
            [pb.StreamingDetectEventsRequest(config=config)],
            (pb.StreamingDetectEventsRequest(audio=piece) for piece in in_pieces(chunks)),
        )
        classes: tuple[str, ...] = ()
        for response in self._connection.stream(self._stub.StreamingDetectEvents, requests):
            classes = classes or tuple(response.classes)
            yield decode_update(response, classes, config.config.posteriors)
