"""Places the boundaries of a path more exactly than its frames do.

First each boundary becomes the mean over all ways to pass through the path's states, with a
deviation. Then it moves, as far as that deviation allows, to where the spectrum changes most.
"""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from sonorant._native.alignment import SOUND, onsets
from sonorant._native.features import Analyzer
from sonorant.alignment._background import Rivals
from sonorant.alignment._levels import percentiles
from sonorant.alignment._trail import Trail, changes
from sonorant.features import Analysis
from sonorant.hmm import Floats, Scorer

Times = NDArray[np.float64]

# Gaussians' scores are this much too sure of themselves.
_POSTERIOR_SCALE = 0.11
# Added to silence at each frame. Phones learn the echo and breath that follow words.
_SILENCE_BOOST = 4.0
# In seconds: how far each stage may move a boundary, and how late frames place one.
_REACH, _SPECTRAL_REACH, _LAG = 0.15, 0.08, 0.002
_WINDOW, _STEP, _BANDS = 0.012, 0.005, 20
# The spectrum is compared over so many steps on each side, down to 45 dB under the loud frames.
_SIDE, _DEPTH, _LOUD_PERCENTILE = 4, 45 * np.log(10) / 10, 95
# A boundary's likelihood is the change of the spectrum, plus the floor, to this power.
_CHANGE_FLOOR, _CHANGE_POWER = 0.05, 3.0


class Timer:
    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        rate = scorer.sample_rate
        self._analysis = Analysis(
            "mel", rate, _WINDOW, _STEP, bands=_BANDS, low=60.0, high=min(7400.0, 0.4625 * rate)
        )

    def boundaries(
        self, trail: Trail, rows: Floats, rivals: Rivals, samples: Floats
    ) -> tuple[NDArray[np.int64], Times]:
        """The first frame of each phone, pause and sound, and its time, with the end after them."""
        scorer, frames, tokens = self._scorer, trail.frames, trail.tokens
        # A pause is one state here, whichever way the search took through it.
        kinds = np.where(tokens >= 0, 0, 1 + (tokens == SOUND))
        turns = changes(kinds)
        firsts = np.flatnonzero(turns | (frames["begins_phone"] & (kinds == 0)))
        frame = scorer.seconds(1)
        if scorer.lazy is None:
            means, deviations = firsts * frame, np.zeros(len(firsts))
        else:
            starts = np.flatnonzero(turns | (frames["begins_state"] & (kinds == 0)))
            states = np.where(kinds, scorer.hmms.native.states + kinds - 1, frames["state"])
            found = onsets(
                scorer.lazy,
                rows,
                rivals.columns(_SILENCE_BOOST),
                states[starts].astype(np.uint32),
                starts.astype(np.uint32),
                scorer.frames(_REACH),
                _POSTERIOR_SCALE,
            )
            means, deviations = (found[np.searchsorted(starts, firsts)] * frame).T
        times = np.append(means, len(trail) * frame)
        if len(firsts) > 1:
            times[1:-1] = self._at_changes(times, np.hypot(deviations[1:], frame), samples)
        return firsts, times

    def _at_changes(self, times: Times, deviations: Times, samples: Floats) -> Times:
        """The inner ones of `times`, each moved by less than half the way to its neighbours."""
        step, means = self._analysis.seconds(1), times[1:-1, None] - _LAG
        change = self._change(samples)
        reach = round(_SPECTRAL_REACH / step)
        places = np.rint(means / step).astype(np.int64) + np.arange(-reach, reach + 1)
        candidates = places * step
        weights = np.exp(-0.5 * ((candidates - means) / deviations[:, None]) ** 2)
        weights *= (change[np.clip(places, 0, len(change) - 1)] + _CHANGE_FLOOR) ** _CHANGE_POWER
        middles = (times[:-1, None] + times[1:, None]) / 2
        weights *= (middles[:-1] <= candidates) & (candidates < middles[1:])
        # Frames that are shorter than the step may leave no candidate.
        tiny = np.finfo(np.float32).tiny
        moved: Times = ((weights * candidates).sum(1) + tiny * times[1:-1]) / (
            weights.sum(1) + tiny
        )
        return moved

    def _change(self, samples: Floats) -> Floats:
        """Before each step, the distance between the mean log spectra on its two sides."""
        spectra = Analyzer(self._analysis).process(samples, True)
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
