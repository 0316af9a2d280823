from collections.abc import Iterable, Iterator

from sonorant._wire.text import decode_analysis, encode_config
from sonorant.client._connection import Connection
from sonorant.errors import InputError
from sonorant.text import Analysis, CustomPronunciation, Options
from sonorant.v1 import text_frontend_pb2 as pb
from sonorant.v1.text_frontend_pb2_grpc import TextFrontendStub


class TextFrontendClient:
    """The TextFrontend service. Get one from `Client.text`.

    `text` is plain text, SSML if `options` say so, or the bytes of an e-mail message or an mbox.
    `language` is a code, and `models` are names that the server offers. The rest is as in
    `sonorant.text.Frontend`.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stub = TextFrontendStub(connection.channel)

    def analyze(
        self,
        text: str | bytes,
        options: Options | None = None,
        *,
        language: str | None = None,
        models: Iterable[str] = (),
        pronunciations: Iterable[CustomPronunciation] = (),
        mail_encoding: str | None = None,
    ) -> Analysis:
        """Take `text` up to a stage, by default the last, and return its output and tokens."""
        return Analysis.joined(
            self.stream(
                [text],
                options,
                language=language,
                models=models,
                pronunciations=pronunciations,
                mail_encoding=mail_encoding,
            )
        )

    def stream(
        self,
        texts: Iterable[str | bytes],
        options: Options | None = None,
        *,
        language: str | None = None,
        models: Iterable[str] = (),
        pronunciations: Iterable[CustomPronunciation] = (),
        mail_encoding: str | None = None,
    ) -> Iterator[Analysis]:
        """One analysis for each of `texts`, as soon as it is ready, over a single call."""
        chosen = options or Options()
        names = [models] if isinstance(models, str) else models
        config = encode_config(chosen, language, names, pronunciations)

        def requests() -> Iterator[pb.StreamingAnalyzeRequest]:
            for index, text in enumerate([texts] if isinstance(texts, str | bytes) else texts):
                given = _input(text, chosen, mail_encoding)
                yield pb.StreamingAnalyzeRequest(config=None if index else config, input=given)

        parts: list[Analysis] = []
        for response in self._connection.stream(self._stub.StreamingAnalyze, requests()):
            parts.append(decode_analysis(response.analysis))
            if response.last:
                yield Analysis.joined(parts)
                parts = []

    def list_languages(self) -> dict[str, str]:
        """The name of each language that has a pack on the server, by its code."""
        response = self._connection.call(self._stub.ListLanguages, pb.ListLanguagesRequest())
        return {language.code: language.name for language in response.languages}


def _input(text: str | bytes, options: Options, mail_encoding: str | None) -> pb.TextInput:
    if isinstance(text, bytes):
        return pb.TextInput(mail=text, mail_encoding=mail_encoding or "")
    try:
        text.encode()
    except UnicodeEncodeError as error:
        raise InputError(f"character {error.start} of the text is a lone surrogate") from error
    return pb.TextInput(ssml=text) if options.ssml_input else pb.TextInput(text=text)
