"""Places the boundaries of a path more exactly than its frames do.

First each boundary becomes the mean over all ways to pass through the path's states, with a
deviation. Then it moves, as far as that deviation allows, to where the spectrum changes most.
"""

from collections.abc import Sequence
from functools import cache, reduce

import numpy as np
from numpy.typing import NDArray

from sonorant._native.alignment import SOUND, onsets
from sonorant._native.features import Analyzer
from sonorant.alignment._buffer import Window
from sonorant.alignment._levels import percentiles
from sonorant.alignment._path import FramePath, changes
from sonorant.features import Analysis
from sonorant.hmm import STATES_PER_PHONE, Floats, Hmms

Times = NDArray[np.float64]

# In seconds: how far each stage may move a boundary, and how late frames place one.
_REACH, _SPECTRAL_REACH, _LAG = 0.15, 0.08, 0.002
# Beside a network, the variance of the Gaussians' estimate counts this many times.
_GAUSSIAN_DISCOUNT = 1.5
_WINDOW, _STEP, _BANDS = 0.012, 0.005, 20
# The spectrum is compared over this many steps on each side, down to 45 dB under the loud frames.
_SIDE, _DEPTH, _LOUD_PERCENTILE = 4, 45 * np.log(10) / 10, 95
# A boundary's likelihood is the change of the spectrum, plus the floor, to this power.
_CHANGE_FLOOR, _CHANGE_POWER = 0.05, 3.0


def boundaries(path: FramePath, windows: Sequence[Window]) -> tuple[NDArray[np.int64], Times]:
    """The first frame of each phone, pause and sound, and its time, with the end after them.

    `path` was found in the first of `windows`. A second is the same audio under Gaussians, and the
    two models' estimates are then averaged by their precisions.
    """
    window, scorer = windows[0], windows[0].model.scorer
    # A pause is one state here, whichever way the search took through it.
    kinds = np.where(path.tokens >= 0, 0, 1 + (path.tokens == SOUND))
    firsts = np.flatnonzero(changes(kinds) | (path.frames["begins_phone"] & (kinds == 0)))
    means, variances = _onsets(window, path, kinds, firsts)
    for other in windows[1:]:
        own = _with_states_of(other.model.scorer.hmms, path)
        other_means, other_variances = _onsets(other, own, kinds, firsts)
        share = variances / (variances + _GAUSSIAN_DISCOUNT * other_variances)
        means = np.sort(means + share * (other_means - means))
        variances = (variances + other_variances) / 2
    times = np.append(means, len(path)) * scorer.seconds(1)
    if len(firsts) > 1:
        deviations = np.sqrt(variances[1:]) * scorer.seconds(1)
        times[1:-1] = _at_changes(_analysis(scorer.sample_rate), times, deviations, window.samples)
    return firsts, times


def _onsets(
    window: Window, path: FramePath, kinds: NDArray[np.int64], firsts: NDArray[np.int64]
) -> tuple[Times, Times]:
    """The mean and the variance of each of `firsts`, in frames. No variance is under 1."""
    model, scorer, frames = window.model, window.model.scorer, path.frames
    if model.posterior_scale is None:
        return firsts.astype(np.float64), np.ones(len(firsts))
    starts = np.flatnonzero(changes(kinds) | (frames["begins_state"] & (kinds == 0)))
    states = np.where(kinds, scorer.hmms.native.states + kinds - 1, frames["state"])
    found = onsets(
        scorer.lazy,
        window.rows,
        window.fillers.columns(model.silence_boost),
        states[starts].astype(np.uint32),
        starts.astype(np.uint32),
        scorer.frames(_REACH),
        model.posterior_scale,
    )
    means, deviations = found[np.searchsorted(starts, firsts)].T
    return means, deviations**2 + 1


def _with_states_of(hmms: Hmms, path: FramePath) -> FramePath:
    """The same phones in the states of another model. Each phone is divided evenly among them."""
    frames = path.frames.copy()
    firsts = np.flatnonzero(frames["begins_phone"] | changes(path.tokens))
    lengths = np.diff(firsts, append=len(path))
    units = np.where(path.tokens[firsts] >= 0, frames["unit"][firsts], 0)
    padded, phones = np.pad(units, 1), np.repeat(np.arange(len(firsts)), lengths)
    shares = (np.arange(len(path)) - firsts[phones] + 0.5) / lengths[phones]
    indices = (STATES_PER_PHONE * shares).astype(np.int64)
    contexts = units[phones], indices, padded[phones], padded[phones + 2], frames["position"]
    frames["state"] = hmms.native.tied_states(np.column_stack(contexts).astype(np.uint16))
    frames["begins_state"] = changes(phones) | changes(indices)
    return FramePath(frames)


@cache
def _analysis(rate: int) -> Analysis:
    high = min(7400.0, 0.4625 * rate)
    return Analysis("mel", rate, _WINDOW, _STEP, bands=_BANDS, low=60.0, high=high)


def _at_changes(analysis: Analysis, times: Times, deviations: Times, samples: Floats) -> Times:
    """The inner ones of `times`, each moved by less than half the way to its neighbours."""
    step, means = analysis.seconds(1), times[1:-1, None] - _LAG
    change = _change(analysis, samples)
    reach = round(_SPECTRAL_REACH / step)
    places = np.rint(means / step).astype(np.int64) + np.arange(-reach, reach + 1)
    candidates = places * step
    weights = np.exp(-0.5 * ((candidates - means) / deviations[:, None]) ** 2)
    weights *= (change[np.clip(places, 0, len(change) - 1)] + _CHANGE_FLOOR) ** _CHANGE_POWER
    middles = (times[:-1, None] + times[1:, None]) / 2
    weights *= (middles[:-1] <= candidates) & (candidates < middles[1:])
    # Frames that are shorter than the step may leave no candidate.
    tiny = np.finfo(np.float32).tiny
    moved: Times = ((weights * candidates).sum(1) + tiny * times[1:-1]) / (weights.sum(1) + tiny)
    return moved


def _change(analysis: Analysis, samples: Floats) -> Floats:
    """Before each step, the distance between the mean log spectra on its two sides."""
    spectra = Analyzer(analysis).process(samples, True)
    if not len(spectra):
        return np.zeros(1, np.float32)
    floor = np.float32(percentiles(spectra.max(axis=1), [_LOUD_PERCENTILE])[0] - _DEPTH)
    levels = np.log1p(np.exp(np.minimum(spectra - floor, 60)))
    padded = levels[np.clip(np.arange(-_SIDE, len(levels) + _SIDE), 0, len(levels) - 1)]
    count = len(padded) - _SIDE + 1
    sides = reduce(np.add, (padded[shift : shift + count] for shift in range(_SIDE)))
    rise = sides[_SIDE:] - sides[:-_SIDE]
    distances: Floats = np.sqrt(np.einsum("ij,ij->i", rise, rise) / _BANDS) / _SIDE
    return distances
