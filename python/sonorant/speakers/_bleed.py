"""Finds the words that a channel only overhears from another."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sonorant.audio import Samples
from sonorant.features import Analysis, FrontEnd
from sonorant.results import Span
from sonorant.speakers._features import Floats

# Narrow bands resolve the harmonics, in which two different voices do not agree.
_ANALYSIS = Analysis(
    "mel", 8000, 0.032, bands=64, low=200.0, high=3600.0, magnitude=True, preemphasis=0.0
)
# In frames: how much later an echo may come, how much earlier, and the least span to compare.
_LATEST, _EARLIEST, _SHORTEST = 35, 3, 24
# Correlations of two spectrograms: that suggest bleed, that show it, and that leave no doubt.
_SIMILAR, _SAME_SOUND, _CERTAIN = 0.3, 0.7, 0.88
# Bleed has up to this many times its usual gain, which is the median of so many words.
_LEEWAY, _REMEMBERED = 1.6, 100
# A channel that is not this much quieter, as a share of the magnitude, gives way to an earlier one.
_AS_LOUD = 0.9
_MOST_FRAMES = 60_000


class BleedDetector:
    """Keeps each channel's spectrogram, until its words have been judged or for ten minutes."""

    def __init__(self, rate: int, channels: int) -> None:
        self._streams = [FrontEnd(_ANALYSIS).stream(rate) for _ in range(channels)]
        # [channel, frame, band], from the frame `_first` on.
        self._parts = [np.zeros((channels, 0, _ANALYSIS.bands), np.float32)]
        self._first = self._end = 0
        self._gains: dict[tuple[int, int], list[float]] = defaultdict(list)

    def add(self, channels: list[Samples]) -> None:
        self._keep([s.process(own) for s, own in zip(self._streams, channels, strict=True)])

    def finish(self) -> None:
        self._keep([stream.finish() for stream in self._streams])

    def forget(self, before: float) -> None:
        needed = _ANALYSIS.frames(before) - _LATEST - _SHORTEST
        first = min(max(needed, self._end - _MOST_FRAMES), self._end)
        if first > self._first + 500:
            self._parts, self._first = [self._joined()[:, first - self._first :]], first

    def overheard(self, words: Sequence[Span], channel: int, *, final: bool) -> list[bool]:
        """For each word, whether another channel has the same sound, and has it louder.

        A word that is spoken over bleed is like the other channel too, but louder than bleed is.
        How loud bleed is, is learnt from the `final` words that are most like it.
        """
        flags = np.zeros(len(words), np.bool_)
        for other in range(len(self._streams)):
            if other == channel or not words:
                continue
            likeness, gains = np.array([self._compared(w, channel, other) for w in words]).T
            known = [*self._gains[channel, other], *gains[likeness > _SAME_SOUND]][-_REMEMBERED:]
            if final:
                self._gains[channel, other] = known
            if known:
                as_quiet = gains < _LEEWAY * np.median(known)
                flags |= (likeness > _CERTAIN) | (as_quiet & (likeness > _SIMILAR))
        return _smoothed(words, flags.tolist())

    def _compared(self, word: Span, channel: int, other: int) -> tuple[float, float]:
        """The correlation with `other` at the best delay, and the gain. Zeros if it is quieter."""
        kept = self._joined()
        start, end = (_ANALYSIS.frames(time) - self._first for time in (word.start, word.end))
        margin = max(_SHORTEST - (end - start), 0) // 2
        start, end = max(start - margin, 0), min(end + margin, kept.shape[1])
        if end - start < 2:
            return 0.0, 0.0
        own, around = (
            kept[channel, start:end],
            kept[other, max(start - _LATEST, 0) : end + _EARLIEST],
        )
        # [delay, band, frame]
        sources = np.lib.stride_tricks.sliding_window_view(around, len(own), axis=0)
        # By how much the bands move, to which steady noise adds little.
        gains = own.std(axis=0).sum() / (sources.std(axis=2).sum(axis=1) + 1e-20)
        if not (louder := gains < (1 / _AS_LOUD if other < channel else _AS_LOUD)).any():
            return 0.0, 0.0
        best = (correlations := _shapes(sources) @ _shapes(own.T)).argmax()
        return (float(correlations[best]), float(gains[best])) if louder[best] else (0.0, 0.0)

    def _keep(self, rows: list[Floats]) -> None:
        self._parts.append(np.exp(np.stack(rows)))
        self._end += len(rows[0])

    def _joined(self) -> Floats:
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts, axis=1)]
        return self._parts[0]


def _shapes(magnitudes: Floats) -> Floats:
    """How each band moves in time, as a unit vector. No filter or gain changes it much."""
    roots = np.sqrt(magnitudes)
    changes = (roots - roots.mean(axis=-1, keepdims=True)).reshape(*roots.shape[:-2], -1)
    unit: Floats = changes / (np.linalg.norm(changes, axis=-1, keepdims=True) + 1e-12)
    return unit


def _smoothed(words: Sequence[Span], flags: list[bool]) -> list[bool]:
    """A short word is hard to judge, and goes with the words that touch it if they agree."""
    found = list(flags)
    for at in range(1, len(words) - 1):
        before, word, after = words[at - 1 : at + 2]
        is_between = max(word.start - before.end, after.start - word.end) < 0.2
        if is_between and word.duration < 0.3 and found[at - 1] == flags[at + 1]:
            found[at] = flags[at + 1]
    return found
