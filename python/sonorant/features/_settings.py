"""The settings of the feature stages. A model stores the ones that it was trained with."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, Self

from sonorant._native.features import Analyzer
from sonorant._runtime.options import check_choice
from sonorant.errors import InputError

Kind = Literal["mel", "mfcc", "lpc", "lpc-cepstra", "wavelet-cepstra", "packet-cepstra"]
WindowRule = Literal["intensity", "voicing", "short", "vowel-middles", "voiced-categories"]


def _wavelets(kind: Kind, wavelet: str) -> dict[str, Any]:
    return {"kind": kind, "wavelet": wavelet, "frame_length": 0.016}


def _windows(rule: WindowRule, short: float, long: float) -> dict[str, Any]:
    return {"window_rule": rule, "short_length": short, "frame_length": long}


# The lengths are those that Štrancar (2006) recommends.
_NAMED: dict[str, dict[str, Any]] = {
    "mfcc": {},
    "lpc-cepstra": {"kind": "lpc-cepstra"},
    "wavelet-morlet": _wavelets("wavelet-cepstra", "morlet"),
    "wavelet-db4": _wavelets("wavelet-cepstra", "db4"),
    "wavelet-haar": _wavelets("wavelet-cepstra", "haar"),
    "packets-db4": _wavelets("packet-cepstra", "db4"),
    "packets-haar": _wavelets("packet-cepstra", "haar"),
    "intensity-blend": _windows("intensity", 0.010, 0.024),
    "voicing-switch": _windows("voicing", 0.016, 0.032),
    "two-pass-vowels": _windows("vowel-middles", 0.012, 0.024),
    "two-pass-voicing": _windows("voiced-categories", 0.010, 0.024),
}


@dataclass(frozen=True, slots=True)
class Analysis:
    """How one frame of samples becomes one row. Times are in seconds and frequencies in hertz.

    | `kind` | A row holds |
    |---|---|
    | `mel` | the log energy of each of the `bands` |
    | `mfcc` | `coefficients` of their orthonormal cosine transform, from c0 |
    | `lpc` | the log gain, then `order` predictor coefficients |
    | `lpc-cepstra` | the log gain, then the predictor's cepstrum: `coefficients` values in all |
    | `wavelet-cepstra` | as `mfcc`, from the magnitudes of a continuous transform by `wavelet` |
    | `packet-cepstra` | as `mfcc`, from the leaves of a packet tree of `wavelet` |

    `high` defaults to half the rate. `magnitude` sums magnitudes within a band instead of powers.
    `dynamic_range` floors each band that many decibels under the frame's mean. `energy` replaces
    the first column by the frame's log energy, except in `mel`. `lifter=0` turns liftering off.

    With a `window_rule`, `mel` and `mfcc` also have a window of `short_length` within each frame:

    | `window_rule` | Takes the short window |
    |---|---|
    | `intensity` | the more, the faster the intensity changes; `change_gain` scales the change |
    | `voicing` | where the glottal pulses correlate by less than `voicing_threshold` |
    | `short` | always |
    | `vowel-middles` | outside the middles of vowels |
    | `voiced-categories` | in and beside pauses and unvoiced phones |

    The last two need a small hybrid to find those places. On their own they give its first pass,
    which has the long window throughout.
    """

    kind: Kind = "mfcc"
    rate: int = 16000
    frame_length: float = 0.025
    frame_shift: float = 0.010
    _: KW_ONLY
    preemphasis: float = 0.97
    bands: int = 30
    low: float = 20.0
    high: float | None = None
    magnitude: bool = False
    dynamic_range: float | None = None
    order: int = 12
    coefficients: int = 13
    lifter: float = 22.0
    energy: bool = False
    wavelet: Literal["morlet", "db4", "haar"] = "db4"
    window_rule: WindowRule | None = None
    short_length: float = 0.010
    change_gain: float = 1.0
    voicing_threshold: float = 0.5

    def __post_init__(self) -> None:
        lengths = "frame_length", "frame_shift", "short_length"
        for name in ("rate", *lengths, "bands", "order", "coefficients"):
            if not 0 < getattr(self, name) < 1e7:
                raise InputError(f"{name} must be a positive number, not {getattr(self, name)}")
        Analyzer(self)  # The core checks the rest.

    @classmethod
    def named(cls, name: str, *, rate: int = 16000) -> Self:
        """A front end that `sonorant train acoustic --front-end` offers, for audio at `rate`."""
        check_choice("front end", name, _NAMED)
        # Resamplers and codecs empty the top of the spectrum.
        settings = {"low": 60.0, "high": rate * 37 / 80, "dynamic_range": 50.0, **_NAMED[name]}
        if settings.get("kind") == "packet-cepstra":
            settings["bands"] = {8000: 24, 16000: 28}.get(rate, 32)
        return cls(rate=rate, **settings)

    @staticmethod
    def names() -> tuple[str, ...]:
        """What `named` takes."""
        return tuple(_NAMED)

    @property
    def needs_two_passes(self) -> bool:
        """Whether its window rule needs a first pass of recognition."""
        return self.window_rule in ("vowel-middles", "voiced-categories")

    @property
    def short_length_in_samples(self) -> int:
        return round(self.short_length * self.rate)

    @property
    def length_in_samples(self) -> int:
        return round(self.frame_length * self.rate)

    @property
    def shift_in_samples(self) -> int:
        return round(self.frame_shift * self.rate)

    @property
    def dimension(self) -> int:
        return {"mel": self.bands, "lpc": self.order + 1}.get(self.kind, self.coefficients)

    def seconds(self, frame: int) -> float:
        """The time of the boundary before `frame`, midway between two frame centres."""
        return frame * self.shift_in_samples / self.rate

    def frames(self, seconds: float) -> int:
        """The number of frames nearest to a duration."""
        return round(seconds * self.rate / self.shift_in_samples)


@dataclass(frozen=True, slots=True, kw_only=True)
class Normalization:
    """A running mean, subtracted from cepstra to remove the gain and the channel.

    A frame counts in the mean as its power raised to `loudness`, so that speech outweighs pauses of
    any length. Frames are held back until `warm_up` seconds have been seen, and always by
    `look_ahead` seconds. Old frames fade with the time constant `memory`. The mean starts out at
    `prior`, which is worth `prior_weight` seconds of speech and steadies one-word clips.

    While the level has varied by less than `steady` decibels, nobody has spoken yet. The prior then
    stands in for the mean, and the level is set `background` decibels under that of speech.
    """

    loudness: float = 0.35
    warm_up: float = 1.0
    look_ahead: float = 0.15
    memory: float = 20.0
    prior: tuple[float, ...] | None = None
    prior_weight: float = 1.0
    steady: float = 1.0
    background: float = 30.0

    def __post_init__(self) -> None:
        for name in ("loudness", "warm_up", "look_ahead", "memory", "prior_weight", "background"):
            if not 0 <= getattr(self, name) < 1e7:
                raise InputError(f"{name} must be a number from 0, not {getattr(self, name)}")


def log_power_per_unit(analysis: Analysis) -> float:
    """How much a frame's log power grows for each unit of its first column."""
    if analysis.kind in ("mel", "lpc"):
        raise InputError(f"only cepstra can be normalised, not {analysis.kind!r} features")
    if analysis.energy:
        return 1.0
    if analysis.kind == "lpc-cepstra":
        return 2.0
    return (2 if analysis.magnitude else 1) / math.sqrt(analysis.bands)
