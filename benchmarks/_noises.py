"""Sounds without speech, most of them unlike any that the network was trained on."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sonorant.audio import Audio

RATE = 16000

Signal = NDArray[np.float64]


def _coloured(tilt: float) -> Callable[[Signal, Generator], Signal]:
    def make(time: Signal, random: Generator) -> Signal:
        gains = (np.fft.rfftfreq(len(time), 1 / RATE) + 20) ** -tilt
        return np.fft.irfft(np.fft.rfft(random.standard_normal(len(time))) * gains, len(time))

    return make


def _tone(hertz: Signal, partials: int, random: Generator) -> Signal:
    phase, slope = 2 * np.pi * np.cumsum(hertz) / RATE, random.uniform(0.5, 2)
    orders = range(1, min(partials, int(0.45 * RATE / hertz.max())) + 1)
    return sum(np.sin(k * phase) * random.uniform(0.3, 1) / k**slope for k in orders)


def _hum(time: Signal, random: Generator) -> Signal:
    return _tone(np.full(len(time), random.choice([50.0, 60.0])), 20, random)


def _clicks(time: Signal, random: Generator) -> Signal:
    pulses = random.standard_normal(len(time)) * (random.random(len(time)) < 3 / RATE)
    ring = random.standard_normal(400) * np.exp(-np.arange(400) / random.uniform(3, 80))
    return np.convolve(pulses, ring, "same")


def _bursts(time: Signal, random: Generator) -> Signal:
    gate = np.sin(2 * np.pi * time * random.uniform(0.3, 1.5)) > random.uniform(0, 0.8)
    return gate * _coloured(random.random())(time, random)


def _beeps(time: Signal, random: Generator) -> Signal:
    gate = time * random.uniform(0.5, 3) % 1 < 0.4
    return gate * _tone(np.full(len(time), random.uniform(300, 2500)), 1, random)


def _dialling(time: Signal, random: Generator) -> Signal:
    rows, columns = (697, 770, 852, 941), (1209, 1336, 1477)
    key = (time * 3).astype(int)
    tones = (_tone(random.choice(own, key[-1] + 1)[key], 1, random) for own in (rows, columns))
    return sum(tones) * (time * 3 % 1 < 0.5)


def _siren(time: Signal, random: Generator) -> Signal:
    swing = np.sin(2 * np.pi * time * random.uniform(0.2, 3))
    return _tone(random.uniform(500, 1000) * (1 + 0.3 * swing), 4, random)


def _melody(time: Signal, random: Generator, pace: float | None = None) -> Signal:
    beats = time * (pace or random.uniform(1.5, 5))
    steps = random.choice([0, 2, 4, 5, 7, 9, 11, 12], int(beats[-1]) + 1)[beats.astype(int)]
    hertz = random.uniform(110, 440) * 2 ** (steps / 12) * (1 + 0.005 * np.sin(35 * time))
    return _tone(hertz, 10, random) * np.exp(-(beats % 1) * random.uniform(0.5, 4))


def _band(time: Signal, random: Generator) -> Signal:
    pace = random.uniform(1.5, 2.5)
    drums = random.standard_normal(len(time)) * np.exp(-(time * pace % 1) * 20)
    return drums + sum(_melody(time, random, pace * share) for share in (0.5, 1, 2))


KINDS = {
    "white": _coloured(0),
    "pink": _coloured(0.5),
    "brown": _coloured(1),
    "hum": _hum,
    "clicks": _clicks,
    "bursts": _bursts,
    "beeps": _beeps,
    "dialling": _dialling,
    "siren": _siren,
    "melody": _melody,
    "band": _band,
}


def sounds(takes: int, seconds: float, seed: int) -> Iterator[tuple[str, Audio]]:
    """Each peaks 0 to 50 dB under full scale, over a hiss 20 to 70 dB weaker, in 16 bits."""
    random, time = np.random.default_rng(seed), np.arange(round(seconds * RATE)) / RATE
    for kind, make in KINDS.items():
        for _ in range(takes):
            signal = make(time, random)
            hiss = random.standard_normal(len(time)) * 10 ** random.uniform(-3.5, -1)
            signal = signal / signal.std() + hiss
            signal *= 10 ** random.uniform(-2.5, 0) / np.abs(signal).max()
            yield kind, Audio((np.round(signal * 32767) / 32768).astype(np.float32), RATE)
