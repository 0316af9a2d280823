"""The TextFrontend service."""

from collections.abc import AsyncIterator, Iterator

from sonorant._wire.errors import field
from sonorant._wire.text import decode_config, encode_analysis
from sonorant.errors import InputError, LimitError
from sonorant.languages import bundled_languages, check_language_code, load_language
from sonorant.services._servicers.base import Service
from sonorant.services._servicers.text_input import check_pronunciations, read_input
from sonorant.services._settings import Limits
from sonorant.text import Frontend, TextConfig, load_model
from sonorant.v1 import text_frontend_pb2 as pb

_MOST_MODELS = 5
# Prose takes about 20 with its tokens and phones, and a list of long numbers several times that.
_RESPONSE_BYTES_PER_CHARACTER = 32


class TextFrontendService(Service):
    async def Analyze(self, request: pb.AnalyzeRequest) -> pb.AnalyzeResponse:
        job = await self._configured(request.config)
        characters = max(self._limits.max_text_characters, Limits.max_text_characters)
        limit = _RESPONSE_BYTES_PER_CHARACTER * characters
        outputs: list[str] = []
        unpronounced: dict[str, None] = {}
        # Serialised messages merge when they are joined, and take a fraction of the memory.
        serialised = bytearray()
        async for part in self._workers.steps(self._parts(*job, request.input)):
            outputs.append(part.output)
            unpronounced.update(dict.fromkeys(part.unpronounced))
            serialised += part.SerializeToString()
            if len(serialised) > limit:
                with field("input"):
                    raise LimitError(f"its analysis is over {limit} bytes; use StreamingAnalyze")
        response = pb.AnalyzeResponse()
        response.analysis.MergeFromString(bytes(serialised))
        response.analysis.output = "".join(outputs)
        response.analysis.unpronounced[:] = unpronounced
        return response

    async def StreamingAnalyze(
        self, requests: AsyncIterator[pb.StreamingAnalyzeRequest]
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

    async def ListLanguages(self, request: pb.ListLanguagesRequest) -> pb.ListLanguagesResponse:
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
            models = [await self._models.get(name, "", load_model) for name in given.models]
        with field("config.pronunciations" if given.pronunciations else "config.models"):
            check_pronunciations(given.pronunciations, self._resources)
            config = await self._workers.run(lambda: decode_config(given).updated(models=models))
            return await self._workers.run(lambda: Frontend.of(config)), config

    def _parts(
        self, frontend: Frontend, config: TextConfig, given: pb.TextInput
    ) -> Iterator[pb.TextAnalysis]:
        options = config.updated(ssml_input=given.HasField("ssml"))
        with field("input"):
            text = read_input(given, frontend, self._resources)
            if given.HasField("mail"):
                options = config.updated(ssml_input=True, tokens=False)
            yield from map(encode_analysis, frontend.stream(text, options))
