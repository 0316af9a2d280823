"""Training examples for the speaker network: two voices in turn, through one random channel.

Nearly every speaker was recorded once, so a network could tell them apart by their microphones.
Each turn therefore gets a random colouring, and both then share a room, a noise and a line.
Pauses and knocks around the turns teach it what is not speech.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from scipy import fft

from recipes._speaker_voices import RATE
from sonorant.audio import Audio
from sonorant.features import FrontEnd
from sonorant.speakers._features import ANALYSIS, STRIDE, levelled
from sonorant.training._augmentation import Channel, degraded

FRAMES = 400
# Each speaker gives five voices, with the formants scaled by these and a pitch of their own.
FORMANT_SCALES = (0.86, 0.93, 1.0, 1.08, 1.16)
# Standard deviations of pitch in semitones: between such voices, and between the turns of one.
# People vary more in conversation than they do in reading.
_VOICE_PITCH, _TURN_PITCH = 1.5, 1.3
# In output frames.
_SHORTEST_TURN, _LONGEST_PAUSE = 15, 50
_CHANNEL = Channel(room=0.45, noise=0.8, snr=(6, 36), codecs=(0.42, 0.0, 0.48, 0.1))
_WINDOW = np.sqrt(np.hanning(513)[:-1]).astype(np.float32)
_HOP = len(_WINDOW) // 2
# Cepstra up to 1.9 ms describe the vocal tract, and leave out the pitch.
_ENVELOPE_CEPSTRA = 30


@dataclass(frozen=True)
class Speech:
    """All that one speaker says."""

    signal: np.ndarray

    def samples(self) -> np.ndarray:
        return self.signal


class Examples:
    def __init__(self, speakers: Sequence[Speech], noises: Sequence[Audio]) -> None:
        self._speakers, self._noises = speakers, noises
        self.voices = len(speakers) * len(FORMANT_SCALES)
        offsets = np.random.default_rng(0).normal(0, _VOICE_PITCH, self.voices)
        self._semitones = offsets * (np.resize(FORMANT_SCALES, self.voices) != 1)
        shares = np.repeat([len(each.signal) ** 0.5 for each in speakers], len(FORMANT_SCALES))
        self._shares = shares / shares.sum()

    def draw(self, seed: int, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The features, the two voices, and whether each of them speaks in each output frame."""
        random, front_end = np.random.default_rng(seed), FrontEnd(ANALYSIS)
        voices = random.choice(self.voices, (count, 2), p=self._shares)
        turns = np.array([_turns(random) for _ in range(count)])
        features = np.empty((count, FRAMES, ANALYSIS.bands), np.float16)
        for row, pair, own in zip(features, voices, turns, strict=True):
            signal = _knocks(FRAMES * ANALYSIS.shift_in_samples, random)
            for voice, speaks in zip(pair, own, strict=True):
                samples = speaks.repeat(STRIDE * ANALYSIS.shift_in_samples)
                signal[samples] += self._turn(voice, samples.sum(), random)
            signal = degraded(signal, 1.0, RATE, self._noises, _CHANNEL, random)
            row[:] = levelled(front_end.compute(Audio(signal.astype(np.float32), RATE)))
        return features, voices, turns

    def _turn(self, voice: int, length: int, random: Generator) -> np.ndarray:
        speaker, variant = divmod(voice, len(FORMANT_SCALES))
        formants = FORMANT_SCALES[variant]
        semitones = self._semitones[voice] + random.normal(0, _TURN_PITCH) * (random.random() < 0.7)
        speed = formants * 2 ** (semitones / 12)
        said = self._speakers[speaker].signal
        places = random.integers(len(said)) + np.arange(int((length + 4 * _HOP) * speed))
        signal = soxr.resample(said.take(places, mode="wrap"), speed, 1.0, "MQ")
        signal = _refiltered(signal, formants / speed, random)[:length]
        return signal * np.float32(10 ** (random.normal(0, 3) / 20) / (signal.std() + 1e-9))


def _turns(random: Generator) -> np.ndarray:
    """Two turns fill an example, but for a pause before, between or after them in half of them."""
    frames = FRAMES // STRIDE
    pause = random.integers(_LONGEST_PAUSE) * (random.random() < 0.5)
    first = random.integers(_SHORTEST_TURN, frames - pause - _SHORTEST_TURN)
    owners = np.repeat([0, 1], [first, frames - pause - first])
    owners = np.insert(owners, random.choice([0, first, first, len(owners)]), [-1] * pause)
    return owners == [[0], [1]]


def _knocks(length: int, random: Generator) -> np.ndarray:
    """Up to six bursts of noise, as of doors, paper and breath, beside speech of power 1."""
    total = random.standard_normal(length, np.float32) * np.float32(1e-3)
    time, hertz = np.arange(RATE) / RATE, fft.rfftfreq(RATE, 1 / RATE)
    for start in random.integers(length, size=random.integers(7) * (random.random() < 0.5)):
        knots = np.geomspace(40, RATE / 2, random.integers(3, 30))
        gains = np.exp(np.interp(hertz, knots, random.normal(0, 1.2, len(knots))))
        spectrum = fft.rfft(random.standard_normal(RATE)) * gains
        burst = fft.irfft(spectrum * (hertz + 40) ** -random.uniform(0, 1.2))
        attack, decay = 0.001 * 200 ** random.random(), 0.005 * 40 ** random.random()
        burst *= np.minimum(time / attack, np.exp(np.minimum(attack - time, 0) / decay))
        burst *= 10 ** random.uniform(-0.8, 0.7) / np.abs(burst).max()
        total[start : start + RATE] += burst[: length - start]
    return total


def _refiltered(signal: np.ndarray, scale: float, random: Generator) -> np.ndarray:
    """With its formants scaled and its pitch kept, and coloured as by another microphone."""
    spectra = fft.rfft(sliding_window_view(signal, len(_WINDOW))[::_HOP] * _WINDOW)
    bins, orders = np.arange(_HOP + 1), np.arange(1, _ENVELOPE_CEPSTRA)[:, None]
    cosines = np.cos(np.pi / _HOP * orders * bins).astype(np.float32)
    warped = np.cos(np.pi / _HOP * orders * np.minimum(bins / scale, _HOP)).astype(np.float32)
    cepstra = np.log(np.abs(spectra) + 1e-5) @ cosines.T * (2 / _HOP)
    knots = np.geomspace(2, _HOP, random.integers(4, 20))
    colour = np.interp(bins, knots, random.normal(0, 0.3, len(knots))).astype(np.float32)
    gains = np.exp(np.clip(cepstra @ (warped - cosines), -3, 3) + colour)
    frames = fft.irfft(spectra * gains) * _WINDOW
    return (frames[1:, :_HOP] + frames[:-1, _HOP:]).ravel()
