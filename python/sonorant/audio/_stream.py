"""Decodes audio while its bytes arrive."""

import io
import struct
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Self

from sonorant.audio import _ffmpeg
from sonorant.audio._format import DETECTED, AudioFormat
from sonorant.audio._framing import frame_checker
from sonorant.audio._live import LiveDecoder
from sonorant.audio._mixer import Mixer
from sonorant.audio._pcm import PcmDecoder, read_wav_header
from sonorant.audio._raw import RawFormat
from sonorant.audio._reader import AudioReader
from sonorant.audio._samples import Samples
from sonorant.audio._sizes import FileView
from sonorant.audio._sniff import (
    SNIFF_SIZE,
    UNKNOWN_FORMAT,
    IncompleteHeaderError,
    find_container,
    has_header,
)
from sonorant.audio._source import check_format, check_track, shortfall
from sonorant.errors import AudioError, InputError, LimitError

_LIVE_DEMUXERS = {
    "AAC": "aac",
    "AMR": "amr",
    "AU": "au",
    "FLAC": "flac",
    "MP3": "mp3",
    "MP4": "mov",
    "MPEG-TS": "mpegts",
    "Ogg": "ogg",
    "SPHERE": "nistsphere",
    "WebM": "matroska",
}
_LONGEST_HEADER = 1 << 20


class StreamDecoder:
    """Decodes the bytes of one stream, cut anywhere, into blocks of mono samples.

    Raw samples and uncompressed WAV are decoded as they arrive. With the `media` extra, so are
    FLAC, Ogg, Opus, MP3, AAC, SPHERE, WebM, MPEG-TS and MP4 whose index comes first. Anything else
    is held on disk, up to `max_held_bytes`, and decoded by `finish`. `whole_file` treats every
    format that way, which gives exactly the samples and the checks of `AudioReader`. The other
    options are the reader's.

    Unless `split_channels` is false, live blocks of several channels have a column for each, and
    a file that is held gives the blocks of `AudioReader.by_channel`.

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
        split_channels: bool | None = False,
        max_held_bytes: int = 2 << 30,
    ) -> None:
        self._format = audio_format.updated(raw=raw, channel=channel, track=track)
        self._max_duration, self._split = max_duration, split_channels
        self._max_held_bytes = max_held_bytes
        self._resources = ExitStack()
        self._head = b""
        self._rate = self._format.raw.rate if self._format.raw else None
        self._warnings: Callable[[], Sequence[str]] = tuple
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
        return tuple(self._warnings())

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
            self._hold()
            start = 0
        rest, self._head = self._head[start:], b""
        yield from self._feed(rest)

    def _finish_head(self) -> Iterator[Samples]:
        if self._head:
            if self._format.raw is None or has_header(self._head):
                self._hold()
            else:
                self._decode_pcm(self._format.raw, None)
            yield from self._feed(self._head)
            yield from self._finish()

    def _choose_decoder(self, head: bytes) -> int:
        """Set `_feed` and `_finish`, and return how much of `head` is used up."""
        if len(head) < SNIFF_SIZE:
            raise IncompleteHeaderError
        if self._format.raw is not None and not has_header(head):
            self._decode_pcm(self._format.raw, None)
            return 0
        start, container = find_container(file := io.BytesIO(head))
        if container is None:
            # Said at once, because a microphone's stream might never end.
            raise AudioError(UNKNOWN_FORMAT)
        if container == "WAV" and (header := read_wav_header(FileView(file, start))):
            raw, first, stated = header
            self._decode_pcm(raw, stated)
            return start + first
        is_live = container in _LIVE_DEMUXERS and _ffmpeg.is_available()
        if is_live and (container != "MP4" or _index_is_first(head[start:])):
            self._decode_live(container)
        else:
            self._hold()
        return start

    def _decode_pcm(self, raw: RawFormat, stated: int | None) -> None:
        check_format(self._format, raw.encoding, raw.rate, raw.channels)
        check_track(self._format.track, 1)
        decoder, warnings = PcmDecoder(raw, stated), list[str]()

        def finish() -> Iterator[Samples]:
            yield from self._mixed(decoder.feed(b"", last=True), lambda: raw.rate, last=True)
            if missing := decoder.missing_frames:
                promised = (stated or 0) // raw.frame_size
                lengths = shortfall((promised - missing) / raw.rate, promised / raw.rate)
                warnings.append(f"the stream is cut short: {lengths}")

        self._feed = lambda data: self._mixed(decoder.feed(data), lambda: raw.rate)
        self._finish, self._warnings = finish, lambda: warnings

    def _decode_live(self, container: str) -> None:
        decoder = LiveDecoder(_LIVE_DEMUXERS[container], self._format.track)
        self._resources.callback(decoder.close)
        checker = frame_checker(container)

        def checked(blocks: Iterator[Samples]) -> Iterator[Samples]:
            for block in blocks:
                check_format(self._format, None, decoder.rate, block.shape[1])
                yield block

        def feed(data: bytes) -> Iterator[Samples]:
            if checker:
                checker.feed(data)
            return self._mixed(checked(decoder.feed(data)), lambda: decoder.rate)

        def finish() -> Iterator[Samples]:
            yield from self._mixed(checked(decoder.finish()), lambda: decoder.rate, last=True)
            decoder.warnings += checker.end_warnings() if checker else []

        self._feed, self._finish, self._warnings = feed, finish, lambda: decoder.warnings

    def _hold(self) -> None:
        file = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115

        def feed(data: bytes) -> Iterator[Samples]:
            if file.tell() + len(data) > self._max_held_bytes:
                limit = self._max_held_bytes / (1 << 20)
                raise LimitError(f"the file is larger than the limit of {limit:g} MiB")
            file.write(data)
            return iter(())

        def finish() -> Iterator[Samples]:
            file.seek(0)
            reader = AudioReader(file, self._format, max_duration=self._max_duration)
            self._rate = self._resources.enter_context(reader).rate
            self._warnings = lambda: reader.warnings
            yield from reader.by_channel(self._split)

        self._feed, self._finish = feed, finish

    def _mixed(
        self, blocks: Iterator[Samples], rate: Callable[[], int], *, last: bool = False
    ) -> Iterator[Samples]:
        """`rate` is asked only once there is a block."""
        for block in blocks:
            if self._mixer is None:
                self._rate = rate()
                channel, split = self._format.channel, self._split is not False
                self._mixer = Mixer(
                    self._rate, block.shape[1], channel, self._max_duration, split=split
                )
            yield from self._mixer.mix(block)
        if last and self._mixer:
            yield from self._mixer.finish()


def _index_is_first(head: bytes) -> bool:
    """Whether an MP4 file's index comes before its samples, as it must for live decoding."""
    position = 0
    while position + 8 <= len(head):
        size, name = struct.unpack_from(">I4s", head, position)
        if name in (b"moov", b"mdat") or size < 8:
            return bool(name == b"moov")
        position += size
    raise IncompleteHeaderError
