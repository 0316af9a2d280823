"""Resampling for a caller who cannot wait for soxr to fill its blocks."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from sonorant._native.features import Polyphase
from sonorant.audio._samples import Samples

# A Kaiser-windowed sinc that is fitted to soxr's own filter. Its reach on each side is in samples
# of the lower rate, and its cutoff a share of that rate's band.
_REACH, _CUTOFF, _BETA = 96, 0.9568, 12.75
# Rates with no large common divisor would need more weights, and are left to soxr.
_MOST_WEIGHTS = 1 << 18


def polyphase(from_rate: int, to_rate: int) -> Callable[[Samples, bool], Samples] | None:
    """A function from the next samples, and whether they are the last, to those that are ready."""
    divisor = math.gcd(from_rate, to_rate)
    step, phases = from_rate // divisor, to_rate // divisor
    if 2 * _REACH * max(step, phases) > _MOST_WEIGHTS:
        return None
    filters = _filters(step, phases)
    bank, padding = Polyphase(filters, step), np.zeros(filters.shape[1] // 2, np.float32)
    bank.process(padding[1:])
    return lambda samples, last: bank.process(
        np.concatenate([samples, padding]) if last else np.array(samples)
    )


@lru_cache(maxsize=8)
def _filters(step: int, phases: int) -> Samples:
    """Row `p` gives the signal `p / phases` of a sample after the first of its two middle taps."""
    scale = min(1, phases / step)
    half = 8 * math.ceil(_REACH / scale / 8)  # The kernel takes sixteen taps at a time.
    times = scale * (np.arange(1 - half, half + 1) - np.arange(phases)[:, None] / phases)
    window = np.i0(_BETA * np.sqrt(np.maximum(1 - np.square(times / _REACH), 0))) / np.i0(_BETA)
    filters: Samples = (scale * _CUTOFF * np.sinc(_CUTOFF * times) * window).astype(np.float32)
    return filters
