from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from sonorant._wire.audio import encode_audio_format
from sonorant._wire.spans import decode_span, decode_time
from sonorant.audio import RawFormat
from sonorant.client._connection import Connection
from sonorant.client._upload import AudioInput, Progress, in_pieces, open_upload, reported
from sonorant.errors import InputError
from sonorant.results import Span
from sonorant.v1 import spotting_pb2 as pb
from sonorant.v1.recognizer_pb2_grpc import RecognizerStub


class SpottingClient:
    """The part of `RecognizerClient` that spots commands and keywords."""

    _connection: Connection
    _stub: RecognizerStub

    def spot(
        self,
        audio: AudioInput,
        *,
        model: str | None = None,
        keywords: Sequence[str] = (),
        sensitivity: float | None = None,
        raw: RawFormat | None = None,
        channel: int | None = None,
        progress: Progress | None = None,
    ) -> list[Span]:
        """Find the enrolled commands of `model`, or else `keywords`, in a whole recording."""
        config = spot_config(model, keywords, sensitivity)
        return self._spot(audio, config, raw, channel, progress)[0]

    def spot_stream(
        self,
        chunks: Iterable[bytes | Literal["reset"]],
        *,
        model: str | None = None,
        keywords: Sequence[str] = (),
        sensitivity: float | None = None,
        raw: RawFormat | None = None,
        channel: int | None = None,
    ) -> Iterator[Span]:
        """Listen to live audio, cut anywhere, and yield each event as it becomes certain.

        `"reset"` among the chunks makes the server forget the audio so far. `chunks` is consumed on
        another thread.
        """
        config = pb.StreamingSpotConfig(
            config=spot_config(model, keywords, sensitivity),
            audio_format=encode_audio_format(raw, channel),
        )
        responses = self._spot_stream(config, chunks)
        return (decode_span(event) for response in responses for event in response.events)

    def _spot(
        self,
        audio: AudioInput,
        config: pb.SpotConfig,
        raw: RawFormat | None,
        channel: int | None,
        progress: Progress | None,
    ) -> tuple[list[Span], float]:
        """The events, and the length of the recording."""

        def whole(content: bytes) -> tuple[list[Span], float]:
            request = pb.SpotRequest(config=config, audio_format=upload.format, audio=content)
            response = self._connection.call(self._stub.Spot, request)
            return list(map(decode_span, response.events)), decode_time(response.duration)

        def streamed(chunks: Iterator[bytes]) -> tuple[list[Span], float]:
            start = pb.StreamingSpotConfig(
                config=config, audio_format=upload.format, whole_file=True
            )
            responses = reported(self._spot_stream(start, chunks), progress, _consumed)
            events = [decode_span(event) for response in responses for event in response.events]
            return events, _consumed(responses[-1])

        with open_upload(audio, raw, channel) as upload:
            return upload.send(whole, streamed)

    def _spot_stream(
        self, config: pb.StreamingSpotConfig, chunks: Iterable[bytes | Literal["reset"]]
    ) -> Iterator[pb.StreamingSpotResponse]:
        def requests() -> Iterator[pb.StreamingSpotRequest]:
            yield pb.StreamingSpotRequest(config=config)
            for chunk in chunks:
                if isinstance(chunk, str):
                    if chunk != "reset":
                        raise InputError(f"a chunk must be bytes or 'reset', not {chunk[:40]!r}")
                    yield pb.StreamingSpotRequest(reset=pb.StreamingSpotRequest.Reset())
                    continue
                for piece in in_pieces([chunk]):
                    yield pb.StreamingSpotRequest(audio=piece)

        return self._connection.stream(self._stub.StreamingSpot, requests())


def spot_config(
    model: str | None, keywords: Sequence[str], sensitivity: float | None
) -> pb.SpotConfig:
    keywords = [keywords] if isinstance(keywords, str) else keywords
    return pb.SpotConfig(model=model or "", keywords=keywords, sensitivity=sensitivity)


def _consumed(response: pb.StreamingSpotResponse) -> float:
    return decode_time(response.audio_consumed)
