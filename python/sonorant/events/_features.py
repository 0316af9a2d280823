"""What the detectors see of each 10 ms of audio.

Every energy is measured against a running level, so that no feature depends on the gain. Stored
models rely on these definitions: a change needs a new kind.
"""

import math
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sonorant._native.events import Cues, Follower
from sonorant._native.features import Analyzer, Projector, delta_matrix
from sonorant._runtime.options import check_choice
from sonorant.audio import Audio, Resampler
from sonorant.features import Analysis

Floats: TypeAlias = NDArray[np.float32]
FeatureKind: TypeAlias = Literal["cues", "mfcc", "f49", "bands"]

RATE, FRAMES_PER_SECOND = 16000, 100
_CUES = (
    "energy", "peak", "flatness", "centroid", "band-ratio",
    "median", "low", "mid", "pitch", "peakiness",
)  # fmt: skip
# The `cues` end with the first and second differences of these.
_STOP_CUES = [_CUES.index(name) for name in ("energy", "flatness", "band-ratio", "median")]
_CLASS_CUES = {
    "fricative": ("energy", "flatness", "centroid", "band-ratio"),
    "silence": ("energy", "peak", "flatness", "band-ratio"),
    "sonorant": ("low", "mid", "pitch", "peakiness"),
}
DIMENSIONS: dict[str, int] = {"cues": 18, "mfcc": 39, "f49": 49, "bands": 64}

_DECIBEL = math.log(10) / 10
# Keeps even a very quiet recording clear of the floor of the analysis.
_HEADROOM = np.float32(32)
# The log energy of digital silence: just above that floor.
_SILENT = -22.9
_RANGE = 70 * _DECIBEL
# The speech level is at least this far above the running floor, so steady noise is not speech.
_BACKGROUND = 30 * _DECIBEL
# The attack and release rates of the running peak and floor, as shares of the gap for each frame.
_PEAK, _FLOOR = (0.5, 0.001), (0.004, 0.3)
# The bands that a telephone passes.
_LEVEL_BANDS = slice(2, 22)

_MEL = Analysis("mel", bands=32, low=150, high=7500)
_MFCC = Analysis("mfcc", bands=32, low=150, high=7500, lifter=0, energy=True)
_WIDE_MEL = Analysis("mel", bands=32, low=50, high=7600)
_BRIEF_MEL = Analysis("mel", frame_length=0.008, frame_shift=0.005, bands=8, low=100, high=7600)


def acoustic_features(audio: Audio, kind: FeatureKind = "f49") -> Floats:
    """One row for each 10 ms. Logarithms are natural, and energies relative to the speech level.

    | `kind` | A row holds |
    |---|---|
    | `cues` | energy (5 ms), peak amplitude, flatness, centroid, high-to-low band ratio, median band energy, low and mid energy, pitch evidence, peakiness; then Δ and ΔΔ of the first, third, fifth and sixth |
    | `mfcc` | energy and 12 cepstra, with Δ and ΔΔ |
    | `f49` | `mfcc`, then the ten cues, with the energy of 35 ms |
    | `bands` | 32 mel bands; 8 of each half of the frame; the running peak and floor of 8 |
    """  # noqa: E501
    return FeatureStream(kind, audio.rate).process(audio.samples, last=True)[0]


def cues_of(name: str) -> list[int]:
    """The columns of the `cues` that the detector of a class reads. Other classes read all."""
    if name == "stop":
        return [*_STOP_CUES, *range(len(_CUES), DIMENSIONS["cues"])]
    if name in _CLASS_CUES:
        return [_CUES.index(cue) for cue in _CLASS_CUES[name]]
    return list(range(DIMENSIONS["cues"]))


class Synchronizer:
    """Buffers streams of rows that have different delays, and returns as many rows of each."""

    def __init__(self) -> None:
        self._held: list[NDArray[Any]] = []

    def __call__(self, *parts: NDArray[Any]) -> list[NDArray[Any]]:
        pairs = zip(self._held or [part[:0] for part in parts], parts, strict=True)
        joined = [np.concatenate([held, new]) if len(held) else new for held, new in pairs]
        ready = min(map(len, joined))
        self._held = [rows[ready:] for rows in joined]
        return [rows[:ready] for rows in joined]


