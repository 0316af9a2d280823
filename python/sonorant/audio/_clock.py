"""Keeps decoded sound on its container's clock, by filling gaps with silence."""

import math
from collections.abc import Iterator

import numpy as np

from sonorant.audio._samples import Samples
from sonorant.audio._source import BLOCK_SIZE, damaged

# Seconds by which time stamps may be off without meaning anything: muxers round and estimate them.
JITTER = 0.1
# A step back by more seconds than this starts a new clock, as where recordings were joined.
_RESTART = 1.0
# A gap within the first seconds only makes up for the delay of a codec, and is no fault.
_START_UP = 0.3
# The silence that any file may hold, in seconds at up to 48 kHz. Each 500 bytes allow one more.
_FREE_SILENCE, _BYTES_PER_SECOND = 600, 500
_MOST_WARNINGS = 5


class Clock:
    """Counts the frames given out, and compares the count with time stamps.

    `origin` is the time stamp of frame 0, in seconds. Faults are added to `warnings`, if they touch
    the seconds of `part`. `may_jump` is for broadcasts, whose clock can restart anywhere.
    """

    def __init__(
        self,
        rate: int,
        channels: int,
        origin: float,
        warnings: list[str],
        *,
        part: tuple[float, float],
        may_jump: bool,
    ) -> None:
        self.rate = rate
        self.origin = origin
        self.position = 0
        self._channels = channels
        self._warnings = warnings
        self._part = part
        self._may_jump = may_jump
        self._silence = 0.0
        self._last_gap = -math.inf
        self._faults = 0
        self._overlapping = False

    @property
    def seconds(self) -> float:
        return self.position / self.rate

    def advance(
        self, stamp: float, offset: int, *, lost: bool = False, expected: bool = False
    ) -> Iterator[Samples]:
        """The silence that comes before sound with this time `stamp`, found at byte `offset`.

        `lost` says that the sound before it could not be decoded. An `expected` gap is no fault.
        """
        now = self.seconds
        gap = stamp - self.origin - now
        allowed = (_FREE_SILENCE + offset / _BYTES_PER_SECOND) * min(1, 48000 / self.rate)
        too_long = gap > JITTER and self._silence + gap > allowed
        if too_long and not self._may_jump:
            raise damaged(now, f"its clock jumps by {gap:.0f} s, too far for a file of its size")
        if too_long or gap < -_RESTART:
            self.origin += gap
            self._warn(now, f"the clock jumps by {gap:+.2f} s at {now:.2f} s; times run on")
        elif gap > JITTER or lost or expected:
            end = now + max(gap, 0)
            if lost or not (expected or end < _START_UP):
                self._warn(end, f"sound is missing from {now:.2f} s to {end:.2f} s; times are kept")
            self._silence, self._last_gap = self._silence + end - now, end
            yield from self._fill(round(gap * self.rate))
        elif gap > JITTER / 3 and now < self._last_gap + 1:
            # The first stamps after damage are a demuxer's guesses, which later ones correct.
            yield from self._fill(round(gap * self.rate))
        elif gap < -2 * JITTER and not self._overlapping:
            self._overlapping = True
            self._warn(now, f"sound overlaps at {now:.2f} s; later times may be up to 1 s late")

    def _warn(self, until: float, warning: str) -> None:
        if until >= self._part[0] and self.seconds < self._part[1]:
            self._faults += 1
            if self._faults <= _MOST_WARNINGS:
                self._warnings.append(warning)
            elif self._faults == _MOST_WARNINGS + 1:
                self._warnings.append(f"further gaps, from {self.seconds:.2f} s on, are not listed")

    def _fill(self, frames: int) -> Iterator[Samples]:
        step = BLOCK_SIZE // self._channels
        for left in range(frames, 0, -step):
            self.position += min(left, step)
            yield np.zeros((min(left, step), self._channels), np.float32)
