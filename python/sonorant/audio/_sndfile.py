"""Decoding by libsndfile: FLAC, Ogg, Opus, MP3, SPHERE, AIFF, compressed WAV and more."""

import re
from collections.abc import Generator

import soundfile

from sonorant.audio._ffmpeg import INSTALL_HINT
from sonorant.audio._framing import SLACK_BYTES
from sonorant.audio._samples import Samples
from sonorant.audio._sizes import FileView
from sonorant.audio._source import BLOCK_SIZE, Source, damaged
from sonorant.errors import AudioError

_UNKNOWN_LENGTH = 1 << 62
_NEED_LEAD = ("MP3", "OGG")  # Their decoders take a moment to settle after a seek.
_XING = re.compile(rb"(?s)(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....(....)")
_SPHERE_COUNT = re.compile(rb"\nsample_count -i (\d+)")


class _ForwardFile(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        # soundfile otherwise seeks after every read, which disturbs the MP3 and Opus decoders.
        return False


def open_sndfile(file: FileView, *, doubtful: bool, share: float) -> Source:
    """`doubtful` is the answer of `may_stop_early`, and `share` that of `settle_size`."""
    head = file.read_at(0, 1024)
    file.seek(0)
    try:
        sound = _ForwardFile(file, "r")
    except soundfile.LibsndfileError as error:
        raise AudioError(_cause(error)) from error
    position = 0

    def blocks() -> Generator[Samples, None, None]:
        nonlocal position
        with sound:
            count = max(1, BLOCK_SIZE // sound.channels)
            try:
                while len(block := sound.read(count, "float32", always_2d=True)):
                    position += len(block)
                    yield block
            except soundfile.LibsndfileError as error:
                raise damaged(
                    max(position, sound.tell()) / sound.samplerate, _cause(error)
                ) from error
            if doubtful and file.size - file.tell() > SLACK_BYTES:
                raise AudioError(f"decoding this file to its end needs PyAV: {INSTALL_HINT}")

    def seek(frame: int) -> int:
        nonlocal position
        lead = sound.samplerate // 2 if sound.format in _NEED_LEAD else 0
        try:
            position = int(sound.seek(max(0, min(frame, sound.frames - 1) - lead)))
        except soundfile.LibsndfileError as error:
            raise damaged(frame / sound.samplerate, _cause(error)) from error
        return position

    can_seek = soundfile.SoundFile.seekable(sound) and sound.frames < _UNKNOWN_LENGTH
    promised = sound.frames
    if promised >= _UNKNOWN_LENGTH or doubtful:
        promised = None
    elif sound.format == "NIST" and (count := _SPHERE_COUNT.search(head)):
        promised = int(count[1])
    elif share < 1:
        promised = int(sound.frames / (share or 1)) + 1
    return Source(
        sound.samplerate,
        sound.channels,
        blocks(),
        promised,
        seek=seek if can_seek and not doubtful else None,
    )


def may_stop_early(file: FileView, container: str | None) -> bool:
    """Whether libsndfile could take a part of this file for the whole."""
    if container == "Ogg":
        return _is_chained(file)
    # It believes an MP3's Xing frame, and without one it guesses from the first frame's size.
    xing = _XING.search(file.read_at(0, 64))
    return container == "MP3" and (not xing or file.size - int.from_bytes(xing[1]) > SLACK_BYTES)


def _is_chained(file: FileView) -> bool:
    """Whether a new Ogg stream begins after the first page."""
    position = 0
    while len(page := file.read_at(position, 27 + 255)) >= 27 and page.startswith(b"OggS"):
        if page[5] & 2 and position:
            return True
        position += 27 + page[26] + sum(page[27 : 27 + page[26]])
    return file.size - position > SLACK_BYTES


def _cause(error: soundfile.LibsndfileError) -> str:
    return str(error.error_string).removeprefix("Error : ").rstrip(".")
