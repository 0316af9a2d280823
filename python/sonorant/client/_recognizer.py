from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from sonorant._wire.audio import encode_audio_format
from sonorant._wire.models import decode_model
from sonorant._wire.segments import decode_segment
from sonorant._wire.spans import decode_transcript, encode_time
from sonorant._wire.steering import encode_config
from sonorant.audio import RawFormat
from sonorant.catalog import ModelInfo
from sonorant.client._alignment import AlignmentClient
from sonorant.client._connection import Connection
from sonorant.client._scoring import ScoringClient
from sonorant.client._spotting import SpottingClient
from sonorant.client._upload import AudioInput, Progress, in_pieces, open_upload, reported
from sonorant.results import Segment, Transcript
from sonorant.steering import Steering
from sonorant.v1 import recognizer_pb2 as pb
from sonorant.v1.recognizer_pb2_grpc import RecognizerStub
from sonorant.v1.scoring_pb2 import ScoreRequest, ScoreResponse

if TYPE_CHECKING:
    from sonorant.recognition import Endpointing


class RecognizerClient(AlignmentClient, SpottingClient, ScoringClient):
    """The Recognizer service. Get one from `Client.recognizer`.

    `audio` is an `Audio`, a path, the bytes of a file or a binary file; `raw` and `channel` are as
    in `sonorant.audio.AudioReader`. `model` is a name from `list_models`, or `None` for the
    server's default. `steering` and `alternatives` are as in `sonorant.recognition.Recognizer`,
    and `sensitivity` as in `sonorant.commands.CommandRecognizer`. While a large recording is
    transcribed or spotted, `progress` gets the seconds of it that are done.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stub = RecognizerStub(connection.channel)

    def transcribe(
        self,
        audio: AudioInput,
        *,
        model: str | None = None,
        raw: RawFormat | None = None,
        channel: int | None = None,
        steering: Steering | None = None,
        alternatives: int = 0,
        sensitivity: float | None = None,
        progress: Progress | None = None,
    ) -> Transcript:
        """Recognise a whole recording. A large one is uploaded in pieces."""
        config = encode_config(model, steering, alternatives, sensitivity)

        def whole(content: bytes) -> Transcript:
            request = pb.RecognizeRequest(config=config, audio_format=upload.format, audio=content)
            response = self._connection.call(self._stub.Recognize, request)
            return decode_transcript(response.transcript)

        def streamed(chunks: Iterator[bytes]) -> Transcript:
            start = pb.StreamingConfig(config=config, audio_format=upload.format, whole_file=True)
            segments = reported(self._stream(start, chunks), progress, lambda last: last.end)
            return Transcript.from_segments(segments, alternatives=alternatives)

        with open_upload(audio, raw, channel) as upload:
            return upload.send(whole, streamed)

    def stream(
        self,
        chunks: Iterable[bytes],
        *,
        model: str | None = None,
        raw: RawFormat | None = None,
        channel: int | None = None,
        endpointing: "Endpointing | None" = None,
        partial_results: bool = False,
        single_utterance: bool = False,
        steering: Steering | None = None,
        alternatives: int = 0,
        sensitivity: float | None = None,
    ) -> Iterator[Segment]:
        """Recognise live audio, cut anywhere, and yield each segment as it becomes final.

        With `partial_results`, the open segment is also yielded whenever its words change. With
        `single_utterance`, the stream ends after its first final segment. `chunks` is consumed on
        another thread.
        """
        config = pb.StreamingConfig(
            config=encode_config(model, steering, alternatives, sensitivity),
            audio_format=encode_audio_format(raw, channel),
            partial_results=partial_results,
            single_utterance=single_utterance,
        )
        if endpointing is not None:
            rules = pb.Endpointing(
                end_silence=encode_time(endpointing.end_silence or 0),
                no_speech_timeout=encode_time(endpointing.no_speech_timeout or 0),
                max_segment=encode_time(endpointing.max_segment),
            )
            config.endpointing.CopyFrom(rules)
        return self._stream(config, chunks)

    def list_models(self, *, kind: str | None = None) -> list[ModelInfo]:
        """The server's models by name: all, or those of one `kind`, such as `"speech"`."""
        response = self._connection.call(
            self._stub.ListModels, pb.ListModelsRequest(kind=kind or "")
        )
        return [decode_model(model) for model in response.models]

    def _call_score(self, request: ScoreRequest) -> ScoreResponse:
        return self._connection.call(self._stub.Score, request)

    def _stream(self, config: pb.StreamingConfig, chunks: Iterable[bytes]) -> Iterator[Segment]:
        def requests() -> Iterator[pb.StreamingRecognizeRequest]:
            yield pb.StreamingRecognizeRequest(config=config)
            for piece in in_pieces(chunks):
                yield pb.StreamingRecognizeRequest(audio=piece)

        for response in self._connection.stream(self._stub.StreamingRecognize, requests()):
            yield decode_segment(response.segment)
