"""The Recognizer's calls that recognise."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from weakref import WeakSet

from sonorant._wire import fields
from sonorant._wire.errors import field
from sonorant._wire.recognition import decode_endpointing, encode_segment
from sonorant._wire.spans import decode_time, encode_time, encode_transcript
from sonorant.audio import Samples
from sonorant.errors import LimitError
from sonorant.ngram import NgramModel
from sonorant.recognition import Endpointing, RecognitionOptions, Recognizer, is_open_speech
from sonorant.results import EndReason, Segment, Transcript
from sonorant.services._calls.call import current_call
from sonorant.services._servicers.audio_calls import PROGRESS_SECONDS, Consumer, consume_file
from sonorant.services._servicers.base import Resources
from sonorant.v1 import recognizer_pb2 as pb

# The audio of a step. Long ones take a sixth less CPU, since the network and the search then push
# each other out of the cache less often; but a live stream should not have to wait for one.
_SHORT_STEP_SECONDS, _LONG_STEP_SECONDS = 0.5, 6
_PARTIAL_EVERY_SECONDS = 0.1
# A segment's search history stays in memory until the segment is closed.
_LONGEST_SEGMENT_SECONDS = 600
# It bounds the time and the memory of one step of the search.
_MOST_ACTIVE_PATHS = 20_000

_live_streams: WeakSet["Recognition"] = WeakSet()


class Recognition(Consumer[Segment]):
    def __init__(self, recognizer: Recognizer, config: pb.StreamingConfig) -> None:
        super().__init__()
        self._recognizer, self._config = recognizer, config
        self._endpointing = _endpointing(config)
        self._partial_text, self._partial_at = "", 0.0
        if config.partial_results or config.single_utterance or not config.whole_file:
            _live_streams.add(self)
        self.split_channels = recognizer.options.split_channels
        self.long_steps = recognizer.options.diarize
        self._started = self._cancelled = False
        if recognizer.cost > 1:
            self.unblock = self._cancel

    @property
    def is_live(self) -> bool:
        return self._endpointing is not None

    def start(self) -> None:
        blamed = "config.diarize" if self.is_live else "config.voices"
        with field(blamed) if self._recognizer.options.diarize else nullcontext():
            self._stream = self._recognizer.stream(self.rate, endpointing=self._endpointing)
        self._started = True
        if self._cancelled:
            self._stream.cancel()

    def step_seconds(self) -> float:
        return _SHORT_STEP_SECONDS if _live_streams else _LONG_STEP_SECONDS

    def seconds_needed(self) -> float:
        return self._stream.seconds_needed

    def accept(self, samples: Samples) -> Iterator[Segment]:
        yield from self._finals(self._stream.accept(samples))
        due = round(self.consumed - self._partial_at, 6) >= _PARTIAL_EVERY_SECONDS
        if self._config.partial_results and due and not self.done:
            segment, previous = self._stream.partial(), self._partial_text
            self._partial_text, self._partial_at = segment.text, self.consumed
            if segment.text != previous:
                yield segment
        elif self._stream.holds_results and self.consumed >= self._partial_at + PROGRESS_SECONDS:
            self._partial_at = self.consumed
            yield Segment((), 0.0, self.consumed)

    def finish(self) -> Iterator[Segment]:
        return self._finals(self._stream.finish())

    def encode(self, result: Segment) -> pb.StreamingRecognizeResponse:
        return pb.StreamingRecognizeResponse(
            segment=encode_segment(result), audio_consumed=encode_time(self.consumed)
        )

    def _cancel(self) -> None:
        self._cancelled = True
        if self._started:
            self._stream.cancel()

    def _finals(self, segments: list[Segment]) -> Iterator[Segment]:
        for segment in segments:
            self._partial_text = ""
            self.done = self._config.single_utterance and segment.reason is not EndReason.WAKE_WORD
            yield replace(segment, warnings=segment.warnings + self.new_warnings())
            if self.done:
                return


async def recognize(request: pb.RecognizeRequest, resources: Resources) -> pb.RecognizeResponse:
    config = pb.StreamingConfig(config=request.config, whole_file=True)
    recognition = await make_recognition(config, resources)
    found = await consume_file(request, recognition, resources, resources.limits.max_audio_seconds)
    finals = [segment for segment in found if segment.final]
    transcript = Transcript.from_segments(finals, alternatives=request.config.alternatives)
    return pb.RecognizeResponse(transcript=encode_transcript(transcript))


async def make_recognition(config: pb.StreamingConfig, resources: Resources) -> Recognition:
    recognizer = await recognizer_for(config.config, resources)
    recognition = Recognition(recognizer, config)
    if recognizer.cost > 1 and (call := current_call.get()):
        resources.admission.charge(call, recognizer.cost, live=recognition.is_live)
    return recognition


async def recognizer_named(name: str, default_kind: str, resources: Resources) -> Recognizer:
    with field("config.model"):
        return await resources.models.get(name, default_kind, Recognizer)


async def recognizer_for(config: pb.RecognitionConfig, resources: Resources) -> Recognizer:
    models, steering = resources.models, config.WhichOneof("steering")
    options = RecognitionOptions()
    if has_options := any(each.name != "model" for each, _ in config.ListFields()):
        options = await _options_of(config, resources)
    asked = config.model or (models.for_open_speech if is_open_speech(options) else "")
    shared = await recognizer_named(asked, "speech", resources)
    with field("config"):
        recognizer = shared.using(options, name=models.name_of(asked, "speech"))
    if has_options:
        with field(f"config.{steering}" if steering else "config"):
            await resources.workers.run(recognizer.prepare)
    return recognizer


async def _options_of(config: pb.RecognitionConfig, resources: Resources) -> RecognitionOptions:
    language_model = wake_model = None
    if config.wake_model:
        with field("config.wake_model"):
            wake_model = await resources.models.get(config.wake_model, "commands", Recognizer)
    if config.language_model:
        with field("config.language_model"):
            language_model = await resources.models.get(
                config.language_model, "ngram", NgramModel.load
            )

    def decoded() -> RecognitionOptions:
        texts = [config.grammar.jsgf, *config.phrases.phrases, *config.hints.phrases]
        with field(f"config.{config.WhichOneof('steering')}"):
            resources.check_text(sum(map(len, texts)))
        with field("config.prompt"):
            resources.check_text(len(config.prompt))
        with field("config.wake_words"):
            resources.check_text(sum(map(len, config.wake_words)))
        with field("config.lexicon"):
            resources.check_text(config.lexicon.ByteSize())
        options = fields.decode(
            config,
            RecognitionOptions,
            "config",
            language_model=language_model,
            wake_model=wake_model,
        )
        with field("config.decoding"):
            if config.decoding.max_active > _MOST_ACTIVE_PATHS:
                raise LimitError(f"max_active may be at most {_MOST_ACTIVE_PATHS} on a server")
        return options

    return await resources.workers.run(decoded)


def _endpointing(config: pb.StreamingConfig) -> Endpointing | None:
    if config.whole_file and not config.HasField("endpointing"):
        return None
    with field("endpointing"):
        if decode_time(config.endpointing.max_segment) > _LONGEST_SEGMENT_SECONDS:
            raise LimitError(f"max_segment may be at most {_LONGEST_SEGMENT_SECONDS} s")
        return decode_endpointing(config.endpointing)
