"""Event detection behind one face, in-process or on a server."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

from sonorant.audio import Audio, StreamDecoder
from sonorant.cli.backend.connecting import connect
from sonorant.cli.backend.speech import Speech
from sonorant.cli.batch.runner import Work
from sonorant.cli.batch.tracking import Track
from sonorant.cli.inputs.standard_input import live_chunks
from sonorant.corpus import Utterance
from sonorant.events import ClassSet, Detection, EventDetector, LiveDetection, Update, VoiceActivity

Found = tuple[Detection, Audio | None]
_Detect = Callable[[Utterance, Audio | None, Track], Detection]


@dataclass(frozen=True, kw_only=True)
class Detecting(Speech):
    classes: ClassSet | None
    activity: VoiceActivity
    posteriors: bool

    @contextmanager
    def detector(self, *, keep_audio: bool) -> Iterator[Work[Found]]:
        server = self.server
        with nullcontext(self._local()) if server is None else self._remote(server) as detect:

            def find(utterance: Utterance, track: Track) -> Found:
                audio = self._read(utterance, None) if keep_audio else None
                return detect(utterance, audio, track), audio

            yield find

    def listen(self) -> Iterator[Update]:
        """The updates of standard input, while it is still open."""
        chunks = live_chunks()
        if self.server is not None:
            with connect(self.server) as client:
                yield from client.events.stream(
                    chunks, raw=self.raw, channel=self.channel, **self._request
                )
            return
        with StreamDecoder(raw=self.raw, channel=self.channel) as decoder:
            live = LiveDetection(self._detector(), decoder)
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
        return EventDetector(self.model or "events", classes=self.classes, **self._options)

    @contextmanager
    def _remote(self, server: str) -> Iterator[_Detect]:
        def detect(utterance: Utterance, audio: Audio | None, track: Track) -> Detection:
            source: Mapping[str, Any] = {"audio": audio} if audio else self.upload(utterance)
            return client.events.detect(**source, **self._request, progress=track.reach)

        with connect(server) as client:
            yield detect

    def _local(self) -> _Detect:
        detector = self._detector()

        def detect(utterance: Utterance, audio: Audio | None, track: Track) -> Detection:
            if audio is not None:
                return detector.detect(audio)
            with self.reader(utterance) as reader:
                return detector.detect(reader, progress=track.reach)

        return detect
