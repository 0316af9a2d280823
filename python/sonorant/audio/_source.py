"""What every decoder gives, and the rules that apply to all of them."""

from collections.abc import Callable, Generator
from dataclasses import astuple, dataclass, field

import numpy as np

from sonorant.audio._raw import RawFormat, SampleEncoding
from sonorant.audio._samples import Samples, check_rate, checked_samples
from sonorant.errors import AudioError, LimitError

# Samples in a block, over all its channels.
BLOCK_SIZE = 1 << 16


@dataclass(frozen=True)
class Source:
    """An opened container. Its blocks have the shape (frames, channels).

    `promised` is the number of frames that the header states, if it does. `seek`, called before the
    first block is taken, moves to a frame at or before the given one, and returns its number.
    """

    rate: int
    channels: int
    blocks: Generator[Samples, None, None]
    promised: int | None = None
    encoding: SampleEncoding | None = None
    seek: Callable[[int], int] | None = None
    warnings: list[str] = field(default_factory=list)


def check_declared(
    declared: RawFormat | None, encoding: SampleEncoding | None, rate: int, channels: int
) -> None:
    """Refuse a declared format that the audio's own header contradicts."""
    if declared is not None and (encoding, rate, channels) != astuple(declared):
        raise AudioError(
            f"the audio was declared as raw {declared}, but it has a header that says "
            f"{encoding or 'another encoding'} at {rate} Hz in {channels} channel(s); declare no "
            "format for audio that has a header"
        )


class Mixer:
    """Turns blocks of frames into checked mono samples, and counts them against a limit."""

    def __init__(
        self, rate: int, channels: int, channel: int | None, max_duration: float | None
    ) -> None:
        check_rate(rate)
        if channel is not None and not 0 <= channel < channels:
            raise AudioError(
                f"there is no channel {channel}: the audio has {channels}, counted from 0"
            )
        self.rate = rate
        self.position = 0
        self._channel = 0 if channels == 1 else channel
        self._max_duration = max_duration

    def check_length(self, frames: int) -> None:
        if self._max_duration is not None and frames > self._max_duration * self.rate:
            raise LimitError(f"the audio is longer than the limit of {self._max_duration:g} s")

    def mix(self, frames: Samples) -> Samples:
        self.check_length(self.position + len(frames))
        if self._channel is not None:
            mono = frames[:, self._channel]
        else:
            # Channel by channel, so that the order of the sum never depends on the block's shape.
            mono = frames[:, 0].copy()
            with np.errstate(over="ignore", invalid="ignore"):
                for other in frames.T[1:]:
                    mono += other
                mono /= frames.shape[1]
        samples = checked_samples(mono, self.rate, self.position)
        self.position += len(samples)
        return samples
