"""The TextFrontend service."""

from collections.abc import AsyncIterator, Iterator
from typing import ClassVar

import grpc

from sonorant._wire.errors import field
from sonorant._wire.text import decode_config, encode_analysis
from sonorant.errors import InputError
from sonorant.languages import bundled_languages, check_language_code, load_language
from sonorant.services._call import note
from sonorant.services._service import Resources
from sonorant.text import Frontend, TextConfig, load_model
from sonorant.v1 import text_frontend_pb2 as pb
from sonorant.v1 import text_frontend_pb2_grpc

_MOST_MODELS = 4


class TextFrontendService(text_frontend_pb2_grpc.TextFrontendServicer):
    NAME: ClassVar[str] = pb.DESCRIPTOR.services_by_name["TextFrontend"].full_name

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._workers = resources.workers

    def add_to(self, server: grpc.aio.Server) -> None:
        text_frontend_pb2_grpc.add_TextFrontendServicer_to_server(self, server)

    async def warm_up(self) -> None:
        """Nothing: a language loads within a second, and many servers never see any text."""

    async def drain(self) -> None:
        """Nothing: it works only for calls."""

    async def Analyze(self, request: pb.AnalyzeRequest, context: object) -> pb.AnalyzeResponse:
        response = pb.AnalyzeResponse(analysis=pb.TextAnalysis())
        outputs: list[str] = []
        unpronounced: dict[str, None] = {}
        job = await self._configured(request.config)
        async for part in self._workers.steps(self._parts(*job, request.input)):
            outputs.append(part.output)
            unpronounced.update(dict.fromkeys(part.unpronounced))
            response.analysis.sentences.extend(part.sentences)
        response.analysis.output = "".join(outputs)
        response.analysis.unpronounced.extend(unpronounced)
        return response

    async def StreamingAnalyze(
        self, requests: AsyncIterator[pb.StreamingAnalyzeRequest], context: object
    ) -> AsyncIterator[pb.StreamingAnalyzeResponse]:
        job = None
        async for request in requests:
            if job is None or request.HasField("config"):
                job = await self._configured(request.config)
            held = None
            async for part in self._workers.steps(self._parts(*job, request.input)):
                if held is not None:
                    yield pb.StreamingAnalyzeResponse(analysis=held)
                held = part
            yield pb.StreamingAnalyzeResponse(analysis=held, last=True)

    async def ListLanguages(
        self, request: pb.ListLanguagesRequest, context: object
    ) -> pb.ListLanguagesResponse:
        packs = await self._workers.run(lambda: list(map(load_language, bundled_languages())))
        return pb.ListLanguagesResponse(
            languages=(
                pb.LanguageInfo(
                    code=pack.code or "",
                    name=pack.name,
                    models=pack.table("models").values(),
                )
                for pack in packs
            )
        )

    async def _configured(self, given: pb.TextConfig) -> tuple[Frontend, TextConfig]:
        with field("config.language"):
            check_language_code(given.language)
        with field("config.models"):
            if len(given.models) > _MOST_MODELS or not all(given.models):
                raise InputError(f"give up to {_MOST_MODELS} names, one for each kind of model")
            registry = self._resources.models
            models = [await registry.get(name, "", load_model) for name in given.models]
        with field("config.pronunciations" if given.pronunciations else "config.models"):
            self._resources.check_text(
                sum(len(e.spelling + e.pronunciation + e.alias) for e in given.pronunciations)
            )
            config = await self._workers.run(lambda: decode_config(given).updated(models=models))
            return await self._workers.run(lambda: Frontend.of(config)), config

    def _parts(
        self, frontend: Frontend, config: TextConfig, given: pb.TextInput
    ) -> Iterator[pb.TextAnalysis]:
        options = config.updated(ssml_input=given.HasField("ssml"))
        with field("input"):
            text = given.ssml or given.text
            if given.HasField("mail"):  # Read first, since the limit is on its text.
                text = frontend.read_mail(given.mail, encoding=given.mail_encoding or None)
                options = config.updated(ssml_input=True, tokens=False)
            self._resources.check_text(len(text))
            note(characters=len(text))
            yield from map(encode_analysis, frontend.stream(text, options))
