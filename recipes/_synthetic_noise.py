"""Made-up backgrounds that change in time, unlike the steady noise of the augmentation."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sonorant.audio import Audio

_RATE = 16000
_SAMPLES = 1 << 18

Signal = NDArray[np.float64]


def noises(count: int, seed: int = 0) -> list[Audio]:
    """Swells, knocks, and tones like those of motors and horns, each over a little steady noise."""
    random, made = np.random.default_rng(seed), []
    for index in range(count):
        signal = (_swells, _knocks, _tones)[index % 3](random)
        signal = signal / signal.std() + _coloured(random) * 10 ** random.uniform(-1.5, 0)
        made.append(Audio((0.9 * signal / np.abs(signal).max()).astype(np.float32), _RATE))
    return made


def _wandering(random: Generator, changes_a_second: float) -> Signal:
    knots = random.standard_normal(int(changes_a_second * _SAMPLES / _RATE) + 2)
    return np.interp(np.linspace(0, len(knots) - 1, _SAMPLES), np.arange(len(knots)), knots)


def _coloured(random: Generator) -> Signal:
    hertz = np.fft.rfftfreq(_SAMPLES, 1 / _RATE)
    bumps = np.interp(hertz, np.geomspace(60, 8000, 16), 10 ** random.normal(0, 0.3, 16))
    gains = bumps * (hertz + 80) ** -random.uniform(0, 1.3)
    signal = np.fft.irfft(np.fft.rfft(random.standard_normal(_SAMPLES)) * gains)
    return signal / signal.std()


def _swells(random: Generator) -> Signal:
    return sum(
        _coloured(random) * 10 ** (0.3 * _wandering(random, random.uniform(0.3, 6)))
        for _ in range(2)
    )


def _knocks(random: Generator) -> Signal:
    signal = np.zeros(_SAMPLES)
    for _ in range(3):
        envelope = np.zeros(_SAMPLES)
        for start in random.integers(_SAMPLES, size=random.integers(5, 30)):
            seconds = np.arange(min(_RATE, _SAMPLES - start)) / _RATE
            decay = np.exp(-seconds / 10 ** random.uniform(-2.4, -0.8))
            envelope[start : start + _RATE] += decay * 10 ** random.normal(0, 0.25)
        signal += _coloured(random) * envelope
    return signal


def _tones(random: Generator) -> Signal:
    signal = np.zeros(_SAMPLES)
    for _ in range(3):
        pitch = 10 ** random.uniform(1.6, 3.3)
        drift = 1 + random.choice([0, 0.02, 0.08]) * _wandering(random, 0.7)
        phase = 2 * np.pi * np.cumsum(pitch * drift) / _RATE
        harmonics = range(1, min(int(6500 / pitch), 10) + 1)
        tone = sum(np.sin(k * phase) * 10 ** random.normal(0, 0.4) / k for k in harmonics)
        gate = np.clip(10 * _wandering(random, random.uniform(0.3, 3)) + random.normal(0, 6), 0, 1)
        signal += tone * gate
    return signal
