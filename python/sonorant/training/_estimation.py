"""Gaussians from their statistics: rows of `[count, sum of x, sum of x²]`."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sonorant.hmm import Mixtures

Sums: TypeAlias = NDArray[np.float64]

# As a share of the variance of all frames.
_VARIANCE_FLOOR = 0.01
# A Gaussian's variance is drawn towards its state's, as if by this many more frames.
_SMOOTHING = 10.0
_FEWEST_FRAMES = 3.0
_FRAMES_PER_GAUSSIAN = 20.0
_SPLIT_OFFSET = 0.2
# Gaussians are shared among states in proportion to this power of their frames.
_SHARE_POWER = 0.3


def sums_of(frames: NDArray[np.floating]) -> Sums:
    """One row of statistics for each frame."""
    return np.hstack([np.ones((len(frames), 1)), frames, np.square(frames)])


def sum_by(groups: NDArray[np.integer], rows: Sums, size: int) -> Sums:
    """The sum of the rows of each group, for the groups from 0 up to `size`."""
    order = np.argsort(groups, kind="stable")
    present, starts = np.unique(groups[order], return_index=True)
    totals = np.zeros((size, rows.shape[1]))
    totals[present] = np.add.reduceat(rows[order], starts)
    return totals


def moments(sums: Sums) -> tuple[Sums, Sums]:
    """The means and variances of rows of statistics."""
    size, scale = sums.shape[-1] // 2, 1 / np.maximum(sums[..., :1], 1e-10)
    means = sums[..., 1 : size + 1] * scale
    return means, sums[..., size + 1 :] * scale - np.square(means)


def variance_floor(sums: Sums) -> Sums:
    return np.maximum(_VARIANCE_FLOOR * moments(sums.sum(axis=0))[1], 1e-8)


def single_gaussians(sums: Sums) -> Mixtures:
    """One Gaussian for each row. Where there are no frames, it is that of all frames."""
    total = sums.sum(axis=0)
    means, variances = moments(sums + total / total[0])
    variances = np.maximum(variances, variance_floor(sums))
    return Mixtures(np.arange(len(sums) + 1), np.ones(len(sums)), means, variances)


def reestimated(mixtures: Mixtures, sums: Sums) -> Mixtures:
    """A starved Gaussian is removed, unless it is the best that its state has."""
    counts, owners, starts = sums[:, 0], mixtures.owners, mixtures.offsets[:-1]
    means, variances = moments(sums)
    totals = np.add.reduceat(counts, starts)
    variances *= counts[:, None]
    pooled = np.add.reduceat(variances, starts) / np.maximum(totals, 1e-10)[:, None]
    variances += (_SMOOTHING * pooled)[owners]
    variances /= counts[:, None] + _SMOOTHING
    np.maximum(variances, variance_floor(sums), out=variances)

    starved = counts < _FEWEST_FRAMES
    means[starved], variances[starved] = mixtures.means[starved], mixtures.variances[starved]
    keep = ~starved | (counts == np.maximum.reduceat(counts, starts)[owners])
    weights, owners = counts[keep] + 1e-3, owners[keep]
    weights /= np.bincount(owners, weights)[owners]
    offsets = np.searchsorted(owners, np.arange(mixtures.states + 1))
    return Mixtures(offsets, weights, means[keep], variances[keep])


def state_counts(mixtures: Mixtures, sums: Sums) -> Sums:
    return np.add.reduceat(sums[:, 0], mixtures.offsets[:-1])


def shares(counts: Sums, gaussians: float) -> Sums:
    """How many of all the `gaussians` each state deserves."""
    weights = counts**_SHARE_POWER
    deserved: Sums = gaussians * weights / weights.sum()
    return deserved


def split(mixtures: Mixtures, counts: Sums, sizes: Sums | float, seed: int) -> Mixtures:
    """Grow each state to its size, as far as its count of frames allows.

    The heaviest Gaussian becomes two of half its weight, 0.2 deviations to either side of it. The
    side is drawn at random for each dimension, so that repeated splits explore new directions.
    """
    targets = np.minimum(np.round(sizes), counts // _FRAMES_PER_GAUSSIAN)
    random = np.random.default_rng([seed, len(mixtures.weights)])
    while (growing := np.flatnonzero(np.diff(mixtures.offsets) < targets)).size:
        heaviest = np.lexsort((-mixtures.weights, mixtures.owners))[mixtures.offsets[growing]]
        copies = np.ones(len(mixtures.weights), np.int64)
        copies[heaviest] = 2
        weights, means, variances = (
            np.repeat(values, copies, axis=0)
            for values in (mixtures.weights / copies, mixtures.means, mixtures.variances)
        )
        starts = np.concatenate([[0], np.cumsum(copies)])
        first = starts[heaviest]
        step = _SPLIT_OFFSET * np.sqrt(variances[first])
        step *= random.choice([-1.0, 1.0], step.shape)
        means[first] += step
        means[first + 1] -= step
        mixtures = Mixtures(starts[mixtures.offsets], weights, means, variances)
    return mixtures
