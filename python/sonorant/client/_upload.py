"""Audio, in any form that callers have it, as the bytes and the format of a request."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from sonorant._wire.audio import encode_audio_format
from sonorant.audio import Audio, RawFormat, SampleEncoding
from sonorant.errors import AudioError, InputError, LimitError
from sonorant.v1 import audio_pb2

AudioInput = Audio | str | os.PathLike[str] | bytes | BinaryIO

# Below the smallest message limit that a server can have, 1 MiB.
CHUNK_BYTES = 1_000_000


@dataclass(frozen=True)
class Upload:
    file: BinaryIO
    format: audio_pb2.AudioFormat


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
        yield Upload(io.BytesIO(audio) if isinstance(audio, bytes) else audio, declared)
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
        for start in range(0, len(chunk) or 1, CHUNK_BYTES):
            yield bytes(chunk[start : start + CHUNK_BYTES])
