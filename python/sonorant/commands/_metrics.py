"""Distances between frames, each as a function of one dot product, which is what the core takes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sonorant.commands._analyses import Floats, predictors
from sonorant.dtw import DTW


def unit(rows: Floats) -> Floats:
    return np.asarray(rows / np.sqrt((rows * rows).sum(axis=1, keepdims=True) + 1e-12))


@dataclass(frozen=True)
class Metric:
    """The distance is `scale * link(queries(heard) @ columns(template).T) + offset`.

    `settle` makes a frame of the mean of several, and `dtw` aligns takes. Frames are alike within
    `near` of the mean distance between unrelated ones.
    """

    link: Literal["linear", "root", "log"]
    queries: Callable[[Floats], Floats]
    columns: Callable[[Floats], Floats]
    dtw: DTW
    settle: Callable[[Floats], Floats] = lambda mean: mean
    scale: float = 1.0
    offset: float = 0.0
    near: float = 0.8

    def between(self, heard: Floats, template: Floats) -> Floats:
        products = self.queries(heard) @ self.columns(template).T
        if self.link != "linear":
            products = (
                np.sqrt(products.clip(0)) if self.link == "root" else np.log(products.clip(1))
            )
        return np.asarray(self.scale * products + self.offset, np.float32)

    def profile(self, heard: Floats, template: Floats) -> Floats:
        """The distance at each frame of the template, along the best path."""
        distances = self.between(heard, template)
        rows, frames = self.dtw.align_matrix(distances).path.T
        return (np.bincount(frames, distances[rows, frames]) / np.bincount(frames)).astype(
            np.float32
        )


def _joined(*columns: Floats | float) -> Floats:
    rows = next(len(column) for column in columns if isinstance(column, np.ndarray))
    full = (c if isinstance(c, np.ndarray) else np.full(rows, c, np.float32) for c in columns)
    return np.column_stack(list(full)).astype(np.float32, copy=False)


def _squared_queries(rows: Floats) -> Floats:
    return _joined(rows, (rows * rows).sum(axis=1), 1.0)


def _squared_columns(rows: Floats) -> Floats:
    return _joined(-2 * rows, 1.0, (rows * rows).sum(axis=1))


def _itakura_queries(lags: Floats) -> Floats:
    return (lags / predictors(lags)[1][:, np.newaxis]).astype(np.float32)


def _itakura_columns(lags: Floats) -> Floats:
    a, width = predictors(lags)[0], lags.shape[1]
    own = [(2 if k else 1) * (a[:, k:] * a[:, : width - k]).sum(axis=1) for k in range(width)]
    return np.column_stack(own).astype(np.float32)


COSINE = Metric(
    "linear",
    lambda rows: _joined(unit(rows), 1.0),
    lambda rows: _joined(-unit(rows), 1.0),
    DTW(metric="cosine", steps="unweighted"),
)
# -ln((cos + 1/4) / (5/4)), clamped. A part that does not match outweighs one that matches well.
LOG_COSINE = Metric(
    "log",
    COSINE.queries,
    lambda rows: _joined(20 * unit(rows), 5.0),
    COSINE.dtw,
    scale=-1.0,
    offset=math.log(25),
    near=0.64,
)
EUCLIDEAN = Metric("root", _squared_queries, _squared_columns, DTW(steps="unweighted"))
HAMMING = Metric(
    "linear",
    _squared_queries,
    _squared_columns,
    DTW(metric="hamming", steps="unweighted"),
    settle=lambda mean: (mean >= 0.5).astype(np.float32),
)
ITAKURA = Metric(
    "log", _itakura_queries, _itakura_columns, DTW(metric="itakura", steps="unweighted")
)
