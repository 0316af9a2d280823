import itertools
from collections.abc import Callable, Iterator
from typing import Literal

from sonorant._wire.alignment import decode_progress, encode_options, join_parts
from sonorant._wire.spans import decode_transcript
from sonorant.audio import RawFormat
from sonorant.client._connection import Connection
from sonorant.client._upload import AudioInput, open_upload
from sonorant.results import AlignmentProgress, Transcript
from sonorant.v1 import alignment_pb2 as pb
from sonorant.v1.recognizer_pb2 import AlignRequest
from sonorant.v1.recognizer_pb2_grpc import RecognizerStub

# Half of the smallest message limit that a server can have, which leaves room for the text.
_CHUNK_BYTES = 500_000


class AlignmentClient:
    _connection: Connection
    _stub: RecognizerStub

    def align(
        self,
        audio: AudioInput,
        text: str,
        *,
        model: str | None = None,
        raw: RawFormat | None = None,
        channel: int | None = None,
        unit: Literal["word", "phone"] = "word",
        exact: bool = False,
        progress: Callable[[AlignmentProgress], None] | None = None,
    ) -> Transcript:
        """As `sonorant.alignment.Aligner.align`. A large recording is uploaded in pieces."""
        options, model = encode_options(unit, exact), model or ""

        def whole(content: bytes) -> Transcript:
            request = AlignRequest(
                model=model, audio_format=upload.format, audio=content, text=text, options=options
            )
            return decode_transcript(self._connection.call(self._stub.Align, request).transcript)

        def streamed(chunks: Iterator[bytes]) -> Transcript:
            config = pb.StreamingAlignConfig(
                model=model, audio_format=upload.format, text=text, options=options
            )
            requests = itertools.chain(
                [pb.StreamingAlignRequest(config=config)],
                (pb.StreamingAlignRequest(audio=chunk) for chunk in chunks),
            )
            parts = []
            for answer in self._connection.stream(self._stub.StreamingAlign, requests):
                if answer.HasField("part"):
                    parts.append(decode_transcript(answer.part))
                elif progress and answer.HasField("progress"):
                    progress(decode_progress(answer.progress))
            return join_parts(parts)

        with open_upload(audio, raw, channel) as upload:
            return upload.send(None if progress else whole, streamed, chunk_bytes=_CHUNK_BYTES)
