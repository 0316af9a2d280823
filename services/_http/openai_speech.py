"""OpenAI's route for speech, which calls the Synthesizer."""

import base64
from collections.abc import AsyncIterator, Collection
from contextlib import aclosing
from typing import Any

from aiohttp import web

from sonorant._wire.errors import field
from sonorant._wire.synthesis import encode_config
from sonorant.audio import SoundFormat
from sonorant.errors import InputError, ModelNotFoundError, SonorantError
from sonorant.services._calls.methods import Method
from sonorant.services._http.calls import Calls
from sonorant.services._http.exchange import EVENTS, Exchange, to_json
from sonorant.services._http.messages import merge, parse_json
from sonorant.services._servicers.base import Resources
from sonorant.synthesis import SynthesisOptions, Voice

# OpenAI's own names, which all mean the server's default voice.
_MODELS = ("tts-1", "gpt-4o-mini-tts")
_VOICES = (
    "alloy", "ash", "ballad", "cedar", "coral", "echo", "fable", "marin", "nova", "onyx", "sage",
    "shimmer", "verse",
)  # fmt: skip
_PCM_RATE = 24_000


class OpenAiSpeech:
    def __init__(self, calls: Calls, resources: Resources) -> None:
        self._calls = calls
        self._resources = resources

    async def post(self, request: web.Request) -> web.StreamResponse:
        method = self._calls.find("Synthesizer", "StreamingSynthesize")
        return await self._calls.answer(request, method.route, self._answer)

    async def _answer(self, exchange: Exchange) -> None:
        body, most = await exchange.body(), self._resources.limits.max_message_items
        fields = await self._resources.workers.run(lambda: parse_json(body, most))
        if not isinstance(fields, dict):
            raise InputError("the request must be a JSON object")
        with field("response_format"):
            format = SoundFormat.choose(_text(fields, "response_format") or "mp3", None)
        with field("stream_format"):
            if (framing := _text(fields, "stream_format") or "audio") not in ("audio", "sse"):
                raise InputError(f"it must be audio or sse, not {framing[:40]!r}")
        # Many programs cannot read a FLAC file whose header lacks the length.
        name = "Synthesize" if format is SoundFormat.FLAC else "StreamingSynthesize"
        method = self._calls.find("Synthesizer", name)
        if framing == "sse":
            exchange.stream(EVENTS)
        try:
            async with aclosing(method.call(self._request(fields, format, method))) as responses:
                async for response in responses:
                    if not (audio := response.speech.audio):
                        continue
                    if framing == "audio":
                        await exchange.send_bytes(audio, format.media_type)
                        continue
                    delta = {
                        "type": "speech.audio.delta",
                        "audio": base64.b64encode(audio).decode(),
                    }
                    await exchange.send_next(to_json(delta))
        except SonorantError as error:
            if blamed := vars(error).get("field"):
                vars(error)["field"] = blamed.removeprefix("config.")
            raise
        if framing == "sse":
            await exchange.send_next(to_json({"type": "speech.audio.done"}))

    async def _request(
        self, fields: dict[str, Any], format: SoundFormat, method: Method
    ) -> AsyncIterator[Any]:
        with field("speed"):
            options = SynthesisOptions(
                speed=1.0 if fields.get("speed") is None else fields["speed"],
                language=_text(fields, "language") or None,
                sample_rate=_PCM_RATE if format is SoundFormat.PCM else None,
            )
        offered = [voice.name for voice in self._resources.models.describe(Voice.kind)]
        request: Any = method.request_type()
        request.config.CopyFrom(encode_config(options, _voice(fields, offered), format))
        with field("input"):
            yield merge({"input": {"text": _text(fields, "input")}}, request)


def _voice(fields: dict[str, Any], offered: Collection[str]) -> str:
    """One of ours may be named as the voice or as the model."""
    if isinstance(custom := fields.get("voice"), dict):
        fields = {**fields, "voice": custom.get("id")}
    voice, model = _text(fields, "voice"), _text(fields, "model")
    if model and model not in offered and not model.startswith(_MODELS):
        with field("model"):
            names = ", ".join([*offered, _MODELS[0]])
            raise ModelNotFoundError(
                f"the server has no model {model[:100]!r}; choose from: {names}"
            )
    if voice in offered or (voice and voice not in _VOICES):
        return voice
    return model if model in offered else ""


def _text(fields: dict[str, Any], name: str) -> str:
    with field(name):
        if not isinstance(value := "" if fields.get(name) is None else fields[name], str):
            raise InputError("it must be a string")
    return value
