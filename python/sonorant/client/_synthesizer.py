from collections.abc import AsyncGenerator
from typing import Any

from sonorant._wire.models import decode_model
from sonorant._wire.synthesis import decode_speech, encode_config
from sonorant._wire.text import encode_input
from sonorant.audio import SoundFormat
from sonorant.catalog import ModelInfo
from sonorant.client._service import Mode, Service, call, streaming_call
from sonorant.synthesis import Speech, SynthesisOptions, check_length
from sonorant.text import TextConfig
from sonorant.v1 import synthesizer_pb2 as pb
from sonorant.v1.synthesizer_pb2_grpc import SynthesizerStub


class SynthesizerClient(Service[Mode]):
    """The Synthesizer service. Get one from `Client.synthesizer`.

    `text` is plain text, SSML if the options say so, or the bytes of an e-mail message or an mbox.
    `voice` is a name that the server offers. The other keywords are the fields of
    `sonorant.synthesis.SynthesisOptions`.
    """

    @property
    def _stub(self) -> SynthesizerStub:
        return self._connection.stub(SynthesizerStub)

    @call
    async def speak(
        self,
        /,
        text: str | bytes,
        options: SynthesisOptions | None = None,
        *,
        voice: str | None = None,
        **settings: Any,
    ) -> Speech:
        """The whole speech, of up to an hour."""
        options, parts = (options or SynthesisOptions()).updated(**settings), []
        if isinstance(text, str) and not options.ssml_input:
            check_length(characters=len(text))
        async for part in SynthesizerClient.stream(self, text, options, voice=voice):
            check_length(seconds=part.start)
            parts.append(part)
        return Speech.joined(parts)

    @streaming_call
    async def stream(
        self,
        /,
        text: str | bytes,
        options: SynthesisOptions | None = None,
        *,
        voice: str | None = None,
        **settings: Any,
    ) -> AsyncGenerator[Speech, None]:
        """The speech in parts, as it is made."""
        options = (options or SynthesisOptions()).updated(**settings)
        form = TextConfig(ssml_input=options.ssml_input, mail_encoding=options.mail_encoding)
        request = pb.StreamingSynthesizeRequest(
            config=encode_config(options, voice, SoundFormat.PCM), input=encode_input(text, form)
        )
        position = 0
        with self._connection.stream(self._stub.StreamingSynthesize, request) as responses:
            async for response in responses:
                part = decode_speech(response.speech, position / response.speech.sample_rate)
                position += len(part.samples)
                yield part

    @call
    async def list_voices(self) -> list[ModelInfo]:
        """The server's voices. Each card has the language and the licence."""
        response = await self._connection.call(self._stub.ListVoices, pb.ListVoicesRequest())
        return list(map(decode_model, response.voices))
