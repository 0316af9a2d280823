"""Pitch by normalised autocorrelation (Boersma, 1993), at chosen times only."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sonorant.phonetics._signal import Signal, Values

# Each time gets three frames, at these offsets in seconds, and the median of their pitches.
_OFFSETS = np.array([-0.01, 0.0, 0.01])
_PERIODS_IN_WINDOW = 3
CANDIDATES = (len(_OFFSETS), 4)
# Boersma's constants: the least correlation of a voiced frame, and the level under which a frame
# is silent, as a share of the recording's peak.
_VOICING, _SILENCE = 0.45, 0.03
# Every multiple of the period has a peak, so a candidate gains this for each octave upwards.
_OCTAVE_GAIN, _MIDDLE_HERTZ = 0.03, 200.0
# Higher frequencies count for less, since they make peaks too narrow to interpolate.
_SOFT_HERTZ = 3000.0
# A candidate pays this for each octave by which it lies further from the nearby pitch than these.
_STRAY_COST, _FREE_OCTAVES = 0.35, 0.35
# How many voiced phones around a phone give its nearby pitch.
_NEARBY_PHONES = 9


class Candidates(NamedTuple):
    """Arrays of the shape `(times, *CANDIDATES)`. A strength under 0 loses to "unvoiced"."""

    hertz: Values
    strengths: Values


def find_candidates(signal: Signal, times: Values, floor: float, ceiling: float) -> Candidates:
    frames = signal.frames((times[:, None] + _OFFSETS).ravel(), _PERIODS_IN_WINDOW / floor)
    length, longest = frames.shape[1], int(signal.rate / floor) + 1
    shortest = min(max(int(signal.rate / ceiling), 2), longest - CANDIDATES[1])
    window = np.hanning(length + 2)[1:-1].astype(np.float32)
    frames *= window
    size = -(-(length + longest + 2) // 128) * 128
    weights = 1 / (1 + (np.fft.rfftfreq(size, 1 / signal.rate) / _SOFT_HERTZ) ** 2)
    weights = weights.astype(np.float32)

    def correlation(rows: np.ndarray) -> np.ndarray:
        spectrum = np.fft.rfft(rows, size)
        lags = np.fft.irfft(spectrum * spectrum.conj() * weights, size)[..., : longest + 2]
        return np.asarray(lags / np.maximum(lags[..., :1], 1e-20))

    r = (correlation(frames) / correlation(window))[:, shortest - 1 :]
    before, middle, after = r[:, :-2], r[:, 1:-1], r[:, 2:]
    rows, columns = np.nonzero((middle > before) & (middle >= after) & (middle > _VOICING / 2))
    before, middle, after = (part[rows, columns] for part in (before, middle, after))
    # The top of a parabola through each peak and its neighbours.
    shift = (after - before) / (2 * ((middle - before) + (middle - after)))
    hertz = signal.rate / (shortest + columns + shift)
    height = middle + shift * (after - before) / 4
    strength = np.minimum(height, 1 / height) + _OCTAVE_GAIN * np.log2(hertz / _MIDDLE_HERTZ)

    level = np.abs(frames).max(axis=1) / max(signal.peak, 1e-9)
    strength -= (_VOICING + np.maximum(2 - level * (1 + _VOICING) / _SILENCE, 0))[rows]
    # Each frame keeps its strongest peaks.
    order = np.lexsort((-strength, rows))
    order = order[(floor <= hertz[order]) & (hertz[order] <= ceiling)]
    ranks = np.arange(len(order)) - np.searchsorted(rows[order], rows[order])
    kept, ranks = order[ranks < CANDIDATES[1]], ranks[ranks < CANDIDATES[1]]
    found = np.full((2, len(frames), CANDIDATES[1]), [[[floor]], [[-1.0]]], float)
    found[:, rows[kept], ranks] = hertz[kept], strength[kept]
    return Candidates(*found.reshape(2, len(times), *CANDIDATES))


def choose_pitch(candidates: Candidates) -> Values:
    """For the phones of one speaker, in order. It is NaN where they are unvoiced.

    Candidates far from the pitch of the phones nearby are put down, which mends octave errors.
    """
    first = _strongest(candidates)
    nearby = running_median(first, _NEARBY_PHONES)
    octaves = np.nan_to_num(np.abs(np.log2(candidates.hertz / nearby[:, None, None])))
    cost = _STRAY_COST * np.maximum(octaves - _FREE_OCTAVES, 0)
    return _strongest(Candidates(candidates.hertz, candidates.strengths - cost))


def _strongest(candidates: Candidates) -> Values:
    best = candidates.strengths.argmax(axis=2)[..., None]
    hertz = np.take_along_axis(candidates.hertz, best, 2)[..., 0]
    hertz[candidates.strengths.max(axis=2) < 0] = np.nan
    # With two voiced frames, the middle one if it is among them. One alone does not count.
    ordered = np.sort(hertz, axis=1)
    has_two = np.isnan(ordered[:, 2]) & ~np.isnan(ordered[:, 1] + hertz[:, 1])
    return np.where(has_two, hertz[:, 1], ordered[:, 1])


def running_median(values: Values, count: int) -> Values:
    """Of the `count` nearest values that are not NaN."""
    if not len(known := np.flatnonzero(~np.isnan(values))):
        return values
    count = min(count, len(known))
    medians = np.median(sliding_window_view(values[known], count), axis=1)
    firsts = np.searchsorted(known, np.arange(len(values))) - count // 2
    return np.asarray(medians[firsts.clip(0, len(medians) - 1)])
