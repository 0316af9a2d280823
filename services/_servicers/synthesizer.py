"""The Synthesizer service."""

import io
from collections.abc import AsyncGenerator, AsyncIterator, Iterator
from contextlib import aclosing, suppress

from sonorant._wire.errors import field
from sonorant._wire.models import encode_model
from sonorant._wire.synthesis import decode_config, decode_format, encode_speech
from sonorant.audio import AudioWriter, SoundFormat
from sonorant.errors import LimitError, ModelNotFoundError
from sonorant.languages import Language, check_language_code, load_language, primary_code
from sonorant.services._calls.call import note
from sonorant.services._servicers.base import Service
from sonorant.services._servicers.text_input import check_pronunciations, read_input
from sonorant.synthesis import DEFAULT_LANGUAGE, Speech, Synthesizer, Voice, stated_language
from sonorant.text import Frontend
from sonorant.v1 import synthesizer_pb2 as pb

# Of a text whose speech is returned in one message: about ten minutes.
_MOST_CHARACTERS = 10_000
_USE_A_STREAM = "use StreamingSynthesize"

_Request = pb.SynthesizeRequest | pb.StreamingSynthesizeRequest


class SynthesizerService(Service):
    async def warm_up(self) -> None:
        with suppress(ModelNotFoundError):
            voice = await self._models.get(self._voice_for(None), Voice.kind, Voice.load)
            await self._workers.run(lambda: Frontend(voice.language).phonemize("1"))

    async def Synthesize(self, request: pb.SynthesizeRequest) -> pb.SynthesizeResponse:
        response = pb.SynthesizeResponse()
        async with aclosing(await self._parts(request, stream=False)) as parts:
            async for part in parts:
                response.speech.ClearField("end")
                response.speech.MergeFrom(part)
        return response

    async def StreamingSynthesize(
        self, request: pb.StreamingSynthesizeRequest
    ) -> AsyncIterator[pb.StreamingSynthesizeResponse]:
        async with aclosing(await self._parts(request, stream=True)) as parts:
            async for part in parts:
                yield pb.StreamingSynthesizeResponse(speech=part)

    async def ListVoices(self, request: pb.ListVoicesRequest) -> pb.ListVoicesResponse:
        return pb.ListVoicesResponse(voices=map(encode_model, self._models.describe(Voice.kind)))

    async def _parts(self, request: _Request, *, stream: bool) -> AsyncGenerator[pb.Speech, None]:
        config, given = request.config, request.input
        with field("config.language"):
            check_language_code(config.language)
        with field("config.pronunciations"):
            check_pronunciations(config.pronunciations, self._resources)
        with field("config.format"):
            format = decode_format(config)
        options = decode_config(config).updated(ssml_input=given.HasField("ssml"))
        language = stated_language(given.ssml, options)
        with field("config.voice"):
            name = config.voice or self._voice_for(language)
            voice = await self._models.get(name, Voice.kind, Voice.load)
        synthesizer = Synthesizer(voice, options.updated(mail_encoding=given.mail_encoding or None))

        def steps() -> Iterator[pb.Speech]:
            with field("input"):
                text = read_input(given, Frontend(voice.language), self._resources)
                if not stream and len(text) > _MOST_CHARACTERS:
                    raise LimitError(f"it has over {_MOST_CHARACTERS} characters; {_USE_A_STREAM}")
                parts = synthesizer.stream(given.mail if given.HasField("mail") else text)
                yield from self._encoded(parts, format, stream=stream)

        return self._workers.steps(steps(), long=True)

    def _encoded(
        self, parts: Iterator[Speech], format: SoundFormat, *, stream: bool
    ) -> Iterator[pb.Speech]:
        """Unless it is a `stream`, all the audio comes last, when its header is complete."""
        file, writer, limits = io.BytesIO(), None, self._limits

        def take() -> bytes:
            audio = file.getvalue()
            file.seek(0)
            file.truncate()
            return audio

        for part in parts:
            if (seconds := part.start + part.duration) > limits.max_audio_seconds:
                raise LimitError(f"its speech is over the limit of {limits.max_audio_seconds:g} s")
            if file.tell() > limits.max_message_mb << 20:
                raise LimitError(f"its audio is over {limits.max_message_mb} MiB; {_USE_A_STREAM}")
            note(speech_seconds=round(seconds, 2))
            writer = writer or AudioWriter(file, format, part.rate, stream=stream)
            writer.write(part.samples)
            yield (last := encode_speech(part, take() if stream else b"", writer.rate))
        if writer:
            writer.finish()
            yield pb.Speech(audio=take(), sample_rate=writer.rate, end=last.end)

    def _voice_for(self, language: Language | None) -> str:
        """The default voice if it fits, or else the language's usual one, or else its first."""
        usual = (language or load_language(DEFAULT_LANGUAGE)).table("voices").get("default")
        voices = self._models.describe(Voice.kind)
        voices.sort(key=lambda voice: (not voice.default, voice.name != usual))
        for voice in voices:
            spoken = primary_code(str(voice.card.get("language")))
            if language is None or spoken == primary_code(language.code or ""):
                return voice.name
        raise ModelNotFoundError(
            f"the server has no voice{f' for {language.name}' if language else ''}; "
            + (f"start it with `--pull {usual}`, or " if usual else "")
            + "make one with `sonorant train voice`"
        )
