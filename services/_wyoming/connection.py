"""Turns the requests of one Wyoming connection into calls of the servicers."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager
from dataclasses import dataclass
from typing import Any

from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event
from wyoming.info import Describe
from wyoming.ping import Ping, Pong
from wyoming.tts import Synthesize, SynthesizeVoice
from wyoming.wake import Detect, Detection, NotDetected

from sonorant._wire.recognition import decode_segment
from sonorant._wire.spans import decode_time
from sonorant.errors import InputError, NotFoundError, SonorantError
from sonorant.results import Word, text_of
from sonorant.services._calls.call import Call, Route
from sonorant.services._calls.draining import DrainingGate
from sonorant.services._calls.methods import Method, Methods
from sonorant.services._calls.pace import Pace
from sonorant.services._settings import SERVICES, Limits
from sonorant.services._wyoming.events import Events, message_of, parsed
from sonorant.services._wyoming.offer import Offer
from sonorant.v1 import audio_pb2, recognizer_pb2, spotting_pb2, synthesizer_pb2, text_frontend_pb2

_ENCODINGS = {
    2: audio_pb2.SAMPLE_ENCODING_S16LE,
    3: audio_pb2.SAMPLE_ENCODING_S24LE,
    4: audio_pb2.SAMPLE_ENCODING_S32LE,
}
_DESCRIBE = Route("wyoming/Describe")
# An event's size while the connection has no call, and so has not been admitted.
_MOST_BYTES_BETWEEN_CALLS = 1 << 20
_SPEECH_CHUNK_BYTES = 4096
# A text with nothing to say still gets a start and a stop.
_RATE_OF_NO_SPEECH = 16_000


@dataclass(frozen=True)
class Shared:
    """What all connections have in common."""

    gate: DrainingGate
    methods: Methods
    offer: Offer
    limits: Limits


class Connection:
    """It serves one request at a time. As the protocol asks, it drops unknown events."""

    def __init__(self, shared: Shared, events: Events) -> None:
        self._shared, self._events = shared, events
        self._pace = Pace(shared.limits.idle_seconds)
        # What the next audio is for.
        self._request: Transcribe | Detect = Transcribe()
        self.busy = False

    async def serve(self) -> None:
        try:
            while event := await self._events.read(
                self._pace, _MOST_BYTES_BETWEEN_CALLS, paced=False
            ):
                self.busy = True
                await self._answer(event)
                self.busy = False
        except SonorantError as error:
            self.busy = False
            await self._events.fail(error)

    async def _answer(self, event: Event) -> None:
        if Transcribe.is_type(event.type):
            self._request = parsed(Transcribe, event)
        elif Detect.is_type(event.type):
            self._request = parsed(Detect, event)
        elif Synthesize.is_type(event.type):
            await self._synthesize(parsed(Synthesize, event))
        elif not (AudioStart.is_type(event.type) or AudioChunk.is_type(event.type)):
            await self._answer_aside(event)
        elif isinstance(self._request, Detect):
            await self._detect(self._request, event)
        else:
            request, self._request = self._request, Transcribe()
            await self._transcribe(request, event)

    async def _answer_aside(self, event: Event) -> None:
        """Answers the events that may also come amid audio."""
        if Ping.is_type(event.type):
            await self._events.write(Pong(parsed(Ping, event).text), self._pace)
        elif Describe.is_type(event.type):
            await asyncio.create_task(self._describe())  # A task has a current call of its own.

    async def _describe(self) -> None:
        async with self._call(_DESCRIBE) as pace:
            await self._events.write(self._shared.offer.describe(), pace)

    async def _transcribe(self, request: Transcribe, first: Event) -> None:
        method, language = self._method("recognizer", "StreamingRecognize"), None
        words: list[Word] = []
        async with self._call(method.route) as pace:
            wanted = message_of(
                recognizer_pb2.RecognitionConfig, model=request.name, language=request.language
            )
            if wanted.language and not wanted.model:
                wanted.model = self._shared.offer.recognizer_for(wanted.language)
            config = recognizer_pb2.StreamingConfig(config=wanted, whole_file=True)
            async with aclosing(method.call(self._audio(method, config, first, pace))) as responses:
                async for response in responses:
                    segment = decode_segment(response.segment)
                    words += segment.words
                    language = segment.language if segment.words else language
            await self._events.write(Transcript(text_of(words), request.context, language), pace)

    async def _detect(self, request: Detect, first: Event) -> None:
        method, detected = self._method("recognizer", "StreamingSpot"), False
        async with self._call(method.route) as pace:
            wanted, names = self._shared.offer.spotting(request.names)
            config = spotting_pb2.StreamingSpotConfig(config=wanted)
            origin = first.data.get("timestamp")
            async with aclosing(method.call(self._audio(method, config, first, pace))) as responses:
                async for response in responses:
                    for span in response.events:
                        detected, end = True, round(1000 * decode_time(span.end))
                        end += origin if isinstance(origin, int) else 0
                        name = wanted.model or names[span.label]
                        await self._events.write(
                            Detection(name, end, context=request.context), pace
                        )
            if not detected:
                await self._events.write(NotDetected(request.context), pace)

    async def _audio(
        self, method: Method, config: Any, first: Event, pace: Pace
    ) -> AsyncIterator[Any]:
        """The requests of a stream: `config`, and then the audio until `audio-stop`."""
        start, most = parsed(AudioStart, first), self._shared.limits.max_message_mb << 20
        if not isinstance(start.width, int) or start.width not in _ENCODINGS:
            raise InputError(
                f"the `width` of samples must be 2, 3 or 4 bytes, not {start.width!r:.20}"
            )
        raw = {"sample_rate_hertz": start.rate, "channel_count": start.channels}
        config.audio_format.raw.CopyFrom(
            message_of(audio_pb2.RawFormat, encoding=_ENCODINGS[start.width], **raw)
        )
        yield message_of(method.request_type, config=config)
        event: Event | None = first
        while event and not AudioStop.is_type(event.type):
            if AudioChunk.is_type(event.type):
                chunk = parsed(AudioChunk, event)
                if (chunk.rate, chunk.width, chunk.channels) != (
                    start.rate,
                    start.width,
                    start.channels,
                ):
                    raise InputError("the format of the audio changed before `audio-stop`")
                yield message_of(method.request_type, audio=chunk.audio)
            else:
                await self._answer_aside(event)
            event = await self._events.read(pace, most, paced=True)
        if event is None:  # The client has left.
            raise asyncio.CancelledError

    async def _synthesize(self, request: Synthesize) -> None:
        method, voice = (
            self._method("synthesizer", "StreamingSynthesize"),
            request.voice or SynthesizeVoice(),
        )

        async def requests() -> AsyncIterator[Any]:
            chosen = {"voice": voice.name, "language": voice.language, "speaker": voice.speaker}
            config = message_of(synthesizer_pb2.SynthesisConfig, **chosen)
            config.format = synthesizer_pb2.SOUND_FORMAT_PCM
            kind = "ssml" if request.text_format == "ssml" else "text"
            text = message_of(text_frontend_pb2.TextInput, **{kind: request.text})
            yield synthesizer_pb2.StreamingSynthesizeRequest(config=config, input=text)

        rate = 0
        async with self._call(method.route) as pace, aclosing(method.call(requests())) as responses:
            async for response in responses:
                if not rate:
                    rate = response.speech.sample_rate
                    await self._events.write(AudioStart(rate, 2, 1), pace)
                audio = response.speech.audio
                for at in range(0, len(audio), _SPEECH_CHUNK_BYTES):
                    chunk = AudioChunk(rate, 2, 1, audio[at : at + _SPEECH_CHUNK_BYTES])
                    await self._events.write(chunk, pace)
            if not rate:
                await self._events.write(AudioStart(_RATE_OF_NO_SPEECH, 2, 1), pace)
            await self._events.write(AudioStop(), pace)

    def _method(self, service: str, name: str) -> Method:
        if (methods := self._shared.methods.get(SERVICES[service].name)) is None:
            raise NotFoundError(f"the server hosts no {service}; see its --services")
        return methods[name]

    @asynccontextmanager
    async def _call(self, route: Route) -> AsyncIterator[Pace]:
        pace = Pace(self._shared.limits.idle_seconds)
        async with self._shared.gate.passing(Call(route, {}, pace, facts={"transport": "wyoming"})):
            yield pace
