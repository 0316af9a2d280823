"""Audio, in any form that callers have it, as the bytes and the format of a request."""

import io
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeVar

from sonorant._wire.audio import encode_audio_format
from sonorant.audio import Audio, RawFormat, SampleEncoding
from sonorant.errors import AudioError, InputError, LimitError
from sonorant.v1 import audio_pb2

AudioInput = Audio | str | os.PathLike[str] | bytes | BinaryIO
# Takes the seconds of audio that the server has dealt with.
Progress = Callable[[float], None]

_Result = TypeVar("_Result")

# Below the smallest message limit that a server can have, 1 MiB.
CHUNK_BYTES = 1_000_000


class Upload:
    def __init__(self, file: BinaryIO, format: audio_pb2.AudioFormat) -> None:
        self._file = file
        self.format = format

    def send(
        self,
        whole: Callable[[bytes], _Result] | None,
        streamed: Callable[[Iterator[bytes]], _Result],
        *,
        chunk_bytes: int = CHUNK_BYTES,
    ) -> _Result:
        """Give the audio to `whole` if it fits in one message, and else to `streamed` in pieces."""
        chunks = iter(lambda: self._file.read(chunk_bytes), b"")
        head = list(itertools.islice(chunks, 2))
        if whole is not None and len(head) < 2:
            return whole(b"".join(head))
        return streamed(itertools.chain(head, chunks))


@contextmanager
def open_upload(audio: AudioInput, raw: RawFormat | None, channel: int | None) -> Iterator[Upload]:
    """Errors about a path's audio name the path, as the library's do."""
    if isinstance(audio, Audio):
        if raw is not None:
            raise InputError("`raw` describes bytes and files; an Audio is decoded already")
        raw = RawFormat(SampleEncoding.F32LE, audio.rate)
        audio = audio.samples.astype("<f4", copy=False).tobytes()
    declared = encode_audio_format(raw, channel)
    if not isinstance(audio, str | os.PathLike):
        file = io.BytesIO(audio) if isinstance(audio, bytes | bytearray | memoryview) else audio
        if isinstance(file, io.TextIOBase) or not hasattr(file, "read"):
            raise InputError(
                "audio must be a path, an Audio, bytes or a binary file, not "
                f"{type(audio).__name__}"
            )
        yield Upload(file, declared)
        return
    try:
        with Path(audio).open("rb") as file:
            yield Upload(file, declared)
    except OSError as error:
        raise AudioError(f"{audio}: cannot be read: {error.strerror}") from error
    except (AudioError, LimitError) as error:
        raise type(error)(f"{audio}: {error}") from error


def in_pieces(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Each fits a message. An empty chunk stays: it keeps a quiet stream from counting as idle."""
    for chunk in chunks:
        if isinstance(chunk, int | str):
            raise InputError("a stream takes an iterable of bytes, such as [audio]")
        for start in range(0, len(chunk) or 1, CHUNK_BYTES):
            yield bytes(chunk[start : start + CHUNK_BYTES])


def reported(
    answers: Iterable[_Result], progress: Progress | None, reach: Callable[[_Result], float]
) -> list[_Result]:
    """All of a stream's `answers`. `progress` hears how far into the audio each one reaches."""
    gathered = []
    for answer in answers:
        gathered.append(answer)
        if progress:
            progress(reach(answer))
    return gathered
