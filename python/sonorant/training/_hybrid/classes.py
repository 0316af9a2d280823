"""Which phones are vowels and which are voiced. It is measured, and so needs no phone table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sonorant.acoustic.scorers import ANY, MIDDLE
from sonorant.features import Analysis, FrontEnd
from sonorant.training._examples import frames_in, spread
from sonorant.training._hybrid.labels import Labelled

_SAMPLED_FRAMES = 100_000
# The bands, in hertz, that carry sonority and voice.
_BANDS = (200.0, 3000.0), (60.0, 600.0)
# A vowel is more sonorous than both its neighbours at least this often.
_PEAKS = 0.4
# In its band, a voiced phone is within this many decibels of the loudest tenth of the phones.
_VOICE_RANGE = 17.0


@dataclass(frozen=True, eq=False)
class PhoneClasses:
    """One flag for each unit. The pause is neither."""

    is_vowel: NDArray[np.bool_]
    is_voiced: NDArray[np.bool_]

    @classmethod
    def measure(cls, phones: Sequence[Labelled], units: int) -> Self:
        phones = [each for each in phones if not each.example.augmented]
        sample = spread(phones, _SAMPLED_FRAMES / frames_in([each.example for each in phones]))
        heard = np.concatenate([each.kinds[:, 0] for each in sample])
        peaks, levels = np.hstack([_peaks_and_levels(each) for each in sample])
        seen = np.unique(heard[heard > 0])
        medians = np.array([np.median(levels[heard == unit]) for unit in seen])
        is_voiced = np.zeros(units, np.bool_)
        is_voiced[seen] = medians >= np.quantile(medians, 0.9) - _VOICE_RANGE
        is_peak = np.bincount(heard, peaks - _PEAKS, units) > 0
        return cls(is_peak & is_voiced, is_voiced)

    def short_windows(self, rule: str) -> NDArray[np.bool_]:
        """Whether a window rule takes the short window, by unit, part and context."""
        units = len(self.is_vowel)
        is_short = np.ones((units, 3, units + 1), np.bool_)
        if rule == "vowel-middles":
            is_short[self.is_vowel, MIDDLE] = False
        else:
            is_short[self.is_voiced, :, :ANY] = ~self.is_voiced
            is_short[self.is_voiced, :, ANY] = False
        return is_short


def _peaks_and_levels(phones: Labelled) -> NDArray[np.float64]:
    """Whether each phone is a peak of sonority, and its voice relative to the recording's peak."""
    analysis = phones.example.front_end.analysis
    audio = phones.example.source.utterance.read(rate=analysis.rate)
    frames = np.hstack([_meter(analysis, *band).compute(audio) for band in _BANDS])
    decibels = 10 / np.log(10) * (frames - frames.max(axis=0))
    starts = np.cumsum(phones.lengths) - phones.lengths
    sonority, voice = np.add.reduceat(decibels, starts).T / phones.lengths
    around = np.pad(sonority, 1, constant_values=-np.inf)
    return np.array([sonority > np.maximum(around[:-2], around[2:]), voice])


def _meter(analysis: Analysis, low: float, high: float) -> FrontEnd:
    return FrontEnd(
        Analysis(
            "mel",
            analysis.rate,
            analysis.frame_length,
            analysis.frame_shift,
            preemphasis=0,
            bands=1,
            low=low,
            high=min(high, analysis.rate / 2),
        )
    )
