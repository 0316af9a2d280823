"""The speaker model, which turns speech into vectors whose direction stands for the voice."""

import os
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from sonorant._runtime.odds import probabilities_of
from sonorant._runtime.onnx import Session, open_session
from sonorant.audio import Samples
from sonorant.catalog.bundles import open_bundle
from sonorant.features import FrontEnd
from sonorant.results import Span
from sonorant.speakers._clustering import Calibration
from sonorant.speakers._features import ANALYSIS, LEVEL_CONTEXT, STRIDE, Floats, levelled

DEFAULT_MODEL = "speakers"
FORMAT_VERSION = 1
NETWORK = "network.onnx"

_VECTOR_SECONDS = ANALYSIS.seconds(STRIDE)
# In frames: what one run of the network gives vectors for, and what it hears on each side.
_BLOCK, _CONTEXT = 1000, LEVEL_CONTEXT + 50


@dataclass(frozen=True, eq=False)
class SpeakerModel:
    """A network, and the constants with which its vectors are clustered."""

    kind: ClassVar[str] = "speakers"

    # Each row of its output is a vector, and then the log odds that somebody speaks.
    network: Session
    # Multiplies its vectors. It shrinks the directions in which one voice varies.
    whitening: Floats
    calibration: Calibration

    @classmethod
    def load(cls, model: str | os.PathLike[str] = DEFAULT_MODEL) -> Self:
        """Open a model by its name or its path."""
        bundle = open_bundle(model, cls.kind, FORMAT_VERSION)
        with bundle.reading():
            calibration = Calibration(**bundle.settings["calibration"])
            return cls(open_session(bundle.file(NETWORK)), bundle.array("whitening"), calibration)


class VectorStream:
    """Runs the network over a stream, in blocks that do not depend on how the audio is cut up."""

    def __init__(self, model: SpeakerModel, rate: int) -> None:
        self._model, self._features = model, FrontEnd(ANALYSIS).stream(rate)
        # The frames that have no vectors yet, after `_context` that have.
        self._frames, self._context = np.zeros((0, ANALYSIS.bands), np.float32), 0
        # From row `_first` on: a vector, and then the probability of speech.
        self._rows, self._first = np.zeros((0, len(model.whitening) + 1), np.float32), 0

    @property
    def reached(self) -> float:
        """The time up to which there are vectors."""
        return (self._first + len(self._rows)) * _VECTOR_SECONDS

    def accept(self, samples: Samples) -> None:
        self._frames = np.concatenate([self._frames, self._features.process(samples)])
        while len(self._frames) >= self._context + _BLOCK + _CONTEXT:
            self._run()

    def finish(self) -> None:
        self._frames = np.concatenate([self._frames, self._features.finish()])
        while len(self._frames) > self._context:
            self._run()

    def embedding(self, span: Span) -> Floats:
        """The sum of its vectors, which is the longer the more it tells."""
        total = self._within(span)[:, :-1].sum(axis=0)
        # `@` would wake the threads of BLAS, which then spin for as long as the network runs.
        whitened: Floats = np.einsum("i,ij", total, self._model.whitening)
        return whitened

    def is_speech(self, span: Span) -> bool:
        """Whether somebody speaks for most of it."""
        probabilities = self._within(span)[:, -1]
        return bool(probabilities.sum() > len(probabilities) / 2)

    def forget(self, before: float) -> None:
        count = min(int(before / _VECTOR_SECONDS) - self._first, len(self._rows))
        if count > 0:
            self._rows, self._first = self._rows[count:], self._first + count

    def _within(self, span: Span) -> Floats:
        start, end = (round(t / _VECTOR_SECONDS) - self._first for t in (span.start, span.end))
        return self._rows[max(start, 0) : max(end, start + 1, 0)]

    def _run(self) -> None:
        end = self._context + _BLOCK
        features = levelled(self._frames[: end + _CONTEXT])
        [rows] = self._model.network.run(None, {"features": features[None, None]})
        vectors, odds = np.hsplit(rows[self._context // STRIDE : end // STRIDE], [-1])
        speech = probabilities_of(odds)
        self._rows = np.concatenate([self._rows, np.hstack([vectors * speech, speech])])
        self._frames, self._context = self._frames[end - _CONTEXT :], _CONTEXT
