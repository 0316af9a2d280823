"""What a graph is given: the waveform, as for wav2vec 2.0, or NeMo's log-mel features."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sonorant._runtime.options import check_choice
from sonorant.audio import check_rate
from sonorant.errors import InputError
from sonorant.features import slaney_filters
from sonorant.hmm import Floats

NORMALIZATIONS = ("none", "per_feature", "all_features")
TAPERS = {"hann": np.hanning, "hamming": np.hamming, "blackman": np.blackman, "none": np.ones}


@dataclass(frozen=True, kw_only=True)
class Waveform:
    KIND: ClassVar[str] = "waveform"
    bands: ClassVar[int] = 1
    shift: ClassVar[int] = 1

    rate: int
    normalize: str

    def __post_init__(self) -> None:
        _check(self)

    def __call__(self, samples: Floats) -> Floats:
        """Rows of one value."""
        if self.normalize != "none":
            samples = (samples - samples.mean()) / np.sqrt(samples.var() + np.float32(1e-7))
        return samples[:, None]

    def __str__(self) -> str:
        scaling = "as it is" if self.normalize == "none" else "normalised"
        return f"the waveform at {self.rate} Hz, {scaling}"


@dataclass(frozen=True, kw_only=True)
class LogMel:
    """Frames of `length` samples are centred on the multiples of `shift`."""

    KIND: ClassVar[str] = "log-mel"

    rate: int
    normalize: str
    bands: int
    length: int
    shift: int
    fft_size: int
    preemphasis: float = 0.97
    taper: str = "hann"
    low: float = 0.0
    high: float | None = None
    guard: float = 2**-24

    def __post_init__(self) -> None:
        _check(self)
        is_valid = (
            2 <= self.bands <= 512
            and self.rate // 1000 <= self.shift <= self.length <= self.fft_size <= 1 << 14
            and 0 <= self.preemphasis <= 1
            and self.taper in TAPERS
            and 0 <= self.low < (self.high or self.rate / 2) <= self.rate / 2
            and 0 < self.guard <= 1
        )
        if not is_valid:
            raise InputError(f"these features make no sense: {self!r}")

    def __call__(self, samples: Floats) -> Floats:
        """A row for each whole `shift`."""
        emphasised = samples.copy()
        emphasised[1:] -= np.float32(self.preemphasis) * samples[:-1]
        before = self.fft_size // 2 - (self.fft_size - self.length) // 2
        frames = sliding_window_view(np.pad(emphasised, (before, self.length)), self.length)
        frames = frames[:: self.shift][: len(samples) // self.shift]
        spectra = np.fft.rfft(frames * self._taper, self.fft_size)
        rows: Floats = np.log((spectra.real**2 + spectra.imag**2) @ self._filters + self.guard)
        if self.normalize != "none":
            axis = 0 if self.normalize == "per_feature" else None
            rows -= rows.mean(axis, np.float64)
            rows /= (rows.std(axis, np.float64, ddof=1) if len(rows) > 1 else 0) + 1e-5
        return rows

    def __str__(self) -> str:
        return (
            f"{self.bands} log-mel bands at {self.rate} Hz, {1000 * self.length / self.rate:g} ms "
            f"every {1000 * self.shift / self.rate:g} ms, normalisation {self.normalize}"
        )

    @cached_property
    def _taper(self) -> Floats:
        taper: Floats = TAPERS[self.taper](self.length).astype(np.float32)  # type: ignore[operator]
        return taper

    @cached_property
    def _filters(self) -> Floats:
        return slaney_filters(self.rate, self.fft_size, self.bands, self.low, self.high)


Features = Waveform | LogMel
KINDS: dict[str, type[Features]] = {Waveform.KIND: Waveform, LogMel.KIND: LogMel}


def _check(features: Features) -> None:
    check_rate(features.rate)
    check_choice("normalize", features.normalize, NORMALIZATIONS)
