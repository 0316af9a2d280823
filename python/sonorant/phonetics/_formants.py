"""Formants by selective linear prediction (Makhoul, 1975), and intensity.

The predictor is fitted to the spectrum below a ceiling. That equals resampling to twice the
ceiling first, but lets each phone have its own.
"""

import numpy as np

from sonorant.audio import Samples
from sonorant.phonetics._pitch import running_median
from sonorant.phonetics._signal import Signal, Values

# A Gaussian window of this length is as selective as a Hamming window of half of it.
_WINDOW_SECONDS = 0.05
_PRE_EMPHASIS_HERTZ = 50.0
_FORMANTS_BELOW_CEILING = 5
# A pole this near to 0 or to the ceiling only shapes the slope of the spectrum.
_MARGIN_HERTZ = 50.0
# The usual ceilings for men, women and children, and the median pitches that part those voices.
_CEILINGS, _PITCH_LIMITS = np.array([5000.0, 5500.0, 7000.0]), np.array([160.0, 290.0])
# Another voice is taken to speak where the median pitch of so many voiced phones passes a limit by
# this factor.
_TURN_PHONES, _TURN_FACTOR = 31, 1.2
# The recording's band ends where its mean spectrum stays this far under its level from 1 to 3 kHz.
_EMPTY_DECIBELS = 35.0
# The pressure of 0 dB, if a full-scale sample is one pascal.
_REFERENCE = 2e-5


def windowed_frames(signal: Signal, times: Values) -> Samples:
    """Scaled so that the sum of a frame's squares is its mean power."""
    frames = signal.frames(times, _WINDOW_SECONDS)
    window = np.exp(-12 * np.linspace(-1, 1, frames.shape[1]) ** 2)
    frames *= (window / np.linalg.norm(window)).astype(np.float32)
    return frames


def intensities(frames: Samples) -> Values:
    """In decibels, and NaN for digital silence."""
    power = np.einsum("ij,ij->i", frames, frames).astype(float)
    return 10 * np.log10(np.where(power > 0, power, np.nan) / _REFERENCE**2)


def power_spectra(frames: Samples) -> Values:
    spectrum = np.fft.rfft(frames)
    return np.asarray(spectrum.real**2 + spectrum.imag**2, float)


def bandwidth(spectrum: Values) -> float:
    """The highest frequency that a mean spectrum holds, as after a telephone or a low bit rate."""
    hertz = np.arange(len(spectrum)) / _WINDOW_SECONDS
    flattened = spectrum * hertz**2
    level = flattened[(hertz >= min(1000, hertz[-1])) & (hertz <= 3000)].mean()
    return float(hertz[flattened >= level * 10 ** (-_EMPTY_DECIBELS / 10)][-1])


def ceilings_for(pitch: Values) -> Values:
    """For the phones of one speaker, or of several that the transcript does not tell apart."""
    if np.isnan(pitch).all():
        return np.full(len(pitch), _CEILINGS[1])
    voice = np.searchsorted(_PITCH_LIMITS, np.nanmedian(pitch))
    nearby = running_median(pitch, _TURN_PHONES)
    lowest, highest = (
        np.searchsorted(_PITCH_LIMITS, nearby * factor)
        for factor in (1 / _TURN_FACTOR, _TURN_FACTOR)
    )
    return np.asarray(_CEILINGS[np.clip(voice, lowest, highest)])


def formants(spectra: Values, ceiling: float, band: float) -> Values:
    """The first three for each spectrum, or NaN. A narrow `band` gets a lower order."""
    top = min(ceiling, band)
    order = 2 * max(round(_FORMANTS_BELOW_CEILING * top / ceiling + 0.2), 3)
    angles = np.linspace(0, np.pi, round(top * _WINDOW_SECONDS) + 1)
    emphasis = np.exp(-np.pi * _PRE_EMPHASIS_HERTZ / top)
    weights = 1 + emphasis**2 - 2 * emphasis * np.cos(angles)
    weights[[0, -1]] /= 2
    cosines = weights[:, None] * np.cos(np.outer(angles, np.arange(order + 1)))
    lags = np.einsum("ij,jk->ik", spectra[:, : len(angles)], cosines)
    lags[:, 0] = lags[:, 0] * (1 + 1e-9) + 1e-30  # Keeps silence and pure tones solvable.

    toeplitz = np.abs(np.subtract.outer(np.arange(order), np.arange(order)))
    companion = np.tile(np.eye(order, k=-1), (len(lags), 1, 1))
    companion[:, 0] = np.linalg.solve(lags[:, toeplitz], lags[:, 1:, None])[..., 0]
    hertz = np.angle(np.linalg.eigvals(companion)) * top / np.pi
    hertz[(hertz < _MARGIN_HERTZ) | (hertz > top - _MARGIN_HERTZ)] = np.nan
    return np.sort(hertz, axis=1)[:, :3]
