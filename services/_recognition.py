"""One call's recognition, cut into short steps so that calls can take turns and be cancelled."""

from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._wire import fields
from sonorant._wire.errors import field
from sonorant._wire.recognition import decode_endpointing, encode_segment
from sonorant._wire.spans import decode_time, encode_time
from sonorant.audio import RawFormat, StreamDecoder
from sonorant.errors import LimitError
from sonorant.ngram import NgramModel
from sonorant.recognition import Endpointing, RecognitionOptions, Recognizer
from sonorant.results import EndReason, Segment
from sonorant.services._service import Resources
from sonorant.v1 import recognizer_pb2 as pb

# The audio of a step. Long ones take a sixth less CPU, since the network and the search then push
# each other out of the cache less often; but a live stream should not have to wait for one.
SHORT_STEP_SECONDS, LONG_STEP_SECONDS = 0.5, 6
_PARTIAL_EVERY_SECONDS = 0.1
# A segment's search history stays in memory until the segment is closed.
_LONGEST_SEGMENT_SECONDS = 600
# It bounds the time and the memory of one step of the search.
_MOST_ACTIVE_PATHS = 20_000

_Steps = Generator[list[pb.StreamingRecognizeResponse], None, None]


class Setup(NamedTuple):
    """What a call recognises with."""

    recognizer: Recognizer
    warnings: tuple[str, ...]


async def recognizer_named(name: str, kind: str, resources: Resources) -> Recognizer:
    with field("config.model"):
        return await resources.models.get(name, kind, Recognizer)


async def set_up(config: pb.RecognitionConfig, resources: Resources) -> Setup:
    shared = await recognizer_named(config.model, "speech", resources)
    name, steering = resources.models.name_of(config.model, "speech"), config.WhichOneof("steering")
    if [each.name for each, _ in config.ListFields()] in ([], ["model"]):
        return Setup(shared.using(shared.options, name=name), ())
    language_model = None
    if config.language_model:
        with field("config.language_model"):
            language_model = await resources.models.get(
                config.language_model, "ngram", NgramModel.load
            )

    def prepared() -> Setup:
        texts = [config.grammar.jsgf, *config.phrases.phrases, *config.hints.phrases]
        with field(f"config.{steering}"):
            resources.check_text(sum(map(len, texts)))
        with field("config.lexicon"):
            resources.check_text(config.lexicon.ByteSize())
        options = fields.decode(config, RecognitionOptions, "config", language_model=language_model)
        with field("config.decoding"):
            _check_decoding(config.decoding)
        with field("config"):
            recognizer = shared.using(options, name=name)
        with field(f"config.{steering}" if steering else "config"):
            return Setup(recognizer, recognizer.prepare())

    return await resources.workers.run(prepared)


def _check_decoding(decoding: pb.Decoding) -> None:
    if decoding.max_active > _MOST_ACTIVE_PATHS:
        raise LimitError(f"max_active may be at most {_MOST_ACTIVE_PATHS} on a server")


class Recognition:
    def __init__(self, setup: Setup, rate: int, endpointing: Endpointing | None = None) -> None:
        self._stream = setup.recognizer.stream(rate, endpointing=endpointing)
        self._rate = rate
        self.samples = 0

    @property
    def consumed(self) -> float:
        return self.samples / self._rate

    def accept(
        self, samples: NDArray[np.float32], step_seconds: float = SHORT_STEP_SECONDS
    ) -> Iterator[list[Segment]]:
        """For each step, the segments that became final."""
        size = round(self._rate * step_seconds)
        for start in range(0, len(samples), size):
            piece = samples[start : start + size]
            self.samples += len(piece)
            yield self._stream.accept(piece)

    @property
    def seconds_needed(self) -> float:
        return self._stream.seconds_needed

    def partial(self) -> Segment:
        return self._stream.partial()

    def finish(self) -> list[Segment]:
        return self._stream.finish()


class StreamingRecognition:
    """From the bytes of a stream to its responses."""

    def __init__(
        self,
        setup: Setup,
        decoder: StreamDecoder,
        raw: RawFormat | None,
        config: pb.StreamingConfig,
    ) -> None:
        self._setup = setup
        self._decoder = decoder
        self._config = config
        self._endpointing = _endpointing(config)
        self._recognition: Recognition | None = None  # Until the audio has shown its rate.
        self._partial_text = ""
        self._partial_at = 0.0
        self._raw = raw
        self._held = b""
        self.ended = False

    @property
    def consumed(self) -> float:
        return self._recognition.consumed if self._recognition else 0.0

    def hold(self, data: bytes) -> bool:
        """Keep raw audio that is too short to change anything, which spares a worker's turn."""
        if (raw := self._raw) is None or self._recognition is None:
            return False
        needed = self._recognition.seconds_needed * raw.rate * raw.frame_size
        if len(self._held) + len(data) >= needed:
            return False
        self._held += data
        return True

    def feed(self, data: bytes) -> _Steps:
        data, self._held = self._held + data, b""
        yield from self._recognise(self._decoder.feed(data))

    def finish(self) -> _Steps:
        if self._held:
            yield from self.feed(b"")
        if not self.ended:
            yield from self._recognise(self._decoder.finish())
        if not self.ended:
            nothing = [Segment((), 0.0, 0.0, EndReason.END_OF_AUDIO, warnings=self._setup.warnings)]
            yield self._finals(self._recognition.finish() if self._recognition else nothing)
        self.ended = True

    def _recognise(self, blocks: Iterable[NDArray[np.float32]]) -> _Steps:
        for block in blocks:
            if self._recognition is None:
                rate = self._decoder.rate
                self._recognition = Recognition(self._setup, rate, self._endpointing)
            for segments in self._recognition.accept(block):
                yield self._finals(segments)
                if self.ended:
                    return
                yield self._partial(self._recognition)

    def _finals(self, segments: list[Segment]) -> list[pb.StreamingRecognizeResponse]:
        if segments:
            self._partial_text = ""
            if self._config.single_utterance:
                segments, self.ended = segments[:1], True
        return [self._response(segment) for segment in segments]

    def _partial(self, recognition: Recognition) -> list[pb.StreamingRecognizeResponse]:
        due = round(self.consumed - self._partial_at, 6) >= _PARTIAL_EVERY_SECONDS
        if not (self._config.partial_results and due):
            return []
        segment, previous = recognition.partial(), self._partial_text
        self._partial_text, self._partial_at = segment.text, self.consumed
        return [] if segment.text == previous else [self._response(segment)]

    def _response(self, segment: Segment) -> pb.StreamingRecognizeResponse:
        return pb.StreamingRecognizeResponse(
            segment=encode_segment(segment), audio_consumed=encode_time(self.consumed)
        )


def _endpointing(config: pb.StreamingConfig) -> Endpointing | None:
    if config.whole_file and not config.HasField("endpointing"):
        return None
    with field("endpointing"):
        if decode_time(config.endpointing.max_segment) > _LONGEST_SEGMENT_SECONDS:
            raise LimitError(f"max_segment may be at most {_LONGEST_SEGMENT_SECONDS} s")
        return decode_endpointing(config.endpointing)
