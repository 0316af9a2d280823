"""The audio of one recording that is not yet settled, and each model's rows for it."""

from functools import cached_property

import numpy as np

from sonorant.alignment._fillers import FillerModel, Fillers
from sonorant.alignment._turns import TurnStream
from sonorant.hmm import Floats


class Window:
    """Some audio as one model scores it. It starts at the frame `base` of its recording."""

    def __init__(
        self, model: FillerModel, base: int, samples: Floats, rows: Floats, *, exact: bool
    ) -> None:
        self.model, self.base, self.samples, self._exact = model, base, samples, exact
        self.scorer_rows, self.rows = rows, model.searched(rows, samples)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def fillers(self) -> Fillers:
        return self.model.scores(self.rows, self.samples, exact=self._exact)


class AudioBuffer:
    """The `first` model scores samples as they come, and sets the number of frames.

    Any other has the same frames. It scores only once it is asked, which must be before a `drop`.
    """

    def __init__(self, first: FillerModel, *, exact: bool) -> None:
        self._first, self._exact = first, exact
        self._samples: list[Floats] = []
        self._streams = {first: TurnStream(first.scorer, first.turn_change)}
        self._rows: dict[FillerModel, list[Floats]] = {first: []}
        self._finished = False
        # The frames that were dropped, and those that are held.
        self.base = self.frames = 0

    def accept(self, samples: Floats) -> None:
        self._samples.append(samples)
        for model, stream in self._streams.items():
            self._hold(model, stream.process(samples))

    def finish(self) -> None:
        self._finished = True
        for model, stream in self._streams.items():
            self._hold(model, stream.finish())

    def window(self, model: FillerModel, length: int) -> Window:
        """The first `length` frames. At the end of the audio it has all the samples."""
        samples = _joined(self._samples)
        if model not in self._streams:
            stream = self._streams[model] = TurnStream(model.scorer, model.turn_change)
            self._rows[model] = stream.process(samples) + (
                stream.finish() if self._finished else []
            )
        if not (self._finished and length == self.frames):
            samples = samples[: length * model.scorer.samples_per_frame]
        rows = _joined(self._rows[model])[:length]
        return Window(model, self.base, samples, rows, exact=self._exact)

    def drop(self, frames: int) -> None:
        self._samples = [_joined(self._samples)[frames * self._first.scorer.samples_per_frame :]]
        self._rows = {model: [_joined(rows)[frames:]] for model, rows in self._rows.items()}
        self.base, self.frames = self.base + frames, self.frames - frames

    def _hold(self, model: FillerModel, rows: list[Floats]) -> None:
        self._rows[model] += rows
        if model is self._first:
            self.frames += sum(map(len, rows))


def _joined(pieces: list[Floats]) -> Floats:
    """The pieces as one array, which also takes their place in the list."""
    if len(pieces) > 1:
        pieces[:] = [np.concatenate(pieces)]
    return pieces[0]
