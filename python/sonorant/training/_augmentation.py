"""Altered copies of training audio: other voices, rooms, microphones, noises and codecs."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import soundfile
import soxr
from numpy.random import Generator
from numpy.typing import NDArray

from sonorant._runtime.options import check_range
from sonorant.audio import Audio
from sonorant.errors import InputError

Signal = NDArray[np.floating]

_MOST_COPIES = 32
_MP3_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_TELEPHONE_RATE = 8000


@dataclass(frozen=True, kw_only=True)
class Augmentation:
    """How many copies of each recording to train on, besides the recording itself.

    `voices` copies are played faster or slower, which makes them sound like other speakers.
    `channels` copies are too, and then pass through a random room, microphone, noise and codec
    (MP3 or a telephone line). `noises` are mixed in as well as synthetic noise. The recipe
    `neural` needs no copies: it varies each recording anew in every epoch, with these `noises`.
    """

    voices: int = 0
    channels: int = 0
    noises: Sequence[Audio] = ()

    def __post_init__(self) -> None:
        check_range("voices", self.voices, 0, _MOST_COPIES)
        check_range("channels", self.channels, 0, _MOST_COPIES)
        if not all(noise.samples.any() for noise in self.noises):
            raise InputError("a noise recording is empty or silent")

    def _copies(self, audio: Audio, random: Generator) -> Iterator[Audio]:
        for copy in range(self.voices + self.channels):
            signal = soxr.resample(audio.samples, random.uniform(0.87, 1.15), 1.0, "MQ")
            if copy >= self.voices:
                power = power_of(signal)
                if random.random() < 0.3:
                    # Live audio has long stretches of mere background, which edited corpora lack.
                    before_and_after = random.uniform(0, (2.5, 1.0)) * audio.rate
                    signal = np.pad(signal, before_and_after.astype(int))
                signal = degraded(signal, power, audio.rate, self.noises, Channel(), random)
            yield Audio(np.clip(signal, -1, 1).astype(np.float32), audio.rate)


@dataclass(frozen=True)
class Channel:
    """The chances of each kind of damage, and the range of the signal-to-noise ratio in dB."""

    room: float = 0.45
    noise: float = 0.85
    snr: tuple[float, float] = (8, 35)
    # Of no codec, of MP3, of a telephone line, and of just the low-pass filter of a codec.
    codecs: tuple[float, ...] = (0.45, 0.25, 0.3, 0.0)


def power_of(signal: Signal) -> float:
    return float(np.mean(np.square(signal)))


def degraded(
    signal: Signal,
    power: float,
    rate: int,
    noises: Sequence[Audio],
    channel: Channel,
    random: Generator,
) -> Signal:
    """`signal`, whose speech has this `power`, through a random channel. Its times do not move."""
    length = len(signal)
    size = _fast_size(length + rate)
    hertz = np.fft.rfftfreq(size, 1 / rate).astype(np.float32)
    spectrum = np.fft.rfft(signal, size)
    if random.random() < channel.room:
        spectrum *= np.fft.rfft(_room(rate, random), size)
    if random.random() < channel.noise:
        noise = _noise(size, hertz, rate, noises, random)
        level = power * size * len(hertz) / 10 ** (random.uniform(*channel.snr) / 10)
        spectrum += noise * np.sqrt(level / (float(np.vdot(noise, noise).real) + 1e-20))
    spectrum *= _smooth_response(hertz, 4.0, random)
    spectrum *= _band(hertz, random.uniform(20, 250), np.inf)

    codec = random.choice(["none", "mp3", "telephone", "low-pass"], p=channel.codecs)
    if codec == "telephone" and random.random() < 0.6:
        spectrum *= _band(hertz, 300, 3400)
    elif codec in ("mp3", "low-pass"):
        spectrum *= _band(hertz, 1, random.uniform(5000, 8000))
    signal = np.fft.irfft(spectrum, size)[:length]
    signal *= 10 ** (random.uniform(-22, -1) / 20) / (np.abs(signal).max() + 1e-20)
    if codec == "telephone":
        narrow = soxr.resample(signal, rate, _TELEPHONE_RATE)
        narrow = _recoded(narrow, _TELEPHONE_RATE, format="WAV", subtype="ULAW")
        signal = soxr.resample(narrow, _TELEPHONE_RATE, rate)
    elif codec == "mp3" and rate in _MP3_RATES:
        level = random.uniform(0.8, 0.93)
        signal = _recoded(
            signal, rate, format="MP3", bitrate_mode="CONSTANT", compression_level=level
        )
    return signal


def _fast_size(least: int) -> int:
    """A length with small factors, for which the FFT is quick."""
    step = 1 << max(least.bit_length() - 3, 0)
    return next(n * step for n in (4, 5, 6, 8) if n * step >= least)


def _room(rate: int, random: Generator) -> Signal:
    """An impulse response of unit energy: the direct sound, then exponentially dying echoes."""
    decay_time = random.uniform(0.15, 0.7)
    seconds = np.arange(int(decay_time * rate)) / rate
    response = random.standard_normal(len(seconds)) * 10 ** (-3 * seconds / decay_time)
    response[seconds < 0.003] = 0
    response[0] = np.linalg.norm(response) * 10 ** (random.uniform(2, 16) / 20)
    return (response / np.linalg.norm(response)).astype(np.float32)


def _noise(
    size: int, hertz: Signal, rate: int, noises: Sequence[Audio], random: Generator
) -> NDArray[np.complexfloating]:
    """The spectrum of a recorded noise, or of a synthetic one between white and brown."""
    if noises and random.random() < 0.5:
        samples = noises[int(random.integers(len(noises)))].resampled(rate).samples
        return np.fft.rfft(np.resize(np.roll(samples, random.integers(len(samples))), size))
    white = random.standard_normal(2 * len(hertz), np.float32).view(np.complex64)
    tilt = (hertz + 80) ** -random.uniform(0, 1)
    coloured: NDArray[np.complexfloating] = white * tilt * _smooth_response(hertz, 5.0, random)
    return coloured


def _smooth_response(hertz: Signal, decibels: float, random: Generator) -> Signal:
    knots = np.geomspace(100, hertz[-1], 8)
    gains: Signal = np.interp(hertz, knots, 10 ** (random.normal(0, decibels, len(knots)) / 20))
    return gains.astype(np.float32)


def _band(hertz: Signal, low: float, high: float) -> Signal:
    """The gain of a band-pass filter with a gentle lower edge and a steep upper one."""
    lower = np.square(hertz) / (np.square(hertz) + low**2)
    gains: Signal = lower * np.clip((high - hertz) / 300 + 0.5, 0, 1)
    return gains


def _recoded(signal: Signal, rate: int, **codec: str | float) -> Signal:
    soundfile.write(buffer := io.BytesIO(), np.clip(signal, -1, 1), rate, **codec)
    buffer.seek(0)
    decoded: Signal = soundfile.read(buffer, dtype="float32")[0]
    return decoded
