"""What the speaker network hears: log mel energies, relative to the level around each frame."""

import numpy as np
from numpy.typing import NDArray

from sonorant.features import Analysis

Floats = NDArray[np.float32]

ANALYSIS = Analysis("mel", 16000, 0.032, bands=64, low=40.0, high=7600.0)
# The network gives one vector for this many frames.
STRIDE = 4
# The frames on each side over which the level is measured.
LEVEL_CONTEXT = 50
# In natural logarithms of power: 61 dB under the level, and the middle of speech's range.
_FLOOR, _MIDDLE, _SPREAD = -14.0, -4.0, 3.0


def levelled(energies: Floats) -> Floats:
    """The network's input, which is the same at any gain."""
    power = np.exp(energies, dtype=np.float64).mean(axis=1)
    window = np.hanning(2 * LEVEL_CONTEXT + 1)
    level = np.convolve(np.pad(power, LEVEL_CONTEXT, "edge"), window / window.sum(), "valid")
    relative = np.maximum(energies - np.log(level + 1e-30)[:, None], _FLOOR)
    scaled: Floats = ((relative - _MIDDLE) / _SPREAD).astype(np.float32)
    return scaled
