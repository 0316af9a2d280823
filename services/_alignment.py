"""The calls that align. They work in steps, so that a cancellation or a deadline ends them."""

from collections.abc import AsyncGenerator, AsyncIterator, Generator, Iterable
from contextlib import closing
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from sonorant._wire.alignment import decode_alignment_options, encode_parts, encode_progress
from sonorant._wire.audio import decode_audio_format
from sonorant._wire.errors import field
from sonorant.alignment import Aligner
from sonorant.audio import AudioReader, StreamDecoder
from sonorant.errors import InputError
from sonorant.results import Transcript
from sonorant.services._call import note
from sonorant.services._service import Resources
from sonorant.v1 import alignment_pb2 as pb
from sonorant.v1.recognizer_pb2 import AlignRequest, AlignResponse

_Request = AlignRequest | pb.StreamingAlignConfig


class Alignments:
    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._workers = resources.workers
        self._limits = resources.limits

    async def warm_up(self) -> None:
        await self._aligner(AlignRequest())

    async def answer(self, request: AlignRequest) -> AlignResponse:
        raw, channel = decode_audio_format(request.audio_format)
        aligner, longest = await self._aligner(request), self._limits.max_align_seconds
        response = AlignResponse()

        def steps() -> Generator[pb.StreamingAlignResponse | None, None, None]:
            with AudioReader(request.audio, raw=raw, channel=channel, max_duration=longest) as file:
                result = yield from _steps(aligner, request, file, file.rate)
            for part in encode_parts(result):
                response.transcript.MergeFrom(part)
                yield None
            response.transcript.text = result.text

        with field("audio"), closing(steps()) as work:
            async for _ in self._workers.steps(work, long=True):
                pass
        return response

    async def answer_stream(
        self, requests: AsyncIterator[pb.StreamingAlignRequest]
    ) -> AsyncGenerator[pb.StreamingAlignResponse, None]:
        first = await anext(requests, None)
        if first is None or not first.HasField("config"):
            raise InputError("the first message of a stream must hold `config`")
        raw, channel = decode_audio_format(first.config.audio_format)
        aligner = await self._aligner(first.config)
        with StreamDecoder(
            raw=raw,
            channel=channel,
            whole_file=True,
            max_duration=self._limits.max_align_seconds,
            max_held_bytes=self._limits.max_upload_mb << 20,
        ) as decoder:
            async for request in requests:
                if request.HasField("config"):
                    raise InputError("only the first message of a stream may hold `config`")
                with field("audio"):
                    await self._workers.wait(partial(decoder.feed, request.audio))
            with field("audio"), closing(_responses(aligner, first.config, decoder)) as work:
                async for response in self._workers.steps(work, long=True):
                    if response is not None:
                        yield response

    async def _aligner(self, request: _Request) -> Aligner:
        with field("text"):
            self._resources.check_text(len(request.text))
        with field("options.lexicon"):
            self._resources.check_text(request.options.lexicon.ByteSize())
        with field("model"):
            return await self._resources.models.get(request.model, "speech", Aligner)


def _responses(
    aligner: Aligner, config: pb.StreamingAlignConfig, decoder: StreamDecoder
) -> Generator[pb.StreamingAlignResponse | None, None, None]:
    blocks = decoder.finish()
    first = next(blocks, np.empty(0, np.float32))  # It shows the rate.
    result = yield from _steps(aligner, config, chain([first], blocks), decoder.rate)
    yield from (pb.StreamingAlignResponse(part=part) for part in encode_parts(result))


def _steps(
    aligner: Aligner, request: _Request, blocks: Iterable[NDArray[np.float32]], rate: int
) -> Generator[pb.StreamingAlignResponse | None, None, Transcript]:
    """Yields after each step, at times with the progress, and returns the result."""

    def read() -> Generator[NDArray[np.float32], None, None]:
        with field("audio"):
            yield from blocks

    options = decode_alignment_options(request.options)
    with field("text"), closing(aligner.steps(read(), rate, request.text, options)) as steps:
        try:
            while True:
                news = next(steps)
                yield pb.StreamingAlignResponse(progress=encode_progress(news)) if news else None
        except StopIteration as end:
            result: Transcript = end.value
    note(audio_seconds=round(result.duration, 3))
    return result
