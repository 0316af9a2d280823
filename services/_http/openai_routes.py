"""OpenAI's routes for transcriptions, translations and models."""

import tempfile
from collections.abc import AsyncGenerator, AsyncIterator, Iterator
from contextlib import aclosing, contextmanager
from functools import partial
from typing import IO, Any, BinaryIO, cast

from aiohttp import web

from sonorant._store.backend import on_disk
from sonorant._wire.errors import field
from sonorant.audio import AudioReader
from sonorant.errors import InputError, LimitError, SonorantError
from sonorant.results import Segment, Transcript
from sonorant.services._http.calls import Calls
from sonorant.services._http.exchange import EVENTS, Exchange, Part, to_json
from sonorant.services._http.openai_request import (
    Fields,
    Wanted,
    choose_model,
    read_fields,
    recognises,
)
from sonorant.services._http.openai_response import render, speaker_segments
from sonorant.services._servicers.audio_calls import file_results
from sonorant.services._servicers.base import Resources
from sonorant.services._servicers.recognition import make_recognition
from sonorant.v1 import recognizer_pb2 as pb

_IN_MEMORY_BYTES = 1 << 20
_MOST_PARTS = 10_000
_OPENAI_FIELDS = {
    "audio": "file",
    "config": "language",  # No other option that is passed on can be refused by its model.
    "config.hints": "prompt",
    "config.language": "language",
    "config.model": "model",
    "config.prompt": "prompt",
    "config.voices": "known_speaker_references",
}


class OpenAi:
    def __init__(self, calls: Calls, resources: Resources) -> None:
        self._calls = calls
        self._resources = resources
        self._models = resources.models
        self._workers = resources.workers
        self._limits = resources.limits

    async def transcriptions(self, request: web.Request) -> web.StreamResponse:
        """Or translations."""
        # For admission, the log and the metrics, this is a call of `Recognize`.
        method = self._calls.find("Recognizer", "Recognize")
        work = partial(self._transcribe, translate=request.path.endswith("translations"))
        return await self._calls.answer(request, method.route, work)

    async def models(self, request: web.Request) -> web.StreamResponse:
        async def work(exchange: Exchange) -> None:
            models = self._models.describe()
            if name := request.match_info.get("name"):
                choose_model(name, (), models)
                return await exchange.send(to_json(_model(name)))
            names = dict.fromkeys([*(m.name for m in models if recognises(m)), "whisper-1"])
            return await exchange.send(to_json({"object": "list", "data": [*map(_model, names)]}))

        method = self._calls.find("Recognizer", "ListModels")
        return await self._calls.answer(request, method.route, work)

    async def _transcribe(self, exchange: Exchange, *, translate: bool) -> None:
        # The file may come before the fields that say what to do with it.
        with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as file, _with_openai_field_names():
            fields = await self._receive(exchange, file)
            wanted = read_fields(fields, self._models.describe(), translate=translate)
            async with aclosing(await self._recognise(file, wanted)) as segments:
                finals = (segment async for segment in segments if segment.final)
                if wanted.stream and wanted.format != "diarized_json":
                    return await _stream(exchange, finals)
                transcript = Transcript.from_segments([segment async for segment in finals])
        if wanted.stream:
            return await _stream_speakers(exchange, transcript, wanted)
        return await exchange.send(*await self._workers.run(lambda: render(transcript, wanted)))

    async def _receive(self, exchange: Exchange, file: IO[bytes]) -> Fields:
        if not exchange.is_form:
            raise InputError("the request must be multipart/form-data, with the audio as `file`")
        fields: dict[str, list[str]] = {}
        files = parts = 0
        async for part in exchange.parts():
            if (parts := parts + 1) > _MOST_PARTS:
                raise LimitError(f"the form has more than {_MOST_PARTS} parts")
            if part.name == "file":
                files += 1
                await self._keep(part, file)
            else:
                value = (await exchange.whole(part.chunks)).decode(errors="replace")
                fields.setdefault(part.name.removesuffix("[]"), []).append(value)
        with field("file"):
            if files != 1:
                raise InputError(f"the form must hold one file, not {files}")
        return fields

    async def _keep(self, part: Part, file: IO[bytes]) -> None:
        with field("file"):
            async for chunk in part.chunks:
                if file.tell() + len(chunk) > (limit := self._limits.max_upload_mb) << 20:
                    raise LimitError(f"it is over the server's --max-upload-mb of {limit} MiB")
                await self._workers.wait(on_disk()(partial(file.write, chunk)))

    async def _recognise(self, file: IO[bytes], wanted: Wanted) -> AsyncGenerator[Segment, None]:
        config = pb.StreamingConfig(whole_file=True)
        config.config.model, config.config.translate = wanted.model.name, wanted.translate
        config.config.language, config.config.prompt = wanted.language, wanted.prompt
        config.config.diarize = wanted.format == "diarized_json"
        config.config.voices.update(wanted.voices)
        if wanted.hints:
            config.config.hints.phrases.extend(wanted.hints)
        file.seek(0)
        reader = partial(
            AudioReader, cast(BinaryIO, file), max_duration=self._limits.max_audio_seconds
        )
        return file_results(
            reader, await make_recognition(config, self._resources), self._resources
        )


async def _stream(exchange: Exchange, segments: AsyncIterator[Segment]) -> None:
    exchange.stream(EVENTS)
    deltas: list[str] = []
    async for segment in segments:
        if segment.text:
            spaced = deltas and not segment.words[0].attached
            deltas.append(f" {segment.text}" if spaced else segment.text)
            await exchange.send_next(
                to_json({"type": "transcript.text.delta", "delta": deltas[-1]})
            )
    await _end_stream(exchange, "".join(deltas))


async def _stream_speakers(exchange: Exchange, transcript: Transcript, wanted: Wanted) -> None:
    exchange.stream(EVENTS)
    for segment in speaker_segments(transcript, wanted):
        await exchange.send_next(to_json(segment))
    await _end_stream(exchange, transcript.text)


async def _end_stream(exchange: Exchange, text: str) -> None:
    await exchange.send_next(to_json({"type": "transcript.text.done", "text": text}))
    await exchange.send_next("[DONE]")


def _model(name: str) -> dict[str, Any]:
    return {"id": name, "object": "model", "created": 0, "owned_by": "sonorant"}


@contextmanager
def _with_openai_field_names() -> Iterator[None]:
    try:
        yield
    except SonorantError as error:
        if name := _OPENAI_FIELDS.get(vars(error).get("field", "")):
            vars(error)["field"] = name
        raise
