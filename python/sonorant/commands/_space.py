"""The space in which frames are compared: an analysis, scaled to suit ordinary speech."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
from threadpoolctl import threadpool_limits

from sonorant._native.features import Projector
from sonorant.audio import Audio
from sonorant.commands._analyses import MFCC, Floats
from sonorant.commands._background import background
from sonorant.commands._metrics import COSINE, LOG_COSINE, Metric, unit
from sonorant.commands._sources import ANALYSES, Analysis, AnalysisName, Source

_COMPONENTS = 128
# How far to discount the directions in which takes of the same command differ.
_DISCOUNT = 0.5


@dataclass(frozen=True, eq=False)
class Space:
    """Each source's rows lose their mean and go through its matrix. Joined, they are a `row`.

    Commands are told apart on rows that went through `discount` as well, and are told from other
    speech on the first source's share of a row.
    """

    name: AnalysisName
    means: tuple[Floats, ...]
    matrices: tuple[Floats, ...]
    discount: Floats

    @property
    def analysis(self) -> Analysis:
        return ANALYSES[self.name]

    @property
    def metric(self) -> Metric:
        return self.analysis.metric

    @property
    def spotting_metric(self) -> Metric:
        return LOG_COSINE if self.metric is COSINE else self.metric

    def rows(self, audio: Audio) -> Floats:
        return self._joined([_computed(source, audio) for source in self.analysis.sources])

    def cepstra(self, audio: Audio) -> Floats:
        """The frames that the last source pools, if it is one of cepstra."""
        return self._projected(-1, MFCC.compute(audio))

    def scaled(self, source: int, raw: Floats) -> Floats:
        """One source's share of some rows. It does not depend on how they are cut up."""
        rows = self._projected(source, raw)
        if self.metric is not COSINE:
            return rows
        return unit(rows) * np.float32(self.analysis.sources[source].share ** 0.5)

    def for_spotting(self, rows: Floats) -> Floats:
        return rows[:, : len(self.matrices[0])]

    def for_choosing(self, rows: Floats) -> Floats:
        return rows @ self.discount if self.metric is COSINE else rows

    def discounting(self, residuals: Floats) -> Self:
        """Shrunk within-class covariance normalisation, given takes less their templates."""
        if self.metric is not COSINE or not residuals.any():
            return self
        variances, axes = np.linalg.eigh((residuals.T @ residuals).astype(np.float64))
        scales = (1 + _DISCOUNT * variances.clip(0) / variances.mean()) ** -0.5
        return replace(self, discount=((axes * scales) @ axes.T).astype(np.float32))

    def _projected(self, source: int, raw: Floats) -> Floats:
        matrix = self.matrices[source]
        centred = np.ascontiguousarray(raw - self.means[source], np.float32)
        return Projector(matrix, matrix.shape[1]).process(centred, True)

    def _joined(self, raw: Sequence[Floats]) -> Floats:
        count = min(map(len, raw))
        return np.hstack([self.scaled(source, rows[:count]) for source, rows in enumerate(raw)])


@cache
def fitted(name: AnalysisName) -> tuple[Space, Floats]:
    """The space that the background model gives, and that model's rows in it."""
    sources = ANALYSES[name].sources
    raw = [_computed(source, background()) for source in sources]
    with threadpool_limits(1, "blas"):  # The result is kept, so it must not depend on the caller.
        means, matrices = zip(*map(_scaling, sources, raw), strict=True)
    space = Space(name, means, matrices, np.eye(sum(map(len, matrices)), dtype=np.float32))
    return space, space._joined(raw)


def _computed(source: Source, audio: Audio) -> Floats:
    stream = source.stream(audio.rate)
    return np.concatenate([stream.process(audio.samples), stream.finish()])


def _scaling(source: Source, rows: Floats) -> tuple[Floats, Floats]:
    mean, matrix = rows.mean(axis=0), np.eye(rows.shape[1])
    if source.scaling == "none":
        mean = np.zeros_like(mean)
    elif source.scaling == "standardize":
        deviations = rows.std(axis=0)
        matrix = np.diag(source.weights / np.maximum(deviations, np.median(deviations) / 10))
        matrix = matrix[matrix.any(axis=1)]
    else:
        variances, axes = np.linalg.eigh(np.cov(rows.T))
        floored = np.maximum(variances, 1e-4 * variances.mean())
        matrix = (axes / np.sqrt(floored)).T[::-1][:_COMPONENTS]
    return mean, np.ascontiguousarray(matrix, np.float32)
