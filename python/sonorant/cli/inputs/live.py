"""Audio that is still arriving, on standard input or from a microphone."""

import os
import select
import signal
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue

from sonorant._runtime.extras import require
from sonorant.audio import AudioFormat, RawFormat, SampleEncoding
from sonorant.cli.output.progress import say
from sonorant.errors import InputError

_READ_BYTES = 1 << 16
_READ_SECONDS = 0.1


def check_audio_is_piped() -> None:
    if sys.stdin.isatty():
        raise InputError("- reads audio from standard input, which is a terminal; pipe audio in")


def input_is_pipe() -> bool:
    with suppress(OSError):
        return not stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode)
    return False


@contextmanager
def live_audio(
    audio_format: AudioFormat, *, microphone: bool
) -> Iterator[tuple[Iterator[bytes], AudioFormat]]:
    """Gives the chunks of standard input or the microphone, and their format.

    Ctrl-C ends the audio, and takes its usual effect after the block, so the last words are kept.
    """
    read, audio_format = _microphone(audio_format) if microphone else (_read_input, audio_format)
    if not microphone:
        check_audio_is_piped()
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    handlers = {n: handler for n in numbers if callable(handler := signal.getsignal(n))}
    received: list[int] = []

    def restore_handlers() -> None:
        for number, handler in handlers.items():
            signal.signal(number, handler)

    def end_audio(number: int, _: object) -> None:
        received.append(number)
        restore_handlers()  # A second Ctrl-C does not wait.

    def chunks() -> Iterator[bytes]:
        lacks_header = audio_format.raw is None
        while not received and (chunk := read()) != b"":
            if chunk:
                lacks_header = False
                yield chunk
        if lacks_header and not received:
            raise InputError("standard input holds no audio")

    for number in handlers:
        signal.signal(number, end_audio)
    try:
        yield chunks(), audio_format
    finally:
        restore_handlers()
        if received:
            signal.raise_signal(received[0])


def _read_input() -> bytes | None:
    """What has arrived, `None` if that is nothing yet, and no bytes at the end."""
    if not input_is_pipe():
        return sys.stdin.buffer.read(_READ_BYTES)
    is_ready = select.select([sys.stdin], [], [], _READ_SECONDS)[0]
    return os.read(sys.stdin.fileno(), _READ_BYTES) if is_ready else None


def _microphone(audio_format: AudioFormat) -> tuple[Callable[[], bytes | None], AudioFormat]:
    """The system's default input. It records from the first read until the process ends."""
    require("microphone", "--microphone")
    try:
        import sounddevice
    except OSError as error:
        raise InputError(f"--microphone: {error}; on Debian, install libportaudio2") from error
    recorded: SimpleQueue[bytes] = SimpleQueue()
    try:
        stream = sounddevice.RawInputStream(
            channels=1 + (audio_format.channel or 0),
            dtype="int16",
            callback=lambda data, *_: recorded.put(bytes(data)),
        )
    except sounddevice.PortAudioError as error:
        raise InputError(f"no microphone can be opened: {error}") from error

    def read() -> bytes | None:
        if stream.stopped:
            stream.start()
            say("listening (Ctrl-C ends it)")
        time.sleep(_READ_SECONDS)
        if recorded.empty() and not stream.active:
            raise InputError("the microphone has stopped")
        return b"".join(recorded.get() for _ in range(recorded.qsize())) or None

    raw = RawFormat(SampleEncoding.S16LE, round(stream.samplerate), stream.channels)
    return read, audio_format.updated(raw=raw)
