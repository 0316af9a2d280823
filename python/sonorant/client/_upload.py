"""Audio, in any form that callers have it, as the bytes and the format of a request."""

import dataclasses
import io
import os
import select
import stat
from collections.abc import AsyncIterable, AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, Self, TypeVar

from sonorant._wire.audio import encode_format
from sonorant.audio import Audio, AudioFormat, RawFormat, SampleEncoding
from sonorant.client._connection import Connection
from sonorant.errors import AudioError, InputError, LimitError
from sonorant.v1 import audio_pb2

AudioInput = Audio | str | os.PathLike[str] | bytes | BinaryIO
# Takes the seconds of audio that the server has dealt with.
Progress = Callable[[float], object]

_Request = TypeVar("_Request")

# Below the smallest message limit that a server can have, 1 MiB.
CHUNK_BYTES = 1_000_000


def pop_format(options: dict[str, Any]) -> audio_pb2.AudioFormat:
    """Take the fields of `AudioFormat` out of a method's keywords."""
    names = [field.name for field in dataclasses.fields(AudioFormat) if field.name in options]
    return encode_format(AudioFormat(**{name: options.pop(name) for name in names}))


class Upload:
    """A whole recording. Within its `with` block, errors about the audio name its path."""

    def __init__(
        self,
        connection: Connection,
        audio: AudioInput,
        options: dict[str, Any],
        chunk_bytes: int = CHUNK_BYTES,
    ) -> None:
        if isinstance(audio, Audio):
            if options.get("raw") is not None:
                raise InputError("`raw` describes bytes and files; an Audio is decoded already")
            options["raw"] = RawFormat(SampleEncoding.F32LE, audio.rate)
            audio = audio.samples.astype("<f4", copy=False).tobytes()
        self.format = pop_format(options)
        self._path = audio if isinstance(audio, str | os.PathLike) else None
        self._head: list[bytes] = []
        if isinstance(audio, str | os.PathLike):
            chunks = _read_path(Path(audio), chunk_bytes)
            self._rest = connection.iterate(chunks, on_disk=os.path.isfile(audio))  # noqa: PTH113
        elif isinstance(audio, bytes | bytearray | memoryview):
            self._rest = _pieces(audio, chunk_bytes)
        elif hasattr(audio, "read") and not isinstance(audio, io.TextIOBase):
            self._rest = connection.iterate(_read_file(audio, chunk_bytes))
        else:
            kind = type(audio).__name__
            raise InputError(f"audio must be a path, an Audio, bytes or a binary file, not {kind}")

    async def whole(self) -> bytes | None:
        """The audio if it fits in one message. Otherwise it is left for `chunks`."""
        async for chunk in self._rest:
            self._head.append(chunk)
            if len(self._head) > 1:
                return None
        return b"".join(self._head)

    async def chunks(self) -> AsyncIterator[bytes]:
        for chunk in self._head:
            yield chunk
        async for chunk in self._rest:
            yield chunk

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if self._path is not None and isinstance(error, AudioError | LimitError):
            raise type(error)(f"{self._path}: {error}") from error


async def audio_requests(
    request: Callable[..., _Request], config: object, chunks: AsyncIterable[bytes | _Request]
) -> AsyncIterator[_Request]:
    """The requests of a stream: its config, then its audio. A ready request passes as it is."""
    yield (first := request(config=config))
    async for chunk in chunks:
        if isinstance(chunk, int | str):
            raise InputError("a stream takes an iterable of bytes, such as [audio]")
        if isinstance(chunk, type(first)):
            yield chunk
            continue
        async for piece in _pieces(chunk, CHUNK_BYTES):
            yield request(audio=piece)


def _read_path(path: Path, size: int) -> Iterator[bytes]:
    # The reading thread also closes the file: another would have to wait for a blocked read.
    try:
        with path.open("rb") as file:
            yield from _read_file(file, size)
    except OSError as error:
        raise AudioError(f"cannot be read: {error.strerror}") from error


def _read_file(file: BinaryIO, size: int) -> Iterator[bytes]:
    if not (isinstance(file, io.BufferedReader) and _is_pipe(file)):
        yield from iter(lambda: file.read(size), b"")
        return
    # A blocked read holds the buffer's lock, without which Python can neither close it nor exit.
    readable = select.poll()
    readable.register(file, select.POLLIN)
    while readable.poll() and (chunk := file.read1(size)):
        yield chunk


def _is_pipe(file: BinaryIO) -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(file.fileno()).st_mode)
    except (OSError, AttributeError):  # It has no descriptor, as a member of an archive does not.
        return False


async def _pieces(data: Any, size: int) -> AsyncIterator[bytes]:
    """Empty data gives one empty piece, which keeps a quiet stream from counting as idle."""
    for start in range(0, len(data) or 1, size):
        yield bytes(data[start : start + size])
