"""What makes an array acceptable as audio."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sonorant.errors import AudioError

Samples = NDArray[np.float32]

MIN_RATE = 1_000
MAX_RATE = 768_000
MAX_CHANNELS = 256
# Editors and lossy codecs overshoot full scale a little. A peak beyond this is integer samples
# stored as floats, or bytes that are not floats at all, and clipping it would leave only noise.
_MAX_PEAK = 64.0


def no_samples() -> Samples:
    return np.zeros(0, np.float32)


def check_rate(rate: int) -> None:
    """Raise `AudioError` unless audio can have this sample rate."""
    if not isinstance(rate, Integral) or not MIN_RATE <= rate <= MAX_RATE:
        raise AudioError(
            f"the sample rate must be a whole number from {MIN_RATE} to {MAX_RATE} Hz, not {rate!r}"
        )


def checked_samples(samples: ArrayLike, rate: int, position: int = 0) -> Samples:
    """`samples` as contiguous float32 in [-1, 1]. `position` samples came before them."""
    array = np.asarray(samples)
    if array.ndim != 1:
        raise AudioError(f"samples must be one channel, not an array of shape {array.shape}")
    if not array.size:
        return no_samples()
    if array.dtype.kind != "f":
        raise AudioError(
            f"samples must be floats in [-1, 1], not {array.dtype}; divide 16-bit samples by 32768"
        )
    peak = max(array.max(), -array.min())
    if not peak <= _MAX_PEAK:
        index = int(np.argmin(np.abs(array) <= _MAX_PEAK))
        raise AudioError(
            f"the sample at {(position + index) / rate:.3f} s is {array[index]:g}, but float "
            "samples must lie in [-1, 1]"
        )
    return np.ascontiguousarray(array.clip(-1, 1) if peak > 1 else array, np.float32)
