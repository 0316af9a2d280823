"""Scores a recording turn by turn.

A model normalises speech by what came before it, so a quiet speaker who follows a loud one would
be taken for silence. Its stream is therefore started afresh in each pause that changes the level.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sonorant.alignment._levels import frame_levels
from sonorant.hmm import Floats, Scorer

# In seconds: the audio that is examined at once, the speech after a pause that sets the new level
# and the part of it that must be loud, the shortest pause, and the speech that sets the old level.
_BLOCK, _AHEAD, _ACTIVE, _PAUSE, _BEHIND = 5.0, 1.2, 0.4, 0.15, 10.0
# How many decibels a pause lies under the speech after it.
_DEPTH = 14.0
# A frame counts in a level as its power to this exponent, so that speech outweighs pauses.
_LOUDNESS = 0.35


class TurnStream:
    """Takes samples at the rate of the scorer. The rows do not depend on how they are cut up.

    A turn starts where the level changes by more than `change` decibels.
    """

    def __init__(self, scorer: Scorer, change: float) -> None:
        self._change = change
        self._scorer, self._stream = scorer, scorer.stream(scorer.sample_rate)
        self._pending: list[Floats] = []
        self._held = 0
        # The decibels of the turn's latest frames, and the rows that its stream still owes.
        self._levels = np.empty(0)
        self._owed = 0

    def process(self, samples: Floats) -> list[Floats]:
        self._pending.append(samples)
        self._held += len(samples)
        scorer, rows = self._scorer, []
        block, ahead = scorer.frames(_BLOCK), scorer.frames(_PAUSE + _AHEAD)
        while self._held >= (block + ahead) * scorer.samples_per_frame:
            rows += self._score(block, block + ahead)
        return rows

    def finish(self) -> list[Floats]:
        frames = self._held // self._scorer.samples_per_frame
        rows = self._score(frames, frames) if frames else []
        return [*rows, *map(self._stream.process, self._pending), self._stream.finish()]

    def _score(self, count: int, seen: int) -> list[Floats]:
        """The rows that `count` more frames complete, with a view of `seen` frames."""
        scorer, size = self._scorer, self._scorer.samples_per_frame
        samples = self._pending[0] if len(self._pending) == 1 else np.concatenate(self._pending)
        self._pending, self._held = [samples[count * size :]], self._held - count * size
        levels = frame_levels(samples[: seen * size], size)
        rows, done = [], 0
        for pause, level in self._pauses(levels, count):
            before = np.concatenate([self._levels, levels[done:pause]])[-scorer.frames(_BEHIND) :]
            if len(before) >= scorer.frames(_AHEAD) and abs(level - _level(before)) > self._change:
                rows += self._end_turn(samples[done * size : pause * size])
                done = pause
        rows.append(self._stream.process(samples[done * size : count * size]))
        self._owed += count - done - len(rows[-1])
        self._levels = np.concatenate([self._levels, levels[done:count]])[-scorer.frames(_BEHIND) :]
        return rows

    def _end_turn(self, samples: Floats) -> list[Floats]:
        """Exactly one row for each frame, whatever the model makes of the end of a signal."""
        scorer = self._scorer
        owed = self._owed + len(samples) // scorer.samples_per_frame
        rows = np.concatenate([self._stream.process(samples), self._stream.finish()])
        self._stream, self._levels, self._owed = scorer.stream(scorer.sample_rate), np.empty(0), 0
        return [rows[np.minimum(np.arange(owed), len(rows) - 1)]]

    def _pauses(self, levels: NDArray[np.floating], count: int) -> list[tuple[int, float]]:
        """Where the end of a pause starts, before the frame `count`, and the level after it."""
        pause, ahead = self._scorer.frames(_PAUSE), self._scorer.frames(_AHEAD)
        count = min(count, len(levels) - pause - ahead + 1)
        if count <= 0 or self._scorer.topology == "ctc":  # That normalises each window by itself.
            return []
        quiet = sliding_window_view(levels, pause)[:count].max(axis=1)
        following = sliding_window_view(levels[pause:], ahead)[:count]
        rising = np.flatnonzero(following[:, 0] > quiet + 1)
        quiet, following = quiet[rising], following[rising]
        loud = (following > quiet[:, None] + _DEPTH).sum(axis=1) >= self._scorer.frames(_ACTIVE)
        soon = following[:, : pause // 2].max(axis=1, initial=-np.inf) > quiet + _DEPTH / 2
        found = np.flatnonzero(loud & soon).tolist()
        return [(int(rising[index]), _level(following[index])) for index in found]


def _level(levels: NDArray[np.floating]) -> float:
    weights = 10 ** (_LOUDNESS * (levels - levels.max()) / 10)
    return float(weights @ levels / weights.sum())
