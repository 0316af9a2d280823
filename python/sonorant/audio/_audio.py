from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sonorant.audio._resampler import Resampler
from sonorant.audio._samples import Samples, check_rate, checked_samples


@dataclass(frozen=True, slots=True, eq=False)
class Audio:
    """One channel of sound: float32 `samples` in [-1, 1], `rate` of them a second.

    Other floats are converted, and slight overshoots clipped. Anything else raises `AudioError`.
    `warnings` are those of the reader. Like a reader, it iterates over blocks, but has just one.
    """

    samples: Samples
    rate: int
    warnings: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        check_rate(self.rate)
        object.__setattr__(self, "samples", checked_samples(self.samples, self.rate))

    def __iter__(self) -> Iterator[Samples]:
        yield self.samples

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return len(self.samples) / self.rate

    def resampled(self, rate: int) -> "Audio":
        """The same sound at another rate, just as a `Resampler` would stream it."""
        if rate == self.rate:
            return self
        resampler = Resampler(self.rate, rate)
        samples = np.concatenate([resampler.process(self.samples), resampler.finish()])
        return Audio(samples, rate, warnings=self.warnings)
