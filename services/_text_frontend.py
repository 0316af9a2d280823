"""The TextFrontend service."""

from collections.abc import AsyncIterator, Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, ClassVar

import grpc

from sonorant._wire.errors import field
from sonorant._wire.text import decode_options, decode_pronunciation, encode_analysis
from sonorant.errors import InputError
from sonorant.languages import bundled_languages, is_language_code, load_language
from sonorant.services._call import note
from sonorant.services._service import Resources
from sonorant.text import DEFAULT_LANGUAGE, Frontend, load_model
from sonorant.v1 import text_frontend_pb2 as pb
from sonorant.v1 import text_frontend_pb2_grpc

if TYPE_CHECKING:
    from sonorant.text import TrainedModel

_MOST_MODELS = 4


class TextFrontendService(text_frontend_pb2_grpc.TextFrontendServicer):
    NAME: ClassVar[str] = pb.DESCRIPTOR.services_by_name["TextFrontend"].full_name

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._workers = resources.workers
        self._frontend = lru_cache(maxsize=16)(_make_frontend)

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
        frontend = await self._configured(request.config)
        async for part in self._workers.steps(self._parts(frontend, request.config, request.input)):
            outputs.append(part.output)
            unpronounced.update(dict.fromkeys(part.unpronounced))
            response.analysis.sentences.extend(part.sentences)
        response.analysis.output = "".join(outputs)
        response.analysis.unpronounced.extend(unpronounced)
        return response

    async def StreamingAnalyze(
        self, requests: AsyncIterator[pb.StreamingAnalyzeRequest], context: object
    ) -> AsyncIterator[pb.StreamingAnalyzeResponse]:
        config, frontend = pb.TextConfig(), None
        async for request in requests:
            if frontend is None or request.HasField("config"):
                config = request.config
                frontend = await self._configured(config)
            held = None
            async for part in self._workers.steps(self._parts(frontend, config, request.input)):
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

    async def _configured(self, config: pb.TextConfig) -> Frontend:
        # A client's string is never used as a path.
        with field("config.language"):
            if config.language and not is_language_code(config.language):
                raise InputError(
                    f"{config.language[:80]!r} is not a language code such as ro or en-US; "
                    "a pack can be given by its path only without a server"
                )
        with field("config.models"):
            if len(config.models) > _MOST_MODELS or not all(config.models):
                raise InputError(f"give up to {_MOST_MODELS} names, one for each kind of model")
            registry = self._resources.models
            models = tuple([await registry.get(name, "", load_model) for name in config.models])
            language = config.language or (None if models else DEFAULT_LANGUAGE)
            frontend = await self._workers.run(lambda: self._frontend(language, models))
        if not (entries := config.pronunciations):
            return frontend
        with field("config.pronunciations"):
            self._resources.check_text(
                sum(len(e.spelling) + len(e.pronunciation) + len(e.alias) for e in entries)
            )
            custom = map(decode_pronunciation, entries)
            return await self._workers.run(lambda: frontend.with_pronunciations(custom))

    def _parts(
        self, frontend: Frontend, config: pb.TextConfig, given: pb.TextInput
    ) -> Iterator[pb.TextAnalysis]:
        with field("config"):
            options = decode_options(config, given)
        with field("input"):
            text = given.ssml or given.text
            if given.HasField("mail"):
                text = frontend.read_mail(given.mail, encoding=given.mail_encoding or None)
            self._resources.check_text(len(text))
            note(characters=len(text))
            yield from map(encode_analysis, frontend.stream(text, options))


def _make_frontend(language: str | None, models: "tuple[TrainedModel, ...]") -> Frontend:
    return Frontend(language, models=models)
