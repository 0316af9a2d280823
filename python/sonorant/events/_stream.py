"""Detection in one stream of samples."""

import numpy as np

from sonorant.events._activity import Tempo
from sonorant.events._features import FRAMES_PER_SECOND, FeatureStream, Floats, Synchronizer
from sonorant.events._labeller import Labeller
from sonorant.events._model import EventModel
from sonorant.events._options import EventOptions
from sonorant.events._results import ActivityChange, Update
from sonorant.events._smoothing import Labels
from sonorant.results import Span

# Posteriors are summed as whole numbers, so that the order of the sum cannot matter.
_UNIT = 1 << 16


class Runs:
    """Joins the frames of one class into events."""

    def __init__(self, classes: tuple[str, ...]) -> None:
        self._classes, self._synchronize = classes, Synchronizer()
        self.frames = 0
        # The open event: its class, its first frame and the sum of its posteriors.
        self._label, self._start, self._sum = -1, 0, 0

    def add(self, labels: Labels, posteriors: Floats) -> list[Span]:
        """The events that these frames end."""
        labels, posteriors = self._synchronize(labels, posteriors)
        if not len(labels):
            return []
        own = (posteriors[np.arange(len(labels)), labels] * _UNIT).astype(np.int64)
        starts = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist()]
        sums = np.add.reduceat(own, starts).tolist()
        events = []
        for start, label, total in zip(starts, labels[starts].tolist(), sums, strict=True):
            if label != self._label:
                if frame := self.frames + start:
                    events.append(self._event(frame, frame / FRAMES_PER_SECOND))
                self._label, self._start, self._sum = label, frame, 0
            self._sum += total
        self.frames += len(labels)
        return events

    def close(self, end: float) -> Span:
        """The last event, which ends with the audio."""
        return self._event(self.frames, end)

    def _event(self, frame: int, end: float) -> Span:
        confidence = self._sum / (_UNIT * (frame - self._start))
        return Span(self._classes[self._label], self._start / FRAMES_PER_SECOND, end, confidence)


class EventStream:
    """Get one from `EventDetector.stream`. Its results do not depend on how the audio is cut up."""

    def __init__(self, model: EventModel, rate: int, options: EventOptions) -> None:
        self._model, self.rate, self._wants_posteriors = model, rate, options.posteriors
        self._features = FeatureStream(model._features, rate)
        self._labeller, self._runs = Labeller(model), Runs(model.classes)
        self._activity = options.activity._tracker()
        self._tempo = Tempo(has_nuclei=bool(model._units.nuclei))
        self._samples = 0

    def accept(self, samples: Floats) -> Update:
        """Take the next mono samples, and return what has become final."""
        return self._advance(samples, last=False)

    def finish(self) -> Update:
        """End the audio, and return the rest. The last event, and any speech, ends with it."""
        return self._advance(np.zeros(0, np.float32), last=True)

    def _advance(self, samples: Floats, *, last: bool) -> Update:
        found = self._labeller.process(*self._features.process(samples, last=last), last)
        self._samples += len(samples)
        consumed = self._samples / self.rate
        events = self._runs.add(found.labels, found.posteriors)
        if last and self._samples:
            events.append(
                self._runs.close(consumed) if self._runs.frames else self._unanalysed(consumed)
            )
        self._tempo.add(found.speech, found.nucleus, last)
        changes = tuple(
            ActivityChange(
                starts, consumed if last and at == self._runs.frames else at / FRAMES_PER_SECOND
            )
            for at, starts in self._activity.process(found.speech, last)
        )
        return Update(
            classes=self._model.classes,
            consumed=consumed,
            events=tuple(events),
            activity=changes,
            posteriors=np.ascontiguousarray(found.posteriors) if self._wants_posteriors else None,
            summary=self._tempo.summary() if last else None,
        )

    def _unanalysed(self, end: float) -> Span:
        """Audio that is too short to analyse is a pause, or else of the commonest class."""
        units = self._model._units
        unit = units.names.index(units.pauses[0]) if units.pauses else units.tally.frames.argmax()
        return Span(self._model.unit_classes[unit], 0.0, end)
