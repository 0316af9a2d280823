"""The classical analyses. All work on the telephone band, so that any two sample rates agree."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sonorant.audio import Resampler
from sonorant.features import Analysis, FrontEnd

Floats = NDArray[np.float32]

RATE = 8000
FRAME = 0.01

_LENGTH, _HOP, _FFT = 200, 80, 256
_LOW, _HIGH = 100, 3700
_HERTZ = np.fft.rfftfreq(_FFT, 1 / RATE)
# Zwicker's critical bands, as far as the telephone band holds them.
_BARK_EDGES = (100, 200, 300, 400, 510, 630, 770, 920, 1080,
               1270, 1480, 1720, 2000, 2320, 2700, 3150, 3700)  # fmt: skip
_LPC_ORDER = 10
_GAP_CLASSES = 16
# A rough count of the derivative's zeros means nothing at 8 kHz, so the frames are interpolated.
_OVERSAMPLING = 4
_TINY = 1e-10


_MEL = Analysis(rate=RATE, bands=20, low=_LOW, high=_HIGH, dynamic_range=40)
MEL_BANDS = FrontEnd(replace(_MEL, kind="mel"))
MFCC = FrontEnd(_MEL).with_deltas(order=1)


class Framed:
    """A stream of `analyse` over frames of 25 ms. Frame `t` is centred on the `t`-th 10 ms."""

    def __init__(self, rate: int, analyse: Callable[[Floats], Floats]) -> None:
        self._resampler, self._analyse = Resampler(rate, RATE), analyse
        self._held = np.zeros((_LENGTH - _HOP) // 2, np.float32)

    def process(self, samples: Floats) -> Floats:
        return self._frames(self._resampler.process(samples))

    def finish(self) -> Floats:
        return self._frames(np.pad(self._resampler.finish(), (0, _LENGTH // 2)))

    def _frames(self, samples: Floats) -> Floats:
        samples = np.concatenate([self._held, samples])
        frames = np.zeros((0, _LENGTH), np.float32)
        if len(samples) >= _LENGTH:
            frames = sliding_window_view(samples, _LENGTH)[::_HOP]
        self._held = samples[len(frames) * _HOP :].copy()
        return self._analyse(frames - frames.mean(axis=1, keepdims=True)).astype(np.float32)


def loudness(frames: Floats) -> Floats:
    """The loudness of each one-Bark band, as its power to the 0.23, over the frame's mean."""
    edges = np.searchsorted(_HERTZ, _BARK_EDGES)
    sones = (np.add.reduceat(_power(frames), edges, axis=1)[:, :-1] + _TINY) ** 0.23
    return np.asarray(sones / sones.mean(axis=1, keepdims=True))


def autocorrelation(frames: Floats) -> Floats:
    """Lags 0 to 10 over lag 0, with white noise 30 dB down so that single precision will do."""
    lags = np.fft.irfft(_power(frames))[:, : _LPC_ORDER + 1]
    lags[:, 0] = 1.001 * lags[:, 0] + _TINY
    return np.asarray(lags / lags[:, :1])


def gap_histogram(frames: Floats) -> Floats:
    """The share of a frame's time in gaps up to each length between zeros of the derivative.

    The histogram is summed up, so that a gap which slips into the next class changes little.
    """
    slope = _interpolated(np.fft.rfft(frames, _FFT) * 1j * _HERTZ * (_HERTZ < _HIGH))
    rows, places = np.nonzero(np.diff(slope > 0, axis=1))
    within = rows[1:] == rows[:-1]
    gaps = np.diff(places)[within]
    limits = np.geomspace(_OVERSAMPLING, RATE * _OVERSAMPLING / 400, _GAP_CLASSES + 1)[1:-1]
    cells = rows[1:][within] * _GAP_CLASSES + np.searchsorted(limits, gaps)
    shares = np.bincount(cells, gaps / slope.shape[1], len(frames) * _GAP_CLASSES)
    return np.asarray(np.cumsum(shares.reshape(-1, _GAP_CLASSES), axis=1), np.float32)


def two_band_crossings(frames: Floats) -> Floats:
    """The log rates of zero crossings below and above 900 Hz, which follow the first formants."""
    spectrum = np.fft.rfft(frames * _window(), _FFT)
    rates = [
        np.diff(_interpolated(spectrum * ((low < _HERTZ) & (high > _HERTZ))) > 0, axis=1).sum(1)
        for low, high in ((_LOW, 900), (900, _HIGH))
    ]
    return np.asarray(np.log1p(np.column_stack(rates)), np.float32)


def binary_spectrum(bands: Floats) -> Floats:
    """1 where a band's log energy exceeds silence and the mean of two neighbours on each side."""
    padded = np.pad(bands, ((0, 0), (2, 2)), "reflect")
    around = (padded[:, :-4] + padded[:, 1:-3] + padded[:, 3:-1] + padded[:, 4:]) / 4
    return ((bands > around) & (bands > -16)).astype(np.float32)


def predictors(lags: Floats) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For rows of autocorrelations, the polynomials `a` with a₀ = 1 and their prediction errors."""
    polynomial, error = np.zeros(lags.shape), lags[:, 0].astype(np.float64)
    polynomial[:, 0] = 1
    for order in range(1, lags.shape[1]):
        reflection = -(polynomial[:, :order] * lags[:, order:0:-1]).sum(axis=1) / error
        polynomial[:, : order + 1] += reflection[:, np.newaxis] * polynomial[:, order::-1]
        error *= 1 - reflection**2
    return polynomial, error


@cache
def _window() -> Floats:
    return np.hamming(_LENGTH).astype(np.float32)


def _power(frames: Floats) -> Floats:
    emphasis = 1 + 0.95**2 - 2 * 0.95 * np.cos(2 * np.pi * _HERTZ / RATE)
    spectrum = np.fft.rfft(frames * _window(), _FFT)
    return np.asarray((spectrum.real**2 + spectrum.imag**2) * emphasis * (_HERTZ < _HIGH))


def _interpolated(spectrum: NDArray[np.complexfloating]) -> NDArray[np.floating]:
    return np.fft.irfft(spectrum, _FFT * _OVERSAMPLING)[:, : _LENGTH * _OVERSAMPLING]
