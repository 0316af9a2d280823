from collections.abc import AsyncGenerator, AsyncIterator, Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from sonorant._wire import fields, speakers
from sonorant._wire.models import decode_model
from sonorant._wire.recognition import decode_segment, encode_config, encode_endpointing
from sonorant._wire.spans import decode_span, decode_time, decode_transcript
from sonorant.catalog import ModelInfo
from sonorant.client._connection import AnyIterable
from sonorant.client._scoring import score, score_diarization
from sonorant.client._service import Mode, Service, call, streaming_call
from sonorant.client._upload import AudioInput, Progress, Upload, audio_requests, pop_format
from sonorant.engines import Endpointing, RecognitionOptions
from sonorant.errors import InputError
from sonorant.results import AlignmentProgress, Segment, Span, Transcript
from sonorant.scoring import DiarizationReport, Report, Side
from sonorant.speakers import Diarization, SpeakerOptions
from sonorant.spotting import SpotOptions
from sonorant.v1 import alignment_pb2, speakers_pb2, spotting_pb2
from sonorant.v1 import recognizer_pb2 as pb
from sonorant.v1.measurement_pb2 import StreamingMeasureRequest
from sonorant.v1.recognizer_pb2_grpc import RecognizerStub

if TYPE_CHECKING:
    from sonorant.phonetics import Measurements

# Half of the smallest message limit that a server can have, which leaves room for the text.
_ALIGN_CHUNK_BYTES = 500_000

_OnWarning = Callable[[str], object] | None


