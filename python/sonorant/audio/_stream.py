"""Decodes audio while its bytes arrive."""

import io
import struct
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Self

from sonorant.audio import _ffmpeg
from sonorant.audio._format import DETECTED, AudioFormat
from sonorant.audio._live import LiveDecoder
from sonorant.audio._pcm import IncompleteHeaderError, PcmDecoder, read_wav_header
from sonorant.audio._raw import RawFormat
from sonorant.audio._reader import AudioReader
from sonorant.audio._samples import Samples
from sonorant.audio._sniff import SNIFF_SIZE, UNKNOWN_FORMAT, container_name, mpeg_demuxer
from sonorant.audio._source import Mixer, check_declared
from sonorant.errors import AudioError, InputError, LimitError

_LIVE_DEMUXERS = {
    "AMR": "amr",
    "AU": "au",
    "FLAC": "flac",
    "MP3": "mp3",
    "MP4": "mov",
    "Ogg": "ogg",
    "SPHERE": "nistsphere",
    "WebM": "matroska",
}
_LONGEST_HEADER = 1 << 20


class StreamDecoder:
    """Decodes the bytes of one stream, cut anywhere, into blocks of mono samples.

    Raw samples and uncompressed WAV are decoded as they arrive. With the `media` extra, so are
    FLAC, Ogg, Opus, MP3, AAC, SPHERE, WebM and MP4 whose index comes first. Anything else is held
    on disk, up to `max_held_bytes`, and decoded by `finish`. `whole_file` treats every format that
    way, which gives exactly the samples and the checks of `AudioReader`; the other options are its.

    Use up each iterator before the next call, and close the decoder at the end.
    """

    def __init__(
        self,
        audio_format: AudioFormat = DETECTED,
        *,
        raw: RawFormat | None = None,
        channel: int | None = None,
        track: int | None = None,
        max_duration: float | None = None,
        whole_file: bool = False,
        max_held_bytes: int = 2 << 30,
    ) -> None:
        audio_format = audio_format.updated(raw=raw, channel=channel, track=track)
        self._raw = raw = audio_format.raw
        self._channel = audio_format.channel
        self._max_duration = max_duration
        self._max_held_bytes = max_held_bytes
        self._resources = ExitStack()
        self._head = b""
        self._rate = None if raw is None else raw.rate
        self._mixer: Mixer | None = None
        self._feed: Callable[[bytes], Iterator[Samples]] = self._feed_head
        self._finish: Callable[[], Iterator[Samples]] = self._finish_head
        self._finished = False
        if whole_file:
            self._hold()

    @property
    def rate(self) -> int:
        """Samples a second. It is known by the time of the first block."""
        if self._rate is None:
            raise InputError("the stream has not shown its sample rate yet")
        return self._rate

    @property
    def warnings(self) -> tuple[str, ...]:
        """Tracks that were passed over, and gaps in the sound so far. It only grows."""
        return ()

    def feed(self, data: bytes) -> Iterator[Samples]:
        """The blocks that `data` completes, each decoded only when it is asked for."""
        self._check_open()
        return self._feed(bytes(data))

    def finish(self) -> Iterator[Samples]:
        """End the stream, and give its last blocks. A live stream may stop at any byte."""
        self._check_open()
        self._finished = True
        return self._finish()

    def close(self) -> None:
        """Release the decoder, and any audio that it still holds."""
        self._finished = True
        self._resources.close()
        # They refer back to this object, which would otherwise wait for the cycle collector.
        self._feed, self._finish = lambda _: iter(()), lambda: iter(())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check_open(self) -> None:
        if self._finished:
            raise InputError("this stream of audio is already finished")

    def _feed_head(self, data: bytes) -> Iterator[Samples]:
        self._head += data
        try:
            start = self._choose_decoder(self._head)
        except IncompleteHeaderError:
            if len(self._head) <= _LONGEST_HEADER:
                return
            start = self._hold()
        rest, self._head = self._head[start:], b""
        yield from self._feed(rest)

    def _finish_head(self) -> Iterator[Samples]:
        if self._head:
            if self._raw is None or container_name(self._head):
                self._hold()
            else:
                self._decode_pcm(self._raw, None)
            yield from self._feed(self._head)
            yield from self._finish()

    def _choose_decoder(self, head: bytes) -> int:
        """Set `_feed` and `_finish`, and return how much of `head` is used up."""
        if len(head) < SNIFF_SIZE:
            raise IncompleteHeaderError
        container = container_name(head)
        if container is None and self._raw is not None:
            return self._decode_pcm(self._raw, None)
        if container == "WAV" and (header := read_wav_header(file := io.BytesIO(head))):
            return file.tell() + self._decode_pcm(*header)
        demuxer = _LIVE_DEMUXERS.get(container) if container else mpeg_demuxer(head)
        if container is None and demuxer is None:
            # Said at once, because a microphone's stream might never end.
            raise AudioError(UNKNOWN_FORMAT)
        if demuxer and _ffmpeg.is_available() and (container != "MP4" or _index_is_first(head)):
            return self._decode_live(demuxer)
        return self._hold()

    def _decode_pcm(self, raw: RawFormat, size: int | None) -> int:
        check_declared(self._raw, raw.encoding, raw.rate, raw.channels)
        decoder = PcmDecoder(raw, size)
        self._feed = lambda data: (self._mix(block, raw.rate) for block in decoder.feed(data))
        self._finish = lambda: iter(())
        return 0

    def _decode_live(self, demuxer: str) -> int:
        decoder = LiveDecoder(demuxer)
        self._resources.callback(decoder.close)

        def mixed(blocks: Iterator[Samples]) -> Iterator[Samples]:
            for block in blocks:
                check_declared(self._raw, None, decoder.rate, block.shape[1])
                yield self._mix(block, decoder.rate)

        self._feed = lambda data: mixed(decoder.feed(data))
        self._finish = lambda: mixed(decoder.finish())
        return 0

    def _hold(self) -> int:
        file = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115

        def feed(data: bytes) -> Iterator[Samples]:
            if file.tell() + len(data) > self._max_held_bytes:
                limit = self._max_held_bytes / (1 << 20)
                raise LimitError(f"the file is larger than the limit of {limit:g} MiB")
            file.write(data)
            return iter(())

        def finish() -> Iterator[Samples]:
            file.seek(0)
            reader = AudioReader(
                file, raw=self._raw, channel=self._channel, max_duration=self._max_duration
            )
            self._rate = self._resources.enter_context(reader).rate
            yield from reader

        self._feed, self._finish = feed, finish
        return 0

    def _mix(self, block: Samples, rate: int) -> Samples:
        if self._mixer is None:
            self._mixer = Mixer(rate, block.shape[1], self._channel, self._max_duration)
            self._rate = rate
        return self._mixer.mix(block)


def _index_is_first(head: bytes) -> bool:
    """Whether an MP4 file's index comes before its samples, as it must for live decoding."""
    position = 0
    while position + 8 <= len(head):
        size, name = struct.unpack_from(">I4s", head, position)
        if name in (b"moov", b"mdat") or size < 8:
            return bool(name == b"moov")
        position += size
    raise IncompleteHeaderError
