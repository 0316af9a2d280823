"""The detector that all callers share."""

import os

from sonorant.audio import Audio
from sonorant.events._activity import VoiceActivity
from sonorant.events._classes import Classes
from sonorant.events._model import DEFAULT_MODEL, EventModel
from sonorant.events._results import Detection
from sonorant.events._stream import EventStream

# A recording is taken this many seconds at a time, so that the work stays in the cache.
_STEP_SECONDS = 10


class EventDetector:
    """Keeps a model loaded, and may be called from many threads at once.

    `classes` replaces the model's own class set, as `EventModel.with_classes` does.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | EventModel = DEFAULT_MODEL,
        *,
        classes: Classes | None = None,
    ) -> None:
        model = model if isinstance(model, EventModel) else EventModel.load(model)
        self.model = model if classes is None else model.with_classes(classes)

    def stream(
        self, rate: int, *, activity: VoiceActivity | None = None, posteriors: bool = False
    ) -> EventStream:
        """Start on samples at `rate`. Each caller needs a stream of its own."""
        return EventStream(self.model, rate, activity or VoiceActivity(), posteriors)

    def detect(
        self, audio: Audio, *, activity: VoiceActivity | None = None, posteriors: bool = False
    ) -> Detection:
        """The events of a recording: those of a stream that is given all of it."""
        stream = self.stream(audio.rate, activity=activity, posteriors=posteriors)
        step = _STEP_SECONDS * audio.rate
        starts = range(0, len(audio.samples), step)
        updates = [stream.accept(audio.samples[start : start + step]) for start in starts]
        return Detection.from_updates([*updates, stream.finish()])