class RecognizerClient(Service[Mode]):
    """The Recognizer service. Get one from `Client.recognizer`.

    `audio` is an `Audio`, a path, the bytes of a file or a binary file; a large one is uploaded in
    pieces. `model` is a name from `list_models`, or `None` for the server's default. `progress`
    gets the seconds of a large recording that are done. Every method that takes audio also takes
    the fields of `sonorant.audio.AudioFormat` as keywords.
    """

    @property
    def _stub(self) -> RecognizerStub:
        return self._connection.stub(RecognizerStub)

    @call
    async def transcribe(
        self,
        /,
        audio: AudioInput,
        *,
        model: str | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> Transcript:
        """Recognise a whole recording, with the fields of `RecognitionOptions` as keywords."""
        with Upload(self._connection, audio, options) as upload:
            config = encode_config(model, RecognitionOptions().updated(**options))
            if (content := await upload.whole()) is not None:
                request = pb.RecognizeRequest(
                    config=config, audio_format=upload.format, audio=content
                )
                whole = await self._connection.call(self._stub.Recognize, request)
                return decode_transcript(whole.transcript)
            start = pb.StreamingConfig(config=config, audio_format=upload.format, whole_file=True)
            requests = audio_requests(pb.StreamingRecognizeRequest, start, upload.chunks())
            segments, reached = list[Segment](), 0.0
            with self._connection.stream(self._stub.StreamingRecognize, requests) as responses:
                async for response in responses:
                    segment = decode_segment(response.segment)
                    segments += [segment] if segment.final else []
                    reached = max(reached, segment.end)
                    await self._connection.notify(progress, reached)
            return Transcript.from_segments(segments, alternatives=config.alternatives)

    @streaming_call
    async def stream(
        self,
        /,
        chunks: AnyIterable[bytes],
        *,
        model: str | None = None,
        endpointing: Endpointing | None = None,
        partial_results: bool = False,
        single_utterance: bool = False,
        **options: Any,
    ) -> AsyncGenerator[Segment, None]:
        """Recognise live audio, cut anywhere, and yield each segment as it becomes final.

        With `partial_results`, the open segment is also yielded whenever its words change. With
        `single_utterance`, the stream ends after its first final segment. The other options are
        those of `transcribe`. An ordinary iterable is consumed on another thread.
        """
        start = pb.StreamingConfig(
            audio_format=pop_format(options),
            config=encode_config(model, RecognitionOptions().updated(**options)),
            partial_results=partial_results,
            single_utterance=single_utterance,
            endpointing=encode_endpointing(endpointing) if endpointing else None,
        )
        audio = self._connection.iterate(chunks)
        requests = audio_requests(pb.StreamingRecognizeRequest, start, audio)
        with self._connection.stream(self._stub.StreamingRecognize, requests) as responses:
            async for response in responses:
                yield decode_segment(response.segment)

    @call
    async def align(
        self,
        /,
        audio: AudioInput,
        text: str,
        *,
        model: str | None = None,
        progress: Callable[[AlignmentProgress], object] | None = None,
        **options: Any,
    ) -> Transcript:
        """Time the words of `text`, with the fields of `AlignmentOptions` as keywords."""
        from sonorant._wire import alignment
        from sonorant.alignment import AlignmentOptions

        with Upload(self._connection, audio, options, _ALIGN_CHUNK_BYTES) as upload:
            config: dict[str, Any] = {
                "model": model,
                "audio_format": upload.format,
                "text": text,
                "options": alignment.encode_alignment_options(
                    AlignmentOptions().updated(**options)
                ),
            }
            if not progress and (content := await upload.whole()) is not None:
                request = pb.AlignRequest(audio=content, **config)
                whole = await self._connection.call(self._stub.Align, request)
                return decode_transcript(whole.transcript)
            requests = audio_requests(alignment_pb2.StreamingAlignRequest, config, upload.chunks())
            parts = []
            with self._connection.stream(self._stub.StreamingAlign, requests) as responses:
                async for response in responses:
                    if response.HasField("part"):
                        parts.append(decode_transcript(response.part))
                    elif response.HasField("progress"):
                        reached = alignment.decode_progress(response.progress)
                        await self._connection.notify(progress, reached)
            return alignment.join_parts(parts)

    @call
    async def measure(
        self,
        /,
        audio: AudioInput,
        text: str,
        *,
        model: str | None = None,
        progress: Callable[[AlignmentProgress], object] | None = None,
        **options: Any,
    ) -> "Measurements":
        """Measure the phones of `text`, with the fields of `MeasureOptions` as keywords."""
        from sonorant._wire.alignment import decode_progress
        from sonorant._wire.measurement import decode_parts, encode_measure_options
        from sonorant.phonetics import MeasureOptions

        with Upload(self._connection, audio, options, _ALIGN_CHUNK_BYTES) as upload:
            chosen = encode_measure_options(MeasureOptions().updated(**options))
            config = {
                "model": model,
                "audio_format": upload.format,
                "text": text,
                "options": chosen,
            }
            requests = audio_requests(StreamingMeasureRequest, config, upload.chunks())
            parts = []
            with self._connection.stream(self._stub.StreamingMeasure, requests) as responses:
                async for response in responses:
                    if response.HasField("part"):
                        parts.append(response.part)
                    elif response.HasField("progress"):
                        await self._connection.notify(progress, decode_progress(response.progress))
            return decode_parts(parts)

    @call
    async def diarize(
        self,
        /,
        audio: AudioInput,
        *,
        model: str | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> Diarization:
        """Find who spoke when, with the fields of `SpeakerOptions` as keywords."""
        with Upload(self._connection, audio, options) as upload:
            config = speakers.encode_config(model, SpeakerOptions().updated(**options))
            start: dict[str, Any] = {"config": config, "audio_format": upload.format}
            if (content := await upload.whole()) is not None:
                request = speakers_pb2.DiarizeRequest(audio=content, **start)
                result = await self._connection.call(self._stub.Diarize, request)
                return fields.decode(result, Diarization)
            requests = audio_requests(speakers_pb2.StreamingDiarizeRequest, start, upload.chunks())
            with self._connection.stream(self._stub.StreamingDiarize, requests) as responses:
                async for response in responses:
                    await self._connection.notify(progress, decode_time(response.audio_consumed))
            return fields.decode(response.result, Diarization)

    @call
    async def spot(
        self,
        /,
        audio: AudioInput,
        *,
        model: str | None = None,
        progress: Progress | None = None,
        on_warning: _OnWarning = None,
        **options: Any,
    ) -> list[Span]:
        """Find the enrolled commands of `model`, or else `keywords`, in a whole recording.

        The keywords are the fields of `SpotOptions`. `progress` last gets the recording's length.
        `on_warning` gets each remark on the audio, such as that it has other tracks.
        """
        with Upload(self._connection, audio, options) as upload:
            config = _spot_config(model, upload.format, **options)
            if (content := await upload.whole()) is not None:
                request = spotting_pb2.SpotRequest(audio=content, **config)
                whole = await self._connection.call(self._stub.Spot, request)
                await self._connection.notify(progress, decode_time(whole.duration))
                return await self._events(whole, on_warning)
            config["whole_file"] = True
            requests = audio_requests(spotting_pb2.StreamingSpotRequest, config, upload.chunks())
            events: list[Span] = []
            with self._connection.stream(self._stub.StreamingSpot, requests) as responses:
                async for response in responses:
                    events += await self._events(response, on_warning)
                    await self._connection.notify(progress, decode_time(response.audio_consumed))
            return events

    @streaming_call
    async def spot_stream(
        self,
        /,
        chunks: AnyIterable[bytes | Literal["reset"]],
        *,
        model: str | None = None,
        on_warning: _OnWarning = None,
        **options: Any,
    ) -> AsyncGenerator[Span, None]:
        """As `spot`, for live audio that is cut anywhere. Yields each event once it is certain.

        `"reset"` among the chunks makes the server forget the audio so far.
        """
        request = spotting_pb2.StreamingSpotRequest

        async def items() -> AsyncIterator[bytes | spotting_pb2.StreamingSpotRequest]:
            async for chunk in self._connection.iterate(chunks):
                if isinstance(chunk, str) and chunk != "reset":
                    raise InputError(f"a chunk must be bytes or 'reset', not {chunk[:40]!r}")
                yield request(reset=request.Reset()) if isinstance(chunk, str) else chunk

        audio_format = pop_format(options)
        requests = audio_requests(request, _spot_config(model, audio_format, **options), items())
        with self._connection.stream(self._stub.StreamingSpot, requests) as responses:
            async for response in responses:
                for event in await self._events(response, on_warning):
                    yield event

    @call
    async def score(self, /, reference: Side, hypothesis: Side, **options: Any) -> Report:
        """`sonorant.scoring.score`, done by the server, with the same options but `threads`."""
        send = partial(self._connection.call, self._stub.Score)
        return await score(send, reference, hypothesis, **options)

    @call
    async def score_diarization(
        self, /, reference: Side, hypothesis: Side, **options: Any
    ) -> DiarizationReport:
        """`sonorant.scoring.score_diarization`, done by the server."""
        send = partial(self._connection.call, self._stub.Score)
        return await score_diarization(send, reference, hypothesis, **options)

    @call
    async def list_models(self, *, kind: str | None = None) -> list[ModelInfo]:
        """The server's models by name: all, or those of one `kind`, such as `"speech"`."""
        request = pb.ListModelsRequest(kind=kind or "")
        response = await self._connection.call(self._stub.ListModels, request)
        return list(map(decode_model, response.models))

    async def _events(
        self,
        response: spotting_pb2.SpotResponse | spotting_pb2.StreamingSpotResponse,
        on_warning: _OnWarning,
    ) -> list[Span]:
        for warning in response.warnings:
            await self._connection.notify(on_warning, warning)
        return list(map(decode_span, response.events))


def _spot_config(model: str | None, audio_format: object, **options: Any) -> dict[str, Any]:
    """The fields that `SpotRequest` and `StreamingSpotConfig` share."""
    config = fields.encode(SpotOptions().updated(**options), spotting_pb2.SpotConfig, model=model)
    return {"config": config, "audio_format": audio_format}
