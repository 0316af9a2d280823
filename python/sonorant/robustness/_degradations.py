"""Noise at a set level, a low-pass filter and a room. Each keeps the length and the timing.

Training makes rooms and noises of its own, and must share none of this code: a model that had
learnt these very ones would seem more robust than it is.
"""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sonorant._runtime.options import check_choice
from sonorant.audio import Audio, check_rate
from sonorant.errors import InputError

Signal = NDArray[np.floating]
Colour = Literal["white", "pink", "band"]

_LOWEST_HERTZ = 20.0
# The amplitude of each synthetic noise at each frequency.
_SPECTRA: dict[str, Callable[[Signal], Signal]] = {
    "white": np.ones_like,
    "pink": lambda hertz: (hertz >= _LOWEST_HERTZ) / np.sqrt(np.maximum(hertz, _LOWEST_HERTZ)),
    "band": lambda hertz: _within(hertz, 800.0, 1000.0),
}
SYNTHETIC_NOISES = tuple(_SPECTRA)
_NOISE_SECONDS = 32
_NOISE_LEVEL = 0.1
_LARGEST_SNR = 200.0
_DECAY_TIME = 0.5


def add_noise(audio: Audio, noise: Audio, snr: float, *, seed: int = 0) -> Audio:
    """`audio` with a stretch of `noise` that is `snr` decibels weaker, pauses included.

    `seed` picks the stretch, and a short noise is repeated. A sum that would clip is scaled down,
    and silent audio stays silent. For many calls, resample the noise to the audio's rate first.
    """
    check_snr(snr)
    source = noise.resampled(audio.rate).samples
    if not len(audio.samples):
        return audio
    start = int(np.random.default_rng(seed).integers(len(source) or 1))
    places = np.arange(start, start + len(audio.samples))
    if not len(source) or not (stretch := source.take(places, mode="wrap")).any():
        if not source.any():
            raise InputError("the noise is empty or silent")
        # The stretch fell into a gap of the noise.
        stretch = source.take(places - start + np.flatnonzero(source)[0], mode="wrap")
    gain = math.sqrt(_energy(audio.samples) / _energy(stretch) / 10 ** (snr / 10))
    return _unclipped(audio.samples + gain * stretch.astype(np.float64), audio.rate)


def synthetic_noise(colour: Colour, *, rate: int = 16000, seed: int = 0) -> Audio:
    """Half a minute of Gaussian noise that loops without a seam. `band` is 800 to 1000 Hz."""
    check_rate(rate)
    check_choice("noise", colour, _SPECTRA)
    white = np.random.default_rng(seed).standard_normal(_NOISE_SECONDS * rate, np.float32)
    return _shaped(Audio(white * _NOISE_LEVEL, rate), _SPECTRA[colour])


def band_limited(noise: Audio, low: float, high: float) -> Audio:
    """The part of a looping noise that lies between two frequencies, at an arbitrary level."""
    return _shaped(noise, lambda hertz: _within(hertz, low, high))


def low_pass(audio: Audio, *, cutoff: float = 1000.0) -> Audio:
    """`audio` through a second-order Butterworth filter that is 3 dB down at `cutoff` hertz."""
    if not _LOWEST_HERTZ <= cutoff < audio.rate / 2:
        raise InputError(
            f"the cutoff must be from {_LOWEST_HERTZ:g} Hz to under {audio.rate / 2:g} Hz, "
            f"not {cutoff:g}"
        )
    # The analogue prototype under the bilinear transform. Its response is over within a second.
    size = _padded(len(audio.samples) + audio.rate)
    s = 1j * np.tan(np.pi * np.fft.rfftfreq(size)) / math.tan(math.pi * cutoff / audio.rate)
    spectrum = np.fft.rfft(audio.samples, size) / (s * s + math.sqrt(2) * s + 1)
    return _unclipped(np.fft.irfft(spectrum, size)[: len(audio.samples)], audio.rate)


def reverberate(audio: Audio, room: Audio | None = None, *, seed: int = 0) -> Audio:
    """`audio` convolved with the impulse response `room`, whose strongest peak is not delayed.

    The default room is synthetic: its echoes are as strong as the direct sound, and fall by 60 dB
    in 0.5 s. The result has the power of `audio`.
    """
    response = _room(audio.rate, seed) if room is None else room.resampled(audio.rate).samples
    if not response.any():
        raise InputError("the room's impulse response is empty or silent")
    size, delay = _padded(len(audio.samples) + len(response)), int(np.abs(response).argmax())
    spectrum = np.fft.rfft(audio.samples, size) * np.fft.rfft(response, size)
    wet = np.fft.irfft(spectrum, size)[delay : delay + len(audio.samples)]
    return _unclipped(wet * math.sqrt(_energy(audio.samples) / (_energy(wet) or 1)), audio.rate)


def check_snr(snr: float) -> None:
    if not abs(snr) <= _LARGEST_SNR:
        raise InputError(f"the SNR must be within {_LARGEST_SNR:g} dB of zero, not {snr}")


def _room(rate: int, seed: int) -> Signal:
    seconds = np.arange(round(_DECAY_TIME * rate)) / rate
    response: Signal = np.random.default_rng(seed).standard_normal(len(seconds))
    response *= 10 ** (-3 * seconds / _DECAY_TIME)
    response[0] = np.linalg.norm(response[1:])
    return response


def _within(hertz: Signal, low: float, high: float) -> Signal:
    return ((low <= hertz) & (hertz <= high)).astype(np.float32)


def _shaped(noise: Audio, gains: Callable[[Signal], Signal]) -> Audio:
    length = len(noise.samples)
    if length:
        spectrum = np.fft.rfft(noise.samples) * gains(np.fft.rfftfreq(length, 1 / noise.rate))
        if energy := _energy(shaped := np.fft.irfft(spectrum, length)):
            return _unclipped(shaped * _NOISE_LEVEL * math.sqrt(length / energy), noise.rate)
    raise InputError(f"the noise has no energy within its band at a rate of {noise.rate} Hz")


def _padded(length: int) -> int:
    return 1 << (length - 1).bit_length()


def _energy(signal: Signal) -> float:
    return float(np.square(signal, dtype=np.float64).sum())


def _unclipped(signal: Signal, rate: int) -> Audio:
    return Audio((signal / np.abs(signal).max(initial=1.0)).astype(np.float32), rate)
