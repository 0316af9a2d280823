"""Varied background noises from few recordings, so that the network does not memorise them."""

from collections.abc import Sequence

import numpy as np
import soxr
from numpy.random import Generator

from sonorant.audio import Audio
from sonorant.training._augmentation import Signal
from sonorant.training._neural.speech import Recording

_SECONDS = 30
_OF_EACH_KIND = 3


def noise_bank(
    given: Sequence[Audio], speech: Sequence[Recording], rate: int, random: Generator
) -> list[Audio]:
    """The given noises at several speeds; babble, swelling noise, clatter and notes."""
    length = _SECONDS * rate
    signals: list[Signal] = [
        soxr.resample(noise.resampled(rate).samples, speed, 1.0, "MQ")
        for noise in given
        for speed in (0.45, 0.7, 1.0, 1.4)
    ]
    for _ in range(_OF_EACH_KIND):
        signals.append(_babble(speech, length, random))
        signals += [make(length, rate, random) for make in (_swells, _clatter, _notes)]
    return [Audio((each / np.abs(each).max()).astype(np.float32), rate) for each in signals]


def _babble(speech: Sequence[Recording], length: int, random: Generator) -> Signal:
    """Played backwards, so that it holds no words."""
    total = np.zeros(length)
    for _ in range(random.integers(5, 10)):
        said = [speech[index].samples() for index in random.integers(len(speech), size=6)]
        total += np.resize(np.concatenate([each / each.std() for each in said]), length)[::-1]
    return total


def _swells(length: int, rate: int, random: Generator) -> Signal:
    """Bands of noise that come and go, each at its own pace, as in traffic or wind."""
    total = np.zeros(length)
    for centre in np.geomspace(80, 0.3 * rate, 6):
        knots = np.linspace(0, length, int(_SECONDS * random.uniform(0.5, 5)))
        gains = np.interp(np.arange(length), knots, 10 ** (random.normal(0, 5, len(knots)) / 20))
        total += gains * _band_of_noise(length, rate, centre, random) * centre**-0.3
    return total


def _clatter(length: int, rate: int, random: Generator) -> Signal:
    total = 0.03 * _band_of_noise(length, rate, 300, random)
    for start in random.integers(length - rate // 2, size=_SECONDS * random.integers(2, 7)):
        burst = _band_of_noise(rate // 2, rate, 100 * 50 ** random.random(), random)
        decay = np.exp(-np.arange(len(burst)) / (rate * 0.003 * 30 ** random.random()))
        total[start : start + len(burst)] += burst * decay * random.uniform(0.1, 1)
    return total


def _notes(length: int, rate: int, random: Generator) -> Signal:
    total = 0.02 * _band_of_noise(length, rate, 500, random)
    for start in random.integers(length - rate, size=_SECONDS * 4):
        seconds = np.arange(int(rate * random.uniform(0.1, 1))) / rate
        pitch, slope = 65 * 2 ** (random.integers(52) / 12), random.uniform(0.5, 2.5)
        partials = np.arange(1, min(10, int(0.45 * rate / pitch)) + 1)[:, None]
        note = (np.sin(2 * np.pi * pitch * partials * seconds) * partials**-slope).sum(axis=0)
        shape = np.exp(-seconds * random.uniform(0, 6)) * np.minimum(seconds[::-1] * 50, 1)
        total[start : start + len(note)] += note * shape * random.uniform(0.2, 1)
    return total


def _band_of_noise(length: int, rate: int, centre: float, random: Generator) -> Signal:
    octaves = np.log2((np.fft.rfftfreq(length, 1 / rate) + 1) / centre)
    spectrum = np.fft.rfft(random.standard_normal(length)) / (1 + (1.5 * octaves) ** 4)
    noise = np.fft.irfft(spectrum, length)
    band: Signal = noise / noise.std()
    return band
