"""Measures the half-phones of a recording."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._native.synthesis import pitch_marks
from sonorant.audio import Audio
from sonorant.features import Analysis, FrontEnd
from sonorant.synthesis.units._regression import Floats

CEPSTRA = 13
# The columns after the cepstra, whose first is the level. Pitch and duration are logarithms.
PITCH, VOICING, DURATION = CEPSTRA, CEPSTRA + 1, CEPSTRA + 2
WIDTH = CEPSTRA + 3

_BANDS = 30
# How much the first cepstrum grows with the logarithm of the amplitude.
LEVEL_PER_NEPER = 2 * _BANDS**0.5
_FRAMES_PER_SECOND = 100
# Without some noise, digital silence would lie very far from every other pause.
_DITHER = 1e-4


class PitchRange(NamedTuple):
    floor: float = 55
    ceiling: float = 550


class Measured(NamedTuple):
    # For each half-phone: its mean, and the cepstra and pitch at its start and at its end.
    means: Floats
    edges: Floats
    marks: NDArray[np.int64]
    hertz: Floats


def measure(audio: Audio, spans: NDArray[np.float64], pitches: PitchRange) -> Measured:
    """`spans` has the start and the end of each half-phone, in seconds."""
    noise = np.random.default_rng(0).standard_normal(len(audio.samples), np.float32) * _DITHER
    front_end = FrontEnd(Analysis(bands=_BANDS, low=60, high=7400, lifter=0, dynamic_range=50))
    cepstra = front_end.compute(Audio(audio.samples + noise, audio.rate))
    marks, hertz = pitch_marks(audio.samples, audio.rate, *pitches)
    centres = (np.arange(len(cepstra)) + 0.5) * audio.rate / _FRAMES_PER_SECOND
    voiced = hertz > 0
    pitch = np.full(len(centres), np.log(pitches.floor * pitches.ceiling) / 2)
    if voiced.any():  # It is carried on through unvoiced sound.
        pitch = np.interp(centres, marks[voiced], np.log(hertz[voiced]))
    frames = np.column_stack([cepstra, pitch, np.interp(centres, marks, voiced)])

    def at(table: NDArray[np.float64], places: NDArray[np.float64]) -> NDArray[np.float64]:
        rows = np.arange(len(table))
        return np.stack([np.interp(places, rows, column) for column in table.T], axis=-1)

    places, lengths = spans * _FRAMES_PER_SECOND, np.diff(spans)
    sums = at(np.cumsum(np.pad(frames, ((1, 0), (0, 0))), axis=0), places)
    means = np.column_stack([(sums[:, 1] - sums[:, 0]) / np.diff(places), np.log(lengths)])
    edges = at(frames[:, : PITCH + 1], places - 0.5)
    return Measured(means.astype(np.float32), edges.astype(np.float32), marks, hertz)
