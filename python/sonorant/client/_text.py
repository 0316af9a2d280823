from collections.abc import AsyncGenerator, AsyncIterator
from typing import Any

from sonorant._wire.text import decode_analysis, encode_config, encode_input
from sonorant.client._connection import AnyIterable
from sonorant.client._service import Mode, Service, call, streaming_call
from sonorant.text import Analysis, Options, TextConfig
from sonorant.v1 import text_frontend_pb2 as pb
from sonorant.v1.text_frontend_pb2_grpc import TextFrontendStub


class TextFrontendClient(Service[Mode]):
    """The TextFrontend service. Get one from `Client.text`.

    `text` is plain text, SSML if `options` say so, or the bytes of an e-mail message or an mbox.
    The keywords are the fields of `sonorant.text.TextConfig`, in which `language` is a code, and
    `models` are names that the server offers.
    """

    @property
    def _stub(self) -> TextFrontendStub:
        return self._connection.stub(TextFrontendStub)

    @call
    async def analyze(
        self, /, text: str | bytes, options: Options | None = None, **settings: Any
    ) -> Analysis:
        """Take `text` up to a stage, by default the last, and return its output and tokens."""
        analyses = TextFrontendClient.stream(self, [text], options, **settings)
        return Analysis.joined([analysis async for analysis in analyses])

    @streaming_call
    async def stream(
        self, /, texts: AnyIterable[str | bytes], options: Options | None = None, **settings: Any
    ) -> AsyncGenerator[Analysis, None]:
        """One analysis for each of `texts`, as soon as it is ready, over a single call."""
        config = TextConfig.of(options, **settings)
        source = self._connection.iterate([texts] if isinstance(texts, str | bytes) else texts)

        async def requests() -> AsyncIterator[pb.StreamingAnalyzeRequest]:
            unsent: pb.TextConfig | None = encode_config(config)
            async for text in source:
                yield pb.StreamingAnalyzeRequest(config=unsent, input=encode_input(text, config))
                unsent = None

        parts: list[Analysis] = []
        with self._connection.stream(self._stub.StreamingAnalyze, requests()) as responses:
            async for response in responses:
                parts.append(decode_analysis(response.analysis))
                if response.last:
                    yield Analysis.joined(parts)
                    parts = []

    @call
    async def list_languages(self) -> dict[str, str]:
        """The name of each language that has a pack on the server, by its code."""
        response = await self._connection.call(self._stub.ListLanguages, pb.ListLanguagesRequest())
        return {language.code: language.name for language in response.languages}
