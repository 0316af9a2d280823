"""Tells channels that carry different speech, as in a recorded call, from ordinary stereo."""

import numpy as np

from sonorant.audio._samples import Samples

# More channels than this are a microphone array or a cinema mix, and are never split unasked.
MOST_SPLIT_CHANNELS = 8

_FRAME_SECONDS, _FRAMES_PER_BLOCK = 0.04, 25
# A frame has sound if it is 10 dB over the quietest of its block, and over -80 dB.
_OVER_FLOOR, _AUDIBLE = 10.0, 1e-8
# A channel has a frame to itself if it is 8 dB over every other.
_DOMINANCE = 6.3
# Of the frames with sound, the share that one channel or another must have to itself, and the
# share and the number that the second busiest must have.
_SOLO_SHARE, _SECOND_SHARE, _SECOND_FRAMES = 0.4, 0.01, 5


class ChannelSurvey:
    """Counts the time in which a single channel is much louder than all the others."""

    def __init__(self, rate: int, channels: int) -> None:
        self._frame = round(_FRAME_SECONDS * rate)
        self._held = np.zeros((0, channels), np.float32)
        self._sounding, self._solo = 0, np.zeros(channels, np.int64)

    @property
    def frames_needed(self) -> int:
        """Until the answer can change."""
        return self._frame * _FRAMES_PER_BLOCK - len(self._held)

    @property
    def are_separate(self) -> bool:
        """Whether two channels or more have had sound of their own so far."""
        if not 2 <= len(self._solo) <= MOST_SPLIT_CHANNELS:
            return False
        second = np.sort(self._solo)[-2]
        is_enough = second >= max(_SECOND_FRAMES, _SECOND_SHARE * self._sounding)
        return bool(is_enough and self._solo.sum() >= _SOLO_SHARE * self._sounding)

    def add(self, frames: Samples) -> None:
        """Take the next samples, with a column for each channel."""
        size, frames = self._frame * _FRAMES_PER_BLOCK, np.concatenate([self._held, frames])
        *blocks, self._held = np.split(frames, range(size, len(frames) + 1, size))
        for block in blocks:
            self._count(block)

    def finish(self) -> None:
        if whole := len(self._held) // self._frame * self._frame:
            self._count(self._held[:whole])
        self._held = self._held[:0]

    def _count(self, block: Samples) -> None:
        # Differences of neighbouring samples leave out offsets, hum and the bass.
        windows = np.ascontiguousarray(block.T).reshape(block.shape[1], -1, self._frame)
        step = max(self._frame // 320, 1)
        power = np.square(windows[..., step:] - windows[..., :-step]).mean(axis=2)
        has_sound = power > np.maximum(_OVER_FLOOR * power.min(axis=1, keepdims=True), _AUDIBLE)
        is_solo = has_sound & (power > _DOMINANCE * np.sort(power, axis=0)[-2])
        self._sounding += int(has_sound.any(axis=0).sum())
        self._solo += is_solo.sum(axis=1)
