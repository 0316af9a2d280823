"""Mixes channels to one, without letting those in opposite phase cancel."""

import numpy as np

from sonorant.audio._samples import Samples, check_rate, checked_samples
from sonorant.errors import AudioError, LimitError

_WINDOW_SECONDS = 0.02
# What is left of a window's weight one window later. The time constant is a second.
_DECAY = 0.98
# Correlations beyond which a channel counts as inverted: over the last seconds, and in one window.
_OPPOSED, _CERTAIN = 0.7, 0.98


class Mixer:
    """Turns blocks of frames into checked mono samples, and counts them against a limit.

    A mix of several channels is made in whole windows, so that it never depends on how the frames
    were cut into blocks. Less than a window is held back until more frames, or `finish`, arrive.
    With `split`, several channels are only checked, and stay in their columns.
    """

    def __init__(
        self,
        rate: int,
        channels: int,
        channel: int | None = None,
        max_duration: float | None = None,
        *,
        split: bool = False,
    ) -> None:
        check_rate(rate)
        if channel is not None and channel >= channels:
            raise AudioError(
                f"there is no channel {channel}: the audio has {channels}, counted from 0"
            )
        self.rate = rate
        self.position = 0
        self._channel = 0 if channels == 1 else channel
        self._max_duration, self._split = max_duration, split
        self._window = round(_WINDOW_SECONDS * rate)
        self._held = np.zeros((0, channels), np.float32)
        self._polarities = [_Polarity() for _ in range(channels - 1)]

    def check_length(self, frames: int) -> None:
        if self._max_duration is not None and frames > self._max_duration * self.rate:
            raise LimitError(f"the audio is longer than the limit of {self._max_duration:g} s")

    def mix(self, frames: Samples) -> list[Samples]:
        """The block that `frames` complete, if any."""
        self.check_length(self.position + len(self._held) + len(frames))
        if self._channel is not None:
            return self._checked(frames[:, self._channel])
        if self._split:
            columns = [checked_samples(column, self.rate, self.position) for column in frames.T]
            self.position += len(frames)
            return [np.column_stack(columns)]
        frames = np.concatenate([self._held, frames]) if len(self._held) else frames
        whole = len(frames) - len(frames) % self._window
        self._held = frames[whole:]
        return self._mean(frames[:whole], self._window)

    def finish(self) -> list[Samples]:
        held, self._held = self._held, self._held[:0]
        return self._mean(held, len(held))

    def _mean(self, frames: Samples, window: int) -> list[Samples]:
        if not len(frames):
            return []
        first, *others = frames.T.reshape(frames.shape[1], -1, window)
        total = first.copy()
        with np.errstate(over="ignore", invalid="ignore"):  # Reported later, with the position.
            for other, polarity in zip(others, self._polarities, strict=True):
                signs = polarity.signs(total, other)
                total += other * np.array(signs, np.float32)[:, None] if -1 in signs else other
            total /= frames.shape[1]
        return self._checked(total.ravel())

    def _checked(self, mono: Samples) -> list[Samples]:
        samples = checked_samples(mono, self.rate, self.position)
        self.position += len(samples)
        return [samples]


class _Polarity:
    """Follows whether a channel is an inverted copy of the channels before it."""

    def __init__(self) -> None:
        self._product = self._energy = 0.0
        self._sign = 1

    def signs(self, reference: Samples, channel: Samples) -> list[int]:
        """For each row, which is a window, the factor that brings `channel` into phase."""
        stride = max(1, channel.shape[1] // 160)
        a, b = (np.ascontiguousarray(rows[:, ::stride]) for rows in (reference, channel))
        a, b = a - a.mean(1, keepdims=True), b - b.mean(1, keepdims=True)
        # Their ratio is 1 for equal channels and -1 for channels that cancel.
        products, energies = (2 * a * b).sum(1).tolist(), (a * a + b * b).sum(1).tolist()
        signs = []
        for product, energy in zip(products, energies, strict=True):
            self._product = _DECAY * self._product + product
            self._energy = _DECAY * self._energy + energy
            if self._product < -_OPPOSED * self._energy:
                self._sign = -1
            elif self._product > 0:
                self._sign = 1
            is_contradicted = self._sign * product < -_CERTAIN * energy
            signs.append(-self._sign if is_contradicted else self._sign)
        return signs
