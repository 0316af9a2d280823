"""The background model: speech that is no command, against which commands are calibrated.

It holds the band energies of short pieces by many voices. A vocoder turns them into sound, so that
every analysis and every network, present or future, can derive its own features from them.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sonorant.audio import Audio
from sonorant.catalog.bundles import BUNDLED, open_bundle
from sonorant.features import Analysis, FrontEnd

KIND = "background"
FORMAT_VERSION = 1
ANALYSIS = Analysis(kind="mel", bands=32, preemphasis=0.0)
# An energy is stored as a byte: its logarithm, less the first, in steps of the second.
LOWEST, STEP = -20.0, 0.125

_HOP = ANALYSIS.shift_in_samples
_HIGHEST_VOICING = 3000
_BREATH = 0.1


@cache
def background() -> Audio:
    bundle = open_bundle(BUNDLED / "background", KIND, FORMAT_VERSION)
    return vocode(LOWEST + STEP * bundle.array("energies"), bundle.array("pitch"))


def vocode(energies: NDArray[np.floating], pitch: NDArray[np.integer]) -> Audio:
    """Sound with these log energies, and with this pitch in hertz where that is not 0."""
    frames, rate = len(pitch), ANALYSIS.rate
    hertz = np.fft.rfftfreq(4 * _HOP, 1 / rate)
    periods = np.cumsum(np.repeat(pitch, _HOP) / rate).astype(np.int64)
    pulses = np.diff(periods, prepend=0) * np.sqrt(rate / np.repeat(pitch, _HOP).clip(1))
    noise = np.random.default_rng(0).standard_normal(frames * _HOP)
    voiced = (pitch[:, np.newaxis] > 0) & (hertz < _HIGHEST_VOICING)
    spectra = _spectra(noise)
    spectra = np.where(voiced, _spectra(pulses) + _BREATH * spectra, spectra)
    spectra *= 0.01

    edges = np.linspace(np.log1p(ANALYSIS.low / 700), np.log1p(rate / 2 / 700), ANALYSIS.bands + 2)
    spread = [np.interp(np.log1p(hertz / 700), edges[1:-1], row) for row in np.eye(ANALYSIS.bands)]
    for _ in range(2):  # Bands overlap, so a first correction leaves an error.
        excess = FrontEnd(ANALYSIS).compute(_sound(spectra)) - energies
        spectra *= np.exp(excess.astype(np.float32) @ np.array(spread, np.float32) / -2)
    return _sound(spectra)


def _window() -> NDArray[np.float32]:
    """Two hops of a Hann window, with a hop of room on each side for the filter to ring in."""
    return np.pad(np.hanning(2 * _HOP + 1)[:-1], _HOP).astype(np.float32)


def _spectra(signal: NDArray[np.floating]) -> NDArray[np.complex64]:
    padded = np.pad(signal.astype(np.float32), 3 * _HOP // 2)
    frames = sliding_window_view(padded, 4 * _HOP)[::_HOP]
    return np.asarray(np.fft.rfft(frames * _window()), np.complex64)


def _sound(spectra: NDArray[np.complex64]) -> Audio:
    frames = len(spectra)
    taper = np.minimum(np.hanning(4 * _HOP) * 2, 1).astype(np.float32)
    hops = (np.fft.irfft(spectra) * taper).reshape(frames, 4, _HOP)
    signal = np.zeros((frames + 3, _HOP), np.float32)
    for hop in range(4):
        signal[hop : hop + frames] += hops[:, hop]
    return Audio(signal.ravel()[3 * _HOP // 2 :][: frames * _HOP].clip(-1, 1), ANALYSIS.rate)
