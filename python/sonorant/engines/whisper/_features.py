"""Whisper's input: a log-mel spectrogram with a frame every 10 ms."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sonorant.features import slaney_filters

RATE = 16000
HOP = 160
_FFT = 400
# Everything more than eight decades under the loudest bin is raised to that level.
_DECADES = 8

Floats = NDArray[np.float32]


def log_mel(samples: Floats, bands: int, frames: int) -> Floats:
    """A row for each of the `bands`, over `frames` columns. Silence follows the samples."""
    used = min(frames, len(samples) // HOP + 3)
    padded = np.pad(samples, (0, max(0, used * HOP + _FFT - len(samples))))
    pieces = sliding_window_view(np.pad(padded, (_FFT // 2, 0), "reflect"), _FFT)[::HOP][:used]
    spectrum = np.fft.rfft(pieces * np.hanning(_FFT + 1)[:-1].astype(np.float32))
    power = np.ascontiguousarray((spectrum.real**2 + spectrum.imag**2).T)
    mel = np.zeros((bands, frames), np.float32)
    # Band by band, since a matrix product would wake the threads of BLAS.
    for row, (first, weights) in zip(mel, _filters(bands), strict=True):
        row[:used] = np.einsum("b,bt->t", weights, power[first : first + len(weights)])
    logs = np.log10(np.maximum(mel, 1e-10))
    scaled: Floats = (np.maximum(logs, logs.max() - _DECADES) + 4) / 4
    return scaled


@cache
def _filters(bands: int) -> list[tuple[int, Floats]]:
    """Each triangle's first bin and its weights."""
    filters = []
    for weights in slaney_filters(RATE, _FFT, bands).T:
        bins = np.flatnonzero(weights)
        filters.append((int(bins[0]), weights[bins[0] : bins[-1] + 1].copy()))
    return filters
