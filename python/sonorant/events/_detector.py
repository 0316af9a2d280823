"""The detection pipeline, which every entry point calls."""

import os
from collections.abc import Callable, Generator, Iterable
from dataclasses import replace
from typing import Any

from sonorant.audio import AudioBlocks, AudioInput, StreamDecoder, open_audio
from sonorant.events._features import RATE, Floats
from sonorant.events._model import DEFAULT_MODEL, EventModel
from sonorant.events._options import EventOptions
from sonorant.events._results import Detection, Update
from sonorant.events._stream import EventStream

# Seconds of audio in one step. Short steps fit the processor's cache, and let callers take turns.
_STEP_SECONDS = 5


class EventDetector:
    """Keeps a model loaded, and may be called from many threads at once.

    The keywords here and in each method are the fields of `EventOptions`. Those given here hold for
    every call that does not give its own.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | EventModel = DEFAULT_MODEL,
        options: EventOptions | None = None,
        **changes: Any,
    ) -> None:
        self.options = (options or EventOptions()).updated(**changes)
        model = model if isinstance(model, EventModel) else EventModel.load(model)
        classes = self.options.classes
        self.model = model if classes is None else model.with_classes(classes)

    def stream(self, rate: int, **changes: Any) -> EventStream:
        """Start on samples at `rate`. Each caller needs a stream of its own."""
        classes = changes.get("classes")
        model = self.model if classes is None else self.model.with_classes(classes)
        return EventStream(model, rate, self.options.updated(**changes))

    def detect(
        self, audio: AudioInput, *, progress: Callable[[float], None] | None = None, **changes: Any
    ) -> Detection:
        """The events of a recording: those of a stream that is given all of it.

        `progress` gets the seconds that are done, and what it raises ends the work.
        """
        updates = []
        with open_audio(audio) as source:
            for update in self.updates(source, **changes):
                updates.append(update)
                if progress:
                    progress(update.consumed)
        return Detection.from_updates(updates)

    def updates(self, source: AudioBlocks, **changes: Any) -> Generator[Update, None, None]:
        """The work of `detect`, in short steps."""
        stream = self.stream(source.rate, **changes)
        yield from _in_steps(stream, source)
        yield replace(stream.finish(), warnings=source.warnings)


class LiveDetection:
    """Detection in audio that arrives as bytes, and whose rate is not known beforehand."""

    def __init__(self, detector: EventDetector, decoder: StreamDecoder) -> None:
        self._detector, self._decoder = detector, decoder
        self._stream: EventStream | None = None

    def feed(self, data: bytes) -> Generator[Update, None, None]:
        """What the next bytes make final, in short steps."""
        yield from self._detect(self._decoder.feed(data))

    def finish(self) -> Generator[Update, None, None]:
        """End the audio, and yield the rest."""
        yield from self._detect(self._decoder.finish())
        last = (self._stream or self._detector.stream(RATE)).finish()
        yield replace(last, warnings=self._decoder.warnings)

    def _detect(self, blocks: Iterable[Floats]) -> Generator[Update, None, None]:
        for block in blocks:
            self._stream = self._stream or self._detector.stream(self._decoder.rate)
            yield from _in_steps(self._stream, [block])


def _in_steps(stream: EventStream, blocks: Iterable[Floats]) -> Generator[Update, None, None]:
    size = _STEP_SECONDS * stream.rate
    for block in blocks:
        for start in range(0, len(block), size):
            yield stream.accept(block[start : start + size])
