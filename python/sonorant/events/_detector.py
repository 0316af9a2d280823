"""The detection pipeline, which every entry point calls."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sonorant.audio import AudioInput, open_audio
from sonorant.events._model import DEFAULT_MODEL, EventModel
from sonorant.events._options import EventOptions
from sonorant.events._results import Detection
from sonorant.events._stream import EventStream

# Seconds of audio in one step. Short steps keep the work in the processor's cache.
_STEP_SECONDS = 10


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
            stream, size = self.stream(source.rate, **changes), _STEP_SECONDS * source.rate
            for block in source:
                for start in range(0, len(block), size):
                    updates.append(stream.accept(block[start : start + size]))
                    if progress:
                        progress(updates[-1].consumed)
        last = replace(stream.finish(), warnings=source.warnings)
        return Detection.from_updates([*updates, last])
