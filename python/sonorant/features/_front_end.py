"""The chain of feature stages."""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sonorant._native.features import Analyzer, Normalizer, Projector, delta_matrix
from sonorant._runtime.cpus import thread_count
from sonorant.audio import Audio, Resampler
from sonorant.errors import InputError
from sonorant.features._settings import Analysis, Normalization, log_power_per_unit

Floats = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """An analysis, then an optional normalisation, then an optional linear transform.

    `transform` multiplies a frame joined with its neighbours, as many on each side.

    >>> FrontEnd().with_deltas().compute(Audio(np.zeros(16000, np.float32), 16000)).shape
    (100, 39)
    """

    analysis: Analysis = field(default_factory=Analysis)
    normalization: Normalization | None = None
    transform: Floats | None = None

    def __post_init__(self) -> None:
        if self.transform is not None:
            transform = np.ascontiguousarray(self.transform, np.float32)
            if transform.ndim != 2:
                raise InputError(f"the transform must be a matrix, not of shape {transform.shape}")
            object.__setattr__(self, "transform", transform)
        self.stream(self.analysis.rate)  # The stages check that they fit together.

    @property
    def dimension(self) -> int:
        return self.analysis.dimension if self.transform is None else len(self.transform)

    def with_deltas(self, *, order: int = 2, window: int = 2) -> Self:
        """This front end, its transform replaced by regression deltas over `±window` frames."""
        if order < 0 or window < 0:
            raise InputError("the order and the window of deltas cannot be negative")
        return replace(self, transform=delta_matrix(self.analysis.dimension, order, window))

    def stream(self, rate: int) -> "FeatureStream":
        """Start a stream of samples at `rate`."""
        return FeatureStream(self, rate)

    def compute(self, audio: Audio) -> Floats:
        """One row for each frame; none if the audio is shorter than a frame."""
        stream = self.stream(audio.rate)
        return np.concatenate([stream.process(audio.samples), stream.finish()])

    def normalize(self, cepstra: Floats) -> Floats:
        """A whole recording's rows from the analysis, normalised but not transformed."""
        if self.normalization is None:
            return cepstra
        return _normalizer(self.analysis, self.normalization).process(cepstra, True)

    def short_shares(self, audio: Audio) -> Floats:
        """For each frame, the share of its spectrum that comes from the short window, up to 1."""
        analyzer = Analyzer(self.analysis)
        analyzer.process(audio.resampled(self.analysis.rate).samples, True)
        return analyzer.short_shares()

    def compute_many(
        self, recordings: Iterable[Audio], *, threads: int | None = None
    ) -> list[Floats]:
        """`compute` for each recording, on every core unless `threads` says otherwise."""
        with ThreadPoolExecutor(thread_count(threads)) as pool:
            return list(pool.map(self.compute, recordings))


class FeatureStream:
    """Get one from `FrontEnd.stream`. No bit of its frames depends on how the signal is cut up."""

    def __init__(self, front_end: FrontEnd, rate: int) -> None:
        self._resampler = Resampler(rate, front_end.analysis.rate)
        self._analyzer = Analyzer(front_end.analysis)
        self._later_stages = CepstrumStream(front_end)

    def process(self, samples: Floats) -> Floats:
        """Take the next samples, and return the frames that they complete."""
        return self._run(self._resampler.process(samples), last=False)

    def finish(self) -> Floats:
        """End the signal, and return its remaining frames."""
        return self._run(self._resampler.finish(), last=True)

    def _run(self, values: Floats, *, last: bool) -> Floats:
        samples = np.require(values, np.float32, ["C", "A"])
        return self._later_stages.process(self._analyzer.process(samples, last), last)


class CepstrumStream:
    """The stages of a front end that follow its analysis. After `last`, a new signal starts."""

    def __init__(self, front_end: FrontEnd) -> None:
        analysis, settings = front_end.analysis, front_end.normalization
        self.normalizer = _normalizer(analysis, settings) if settings else None
        self._stages: list[Normalizer | Projector] = [self.normalizer] if self.normalizer else []
        if front_end.transform is not None:
            self._stages.append(Projector(front_end.transform, analysis.dimension))

    def process(self, rows: Floats, last: bool) -> Floats:
        for stage in self._stages:
            rows = stage.process(rows, last)
        return rows


def _normalizer(analysis: Analysis, settings: Normalization) -> Normalizer:
    dimension = analysis.dimension
    if settings.prior is not None and len(settings.prior) != dimension:
        raise InputError(f"the prior mean needs {dimension} values, not {len(settings.prior)}")
    per_unit = log_power_per_unit(analysis)
    decibel = math.log(10) / 10 / per_unit
    return Normalizer(
        {
            "loudness": settings.loudness * per_unit,
            "warm_up": analysis.frames(settings.warm_up),
            "look_ahead": analysis.frames(settings.look_ahead),
            "memory": analysis.frames(settings.memory),
            "prior": settings.prior or (0.0,) * dimension,
            "prior_frames": analysis.frames(settings.prior_weight) if settings.prior else 0,
            "steady": settings.steady * decibel,
            "background": settings.background * decibel,
        }
    )
