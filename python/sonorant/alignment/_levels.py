"""How loud frames are."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sonorant.hmm import Floats

# Decibels, and the percentiles that count as the floor and the peak.
_LOUD, _PERCENTILES = 15.0, (5, 95)


def frame_levels(samples: Floats, size: int) -> Floats:
    """The decibels of each whole frame of `size` samples."""
    frames = samples[: len(samples) // size * size].reshape(-1, size)
    centred = frames - np.einsum("ij->i", frames)[:, None] / size
    levels: Floats = 10 * np.log10(np.einsum("ij,ij->i", centred, centred) / size + 1e-10)
    return levels


def percentiles(levels: Floats, ranks: Sequence[int]) -> list[float]:
    """The nearest of `levels` to each rank. On a sentence, NumPy's takes ten times as long."""
    ordered = np.sort(levels)
    return [float(ordered[round(rank / 100 * (len(ordered) - 1))]) for rank in ranks]


def loud_frames(levels: Floats) -> NDArray[np.bool_]:
    """Those that are well over the noise floor, and near the peaks."""
    floor, peak = percentiles(levels, _PERCENTILES)
    return levels > max(floor + _LOUD, peak - _LOUD)
