"""Slaney's mel filters, with which pretrained networks such as Whisper and NeMo's were trained."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

# The scale is linear up to 1 kHz, which is 15 mels, and logarithmic above.
_KNEE_HERTZ, _KNEE_MELS, _MELS_PER_LOG = 1000, 15, 27 / np.log(6.4)


def slaney_filters(
    rate: int, fft_size: int, bands: int, low: float = 0, high: float | None = None
) -> NDArray[np.float32]:
    """Triangles of equal area, with a row for each frequency and a column for each band."""
    mels = np.linspace(_mels(low), _mels(high or rate / 2), bands + 2)
    above = _KNEE_HERTZ * np.exp((mels - _KNEE_MELS) / _MELS_PER_LOG)
    corners = np.where(mels < _KNEE_MELS, mels * _KNEE_HERTZ / _KNEE_MELS, above)
    bins = np.fft.rfftfreq(fft_size, 1 / rate)
    triangles = [
        np.interp(bins, three, [0, 2 / (three[2] - three[0]), 0])
        for three in sliding_window_view(corners, 3)
    ]
    return np.column_stack(triangles).astype(np.float32)


def _mels(hertz: float) -> float:
    if hertz < _KNEE_HERTZ:
        return hertz * _KNEE_MELS / _KNEE_HERTZ
    return float(_KNEE_MELS + _MELS_PER_LOG * np.log(hertz / _KNEE_HERTZ))
