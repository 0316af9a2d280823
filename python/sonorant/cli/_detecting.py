"""Event detection behind one face, in-process or on a server."""

import io
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, cast

from sonorant.audio import Audio, AudioReader, StreamDecoder
from sonorant.cli._inputs import audio_of
from sonorant.cli._speech import Speech
from sonorant.corpus import Utterance
from sonorant.events import ClassSet, Detection, EventDetector, Update, VoiceActivity
from sonorant.events._live import LiveDetection
from sonorant.events._model import DEFAULT_MODEL

_READ_BYTES = 1 << 16

Found = tuple[Detection, Audio | None]
_Detect = Callable[[Utterance, Audio | None], Detection]


@dataclass(frozen=True, kw_only=True)
class Detecting(Speech):
    classes: ClassSet | None
    activity: VoiceActivity
    posteriors: bool

    @contextmanager
    def detector(self, *, keep_audio: bool) -> Iterator[Callable[[Utterance], Found]]:
        with self._remote(self.server) if self.server else self._local() as detect:

            def find(utterance: Utterance) -> Found:
                audio = self._read(utterance, None) if keep_audio else None
                return detect(utterance, audio), audio

            yield find

    def listen(self) -> Iterator[Update]:
        """The updates of standard input, while it is still open."""
        source = cast(io.BufferedReader, sys.stdin.buffer)
        chunks = iter(lambda: source.read1(_READ_BYTES), b"")
        if self.server:
            from sonorant.client import Client

            with Client(self.server) as client:
                yield from client.events.stream(
                    chunks, raw=self.raw, channel=self.channel, **self._request
                )
            return
        with StreamDecoder(raw=self.raw, channel=self.channel) as decoder:
            live = LiveDetection(self._detector(), decoder, self.activity, self.posteriors)
            for chunk in chunks:
                yield from live.feed(chunk)
            yield from live.finish()

    @property
    def _options(self) -> dict[str, Any]:
        return {"activity": self.activity, "posteriors": self.posteriors}

    @property
    def _request(self) -> dict[str, Any]:
        return {"model": self.model, "classes": self.classes, **self._options}

    def _detector(self) -> EventDetector:
        return EventDetector(self.model or DEFAULT_MODEL, classes=self.classes)

    @contextmanager
    def _remote(self, server: str) -> Iterator[_Detect]:
        from sonorant.client import Client

        def detect(utterance: Utterance, audio: Audio | None) -> Detection:
            if audio is not None:
                return client.events.detect(audio, **self._request)
            return client.events.detect(**self.upload(utterance), **self._request)

        with Client(server) as client:
            yield detect

    @contextmanager
    def _local(self) -> Iterator[_Detect]:
        detector, abandoned = self._detector(), threading.Event()

        def detect(utterance: Utterance, audio: Audio | None) -> Detection:
            if audio is not None:
                return detector.detect(audio, **self._options)
            channel, start, end = self._channel(utterance), utterance.start, utterance.end
            source = audio_of(utterance)
            with AudioReader(source, raw=self.raw, channel=channel, start=start, end=end) as reader:
                stream = detector.stream(reader.rate, **self._options)
                # Ctrl-C must not wait for the end of a long file.
                blocks = takewhile(lambda _: not abandoned.is_set(), reader)
                return Detection.from_updates([*map(stream.accept, blocks), stream.finish()])

        try:
            yield detect
        finally:
            abandoned.set()
