"""Lets bytes be pushed into FFmpeg, which wants to pull them."""

import queue
import threading
from collections.abc import Iterator
from contextlib import closing
from enum import Enum, auto

from sonorant.audio._ffmpeg import open_ffmpeg
from sonorant.audio._samples import Samples
from sonorant.errors import AudioError

# The MP3 demuxer drops its first frame if it cannot step back within one read. Reads of a fixed
# size keep that from depending on where the caller cut the bytes.
_MP3_READ = 256


class _State(Enum):
    NEEDS_BYTES = auto()
    DONE = auto()


class LiveDecoder:
    """Runs FFmpeg as a coroutine on a thread of its own.

    The thread runs only while the caller waits for it, and stops after each block and whenever it
    needs bytes. So memory is bounded, and the caller gets all that its bytes can give.
    """

    def __init__(self, demuxer: str, track: int | None) -> None:
        self.rate = 0
        self.size = 0
        self.warnings: list[str] = []
        self._track = track
        self._demuxer = demuxer
        self._unread = memoryview(b"")
        self._ended = False
        self._done = False
        self._resume: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._events: queue.SimpleQueue[Samples | _State | Exception] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def feed(self, data: bytes) -> Iterator[Samples]:
        self._unread = memoryview(data)
        self.size += len(data)
        return self._blocks()

    def finish(self) -> Iterator[Samples]:
        self._ended = True
        return self._blocks()

    def close(self) -> None:
        self._unread, self._ended, self._done = memoryview(b""), True, True
        self._resume.put(None)
        self._thread.join()

    def _blocks(self) -> Iterator[Samples]:
        while not self._done:
            self._resume.put(None)
            event = self._events.get()
            if event is _State.NEEDS_BYTES:
                return
            if isinstance(event, _State | Exception):
                self._done = True
                if isinstance(event, Exception):
                    raise event
            else:
                yield event

    # What follows runs on the decoder's thread.

    def _run(self) -> None:
        self._resume.get()
        try:
            source = open_ffmpeg(self, self._track, live_demuxer=self._demuxer)
            self.rate, self.warnings = source.rate, source.warnings
            with closing(source.blocks):
                for block in source.blocks:
                    self._pause(block)
                    if self._done:
                        break
        except Exception as error:
            stopped_midway = isinstance(error, AudioError) and self._ended and self.rate
            if not stopped_midway:
                self._events.put(error)
        finally:
            self._events.put(_State.DONE)

    def read(self, size: int, /) -> bytes:
        least, most = (min(size, _MP3_READ),) * 2 if self._demuxer == "mp3" else (1, size)
        data = b""
        while len(data) < least and (self._unread or not self._ended):
            if not self._unread:
                self._pause(_State.NEEDS_BYTES)
            wanted = most - len(data)
            data, self._unread = data + self._unread[:wanted], self._unread[wanted:]
        return data

    def _pause(self, event: Samples | _State) -> None:
        if not self._done:
            self._events.put(event)
            self._resume.get()