class FeatureStream:
    def __init__(self, kind: FeatureKind, rate: int) -> None:
        check_choice("features", kind, DIMENSIONS)
        self._resampler = Resampler(rate, RATE, low_delay=True)
        self._mel = Analyzer(_WIDE_MEL if kind == "bands" else _MEL)
        self._peak, self._floor = Follower(1, *_PEAK, _SILENT), Follower(1, *_FLOOR, _SILENT)
        self._rows: Callable[[Floats, Floats, Floats, bool], Floats]
        self._rows = _Bands() if kind == "bands" else _CepstraAndCues(kind)

    def process(self, samples: Floats, *, last: bool) -> tuple[Floats, NDArray[np.bool_]]:
        """The rows that are complete, and which frames are digital silence, perhaps a few more."""
        samples = self._resampler.process(samples)
        if last:
            samples = np.concatenate([samples, self._resampler.finish()])
        samples = samples * _HEADROOM
        mel = self._mel.process(samples, last)
        energy = np.log(np.exp(mel[:, _LEVEL_BANDS]).mean(axis=1, keepdims=True))
        level = np.maximum(self._peak.process(energy), self._floor.process(energy) + _BACKGROUND)
        return self._rows(samples, mel, level, last), energy[:, 0] <= _SILENT


def _relative(energies: Floats, level: Floats) -> Floats:
    relative: Floats = np.maximum(energies - level, np.float32(-_RANGE))
    return relative


class _Bands:
    """Short windows show bursts; the peaks show the channel, and the floors the noise."""

    def __init__(self) -> None:
        self._brief, self._odd = Analyzer(_BRIEF_MEL), np.zeros((0, 8), np.float32)
        self._peaks, self._floors = Follower(8, *_PEAK, _SILENT), Follower(8, *_FLOOR, _SILENT)
        self._synchronize = Synchronizer()

    def __call__(self, samples: Floats, mel: Floats, level: Floats, last: bool) -> Floats:
        brief = np.concatenate([self._odd, self._brief.process(samples, last)])
        brief, self._odd = brief[: len(brief) & ~1], brief[len(brief) & ~1 :]
        mel, level, brief = self._synchronize(mel, level, brief.reshape(-1, 16))
        wide: Floats = (mel[:, 0::4] + mel[:, 1::4] + mel[:, 2::4] + mel[:, 3::4]) / np.float32(4)
        peaks, floors = self._peaks.process(wide), self._floors.process(wide)
        return _relative(np.concatenate([mel, brief, peaks, floors], axis=1), level)


class _CepstraAndCues:
    """The features of Lopes (2011)."""

    def __init__(self, kind: FeatureKind) -> None:
        self._kind = kind
        self._sources: list[Analyzer | Cues] = [] if kind == "cues" else [Analyzer(_MFCC)]
        self._sources += [] if kind == "mfcc" else [Cues()]
        moving = len(_STOP_CUES) if kind == "cues" else _MFCC.dimension
        self._deltas = Projector(delta_matrix(moving, 2, 2), moving)
        self._static, self._moving = Synchronizer(), Synchronizer()

    def __call__(self, samples: Floats, mel: Floats, level: Floats, last: bool) -> Floats:
        analysed = (source.process(samples, last) for source in self._sources)
        mel, level, *rows = self._static(mel, level, *analysed)
        if self._kind == "cues":
            cues = _static_cues(rows[0], mel, level, energy=0)
            moving = self._deltas.process(np.ascontiguousarray(cues[:, _STOP_CUES]), last)
            return np.hstack(self._moving(cues, moving[:, len(_STOP_CUES) :]))
        cepstra = np.hstack([_relative(rows[0][:, :1], level), rows[0][:, 1:]])
        moving = self._deltas.process(cepstra, last)
        if self._kind == "mfcc":
            return moving
        return np.hstack(self._moving(moving, _static_cues(rows[1], mel, level, energy=1)))


def _static_cues(measures: Floats, mel: Floats, level: Floats, energy: int) -> Floats:
    energies = _relative(measures[:, :5], level).T
    ratio, flatness, peakiness, pitch = measures[:, 5:].T
    bands = np.exp(mel)
    centroid = (bands * np.arange(mel.shape[1], dtype=np.float32)).sum(axis=1) / bands.sum(axis=1)
    median = _relative(np.median(mel, axis=1), level[:, 0])
    columns = (energies[energy], energies[2] / 2, flatness, centroid, ratio, median)
    return np.stack([*columns, energies[3], energies[4], pitch, peakiness], axis=1)
