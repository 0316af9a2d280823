"""Which degraded copies of a test set are made."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self, cast, get_args

from sonorant._runtime.options import check_choice, check_seed
from sonorant.audio import Audio
from sonorant.errors import InputError
from sonorant.robustness._degradations import (
    SYNTHETIC_NOISES,
    Colour,
    add_noise,
    band_limited,
    check_snr,
    low_pass,
    reverberate,
    synthetic_noise,
)

Channel = Literal["low-pass", "reverb"]


@dataclass(frozen=True, slots=True)
class Condition:
    """A noise at an SNR in decibels, and then a channel. With neither, the audio is clean."""

    noise: str | None = None
    snr: float | None = None
    channel: Channel | None = None

    def __post_init__(self) -> None:
        if (self.noise is None) != (self.snr is None):
            raise InputError("a condition has both a noise and an SNR, or neither")
        if self.channel is not None:
            check_choice("channel", self.channel, get_args(Channel))

    def __str__(self) -> str:
        parts = [self.noise and f"{self.noise}_{self.snr:g}dB", self.channel]
        return "_".join(filter(None, parts)) or "clean"


@dataclass(frozen=True, kw_only=True, eq=False)
class Protocol:
    """Clean audio and each noise at each SNR, all with no channel and through each of `channels`.

    `synthetic` names noises of `synthetic_noise`, and `recorded` adds others by name. All are
    limited to `noise_band`, in hertz, before their level is set. `room` is the impulse response
    for `reverb`. The defaults are the basic protocol of Štrancar (2006).
    """

    synthetic: Sequence[Colour] = ("white", "pink")
    recorded: Mapping[str, Audio] = field(default_factory=dict)
    snrs: Sequence[float] = (12.0, 6.0, 0.0)
    channels: Sequence[Channel] = ()
    noise_band: tuple[float, float] | None = (300.0, 3400.0)
    room: Audio | None = None
    seed: int = 0
    _prepared: dict[tuple[str, int], Audio] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        for colour in self.synthetic:
            check_choice("noise", colour, SYNTHETIC_NOISES)
        for channel in self.channels:
            check_choice("channel", channel, get_args(Channel))
        for name, noise in self.recorded.items():
            if not name or name in self.synthetic:
                raise InputError(f"a recorded noise cannot be named {name!r}")
            if not noise.samples.any():
                raise InputError(f"the noise {name} is empty or silent")
        for snr in self.snrs:
            check_snr(snr)
        if self.noise_band and not 0 <= self.noise_band[0] < self.noise_band[1]:
            raise InputError(f"the noise band must run from low to high, not {self.noise_band}")
        if self.room is not None and not self.room.samples.any():
            raise InputError("the room's impulse response is empty or silent")
        check_seed(self.seed)

    @classmethod
    def extended(
        cls, *, recorded: Mapping[str, Audio] | None = None, room: Audio | None = None
    ) -> Self:
        """Adds a narrow band of noise, and both channels."""
        return cls(
            synthetic=("white", "pink", "band"),
            recorded=recorded or {},
            channels=get_args(Channel),
            room=room,
        )

    @property
    def conditions(self) -> tuple[Condition, ...]:
        mixes = [(name, snr) for name in (*self.synthetic, *self.recorded) for snr in self.snrs]
        every = (
            Condition(noise, snr, channel)
            for channel in (None, *self.channels)
            for noise, snr in ((None, None), *mixes)
        )
        return tuple(dict.fromkeys(every))

    def degrade(self, audio: Audio, condition: Condition, *, id: str = "") -> Audio:
        """`audio` under one condition. Its `id` and the seed pick the stretch of noise."""
        if condition.noise is not None and condition.snr is not None:
            seed = self.seed << 32 | zlib.crc32(id.encode(errors="replace"))
            noise = self._noise(condition.noise, audio.rate)
            audio = add_noise(audio, noise, condition.snr, seed=seed)
        if condition.channel == "reverb":
            return reverberate(audio, self.room, seed=self.seed)
        return low_pass(audio) if condition.channel == "low-pass" else audio

    def versions(self, audio: Audio, *, id: str = "") -> Iterator[tuple[Condition, Audio]]:
        """`audio` under each of the conditions."""
        return ((each, self.degrade(audio, each, id=id)) for each in self.conditions)

    def _noise(self, name: str, rate: int) -> Audio:
        if (name, rate) not in self._prepared:
            if name in self.recorded:
                noise = self.recorded[name].resampled(rate)
            else:
                noise = synthetic_noise(cast(Colour, name), rate=rate, seed=self.seed)
            band = self.noise_band
            self._prepared[name, rate] = band_limited(noise, *band) if band else noise
        return self._prepared[name, rate]
