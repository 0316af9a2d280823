"""Tells music from speech, which the detector of voice activity often cannot."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sonorant.audio import Samples
from sonorant.features import Analysis, FrontEnd
from sonorant.speakers._features import Floats

_ANALYSIS = Analysis(
    "mel", 8000, 0.064, 0.04, bands=100, low=200.0, high=2500.0, magnitude=True, preemphasis=0.0
)
# In frames: how far apart spectra are compared, and over how many on each side that is averaged.
_LAG, _AROUND = 4, 40
# The correlation from which it is music.
_STEADY = 0.5


class HeldNotes:
    """Notes keep their harmonics in place, while those of a voice glide."""

    def __init__(self, rate: int) -> None:
        self._features = FrontEnd(_ANALYSIS).stream(rate)
        self._latest = np.zeros((_LAG, _ANALYSIS.bands - 4), np.float32)
        # A row for each frame from `_first` on: the product of its peaks with those before, and
        # what that would be if they were the same.
        self._products, self._first = np.zeros((0, 2), np.float32), 0

    def accept(self, samples: Samples) -> None:
        if not len(rows := np.exp(self._features.process(samples))):
            return
        new: Floats = rows[:, 2:-2] - sliding_window_view(rows, 5, axis=1).mean(axis=2)
        peaks = np.concatenate([self._latest, new])
        self._latest, old = peaks[-_LAG:], peaks[:-_LAG]
        products = np.stack([new * old, (new * new + old * old) / 2], axis=1).sum(axis=2)
        self._products = np.concatenate([self._products, products])

    def is_music(self, time: float, heard_until: float) -> bool:
        at, last = (_ANALYSIS.frames(each) - self._first for each in (time, heard_until))
        # The last frames may not have been computed yet.
        around = self._products[max(at - _AROUND, 0) : max(min(at + _AROUND, last - 3), 0)]
        shared, whole = around.sum(axis=0)
        return bool(shared > _STEADY * whole)

    def forget(self, before: float) -> None:
        count = min(max(_ANALYSIS.frames(before) - _AROUND - self._first, 0), len(self._products))
        self._products, self._first = self._products[count:], self._first + count
