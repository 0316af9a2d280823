"""One call's recognition, cut into short steps so that calls can take turns and be cancelled."""

from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._listeners import SENSITIVITY_ALONE, command_recognizer
from sonorant._wire.errors import field
from sonorant._wire.segments import encode_segment
from sonorant._wire.spans import decode_time, encode_time
from sonorant._wire.steering import decode_steering
from sonorant.audio import RawFormat, StreamDecoder
from sonorant.commands import CommandModel, CommandStream
from sonorant.errors import InputError, LimitError
from sonorant.recognition import Endpointing, RecognitionStream, Recognizer
from sonorant.results import EndReason, Segment, checked_alternatives
from sonorant.services._service import Resources
from sonorant.steering import Grammar
from sonorant.v1 import recognizer_pb2 as pb

# The audio of a step. Long ones take a sixth less CPU, since the network and the search then push
# each other out of the cache less often; but a live stream should not have to wait for one.
SHORT_STEP_SECONDS, LONG_STEP_SECONDS = 0.5, 6
_PARTIAL_EVERY_SECONDS = 0.1
# A segment's search history stays in memory until the segment is closed.
_LONGEST_SEGMENT_SECONDS = 600

_Steps = Generator[list[pb.StreamingRecognizeResponse], None, None]


class Setup(NamedTuple):
    """What a call recognises with."""

    stream: Callable[..., RecognitionStream | CommandStream]
    alternatives: int
    warnings: tuple[str, ...]


async def set_up(
    recognizer: Recognizer | CommandModel, config: pb.RecognitionConfig, resources: Resources
) -> Setup:
    with field("config.alternatives"):
        alternatives = checked_alternatives(config.alternatives)
    steered = config.WhichOneof("steering") is not None
    sensitivity = config.sensitivity if config.HasField("sensitivity") else None
    if isinstance(recognizer, CommandModel):
        with field("config"):
            commands = command_recognizer(
                recognizer, sensitivity, steered=steered or alternatives > 0
            )
        return Setup(commands.stream, 0, ())
    if sensitivity is not None:
        with field("config.sensitivity"):
            raise InputError(f"{SENSITIVITY_ALONE}, and the last two have their own")
    stream = partial(recognizer.stream, alternatives=alternatives)
    if not steered:
        return Setup(stream, alternatives, ())

    def compiled() -> Setup:
        steering = decode_steering(config)
        texts = [steering.jsgf] if isinstance(steering, Grammar) else steering.phrases
        resources.check_text(sum(map(len, texts)))
        return Setup(partial(stream, steering=steering), alternatives, recognizer.prepare(steering))

    with field(f"config.{config.WhichOneof('steering')}"):
        return await resources.workers.run(compiled)


class Recognition:
    def __init__(self, setup: Setup, rate: int, endpointing: Endpointing | None = None) -> None:
        self._stream = setup.stream(rate, endpointing=endpointing)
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
    def hunger(self) -> float:
        return self._stream._hunger if isinstance(self._stream, RecognitionStream) else 0.0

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
        self._endpointing = _endpointing(config.endpointing)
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
        if len(self._held) + len(data) >= self._recognition.hunger * raw.rate * raw.frame_size:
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


def _endpointing(rules: pb.Endpointing) -> Endpointing:
    default = Endpointing()
    end_silence, max_segment = default.end_silence, default.max_segment
    if rules.HasField("end_silence"):
        end_silence = decode_time(rules.end_silence) or None
    if rules.HasField("max_segment"):
        max_segment = decode_time(rules.max_segment)
    with field("endpointing"):
        if max_segment > _LONGEST_SEGMENT_SECONDS:
            raise LimitError(f"max_segment may be at most {_LONGEST_SEGMENT_SECONDS} s")
        return Endpointing(
            end_silence=end_silence,
            no_speech_timeout=decode_time(rules.no_speech_timeout) or None,
            max_segment=max_segment,
        )
