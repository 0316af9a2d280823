"""Where speech starts and ends, in spite of noise, clicks and long silences.

After Lamel, Rabiner, Rosenberg and Wilpon (1981): pulses of energy above a high threshold grow out
to a low one, brief pulses are dropped, and close ones are joined. Energy is measured band by band
against the noise in that band, so that hum and rumble hide only what they cover.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sonorant.audio import Audio
from sonorant.features import Analysis, FrontEnd
from sonorant.results import Span

Floats = NDArray[np.float32]

BANDS = FrontEnd(Analysis(kind="mel", rate=8000, bands=8, low=100, high=3800, preemphasis=0.7))
FRAME = 0.01

_DECIBELS = 10 / math.log(10)
# These are in decibels. Under the first lies digital silence, which says nothing of the room.
_NOTHING = -63.0
_RISE = 7.0
_FALL = 3.0
_LOUD_RANGE = 25.0
_WHOLE_RANGE = 42.0
_STEADY = 3.5
_CLEAR = 18.0
_FORMANT = 15.0
# These are in frames.
_CLICK = 4
_SHORTEST_PULSE = 6
_LONGEST_GAP = 35
_SHORTEST_PAUSE = 12
_PLATEAU = 30
_SHORTEST_MARGIN = 19
# So brief a recording may hold no noise for its word to rise from.
_ONE_WORD = 32


@dataclass(frozen=True)
class Activity:
    """For each frame: its `level` in decibels, and whether it is `speech`, or even `loud`."""

    level: Floats
    speech: NDArray[np.bool_]
    loud: NDArray[np.bool_]

    def stretches(self) -> list[tuple[int, int]]:
        """The first frame and the end of each stretch of speech that has only short gaps."""
        joined: list[tuple[int, int]] = []
        for start, end in runs(self.speech):
            if joined and start - joined[-1][1] <= _LONGEST_GAP:
                start = joined.pop()[0]
            joined.append((start, end))
        return joined


def find_speech(audio: Audio) -> list[Span]:
    """The stretches of a recording that stand out from its noise, each labelled `speech`.

    Clicks and steady noise are left out, and pauses under 0.35 s do not end a stretch.
    """
    return [
        Span("speech", round(start * FRAME, 2), min(round(end * FRAME, 2), audio.duration))
        for start, end in activity(BANDS.compute(audio)).stretches()
    ]


def activity(bands: Floats) -> Activity:
    """Judge the frames of `BANDS`, taking the noise from the quietest of them."""
    power = np.exp(bands)
    raw = _DECIBELS * np.log(power.sum(axis=1))
    live = raw > _NOTHING
    if live.sum() < _SHORTEST_PULSE:
        return Activity(raw, np.zeros(len(raw), bool), np.zeros(len(raw), bool))
    level = _without_clicks(raw)
    quiet = np.sort(power[_noise_frames(level, live)], axis=0)
    noise = quiet[len(quiet) // 2]  # A median, for there may be clicks among them.
    above = _without_clicks(_DECIBELS * np.log(np.maximum(power / noise, 1).mean(axis=1)))
    peak, top = level.max(), above.max()
    near_peak = level > peak - _LOUD_RANGE
    brief = live.sum() <= _ONE_WORD and near_peak.sum() >= 2 * _SHORTEST_PULSE
    if brief and (top > _FALL + 1 or _has_formant(power[near_peak])):
        return Activity(level, live & (level > peak - _WHOLE_RANGE), near_peak)
    strong = (above > max(_RISE, 0.4 * min(top, 40))) & near_peak
    weak = (above > max(_FALL, 0.15 * min(top, 50))) & (level > peak - _WHOLE_RANGE)
    speech = np.zeros(len(raw), bool)
    for start, end in runs(weak):
        speech[start:end] = end - start >= _SHORTEST_PULSE and strong[start:end].any()
    # A weak fricative or a burst, parted from its word by a closure, belongs to it.
    for start, end in runs(weak & ~speech):
        near = speech[max(start - _SHORTEST_PAUSE, 0) : end + _SHORTEST_PAUSE]
        speech[start:end] = near.any()
    # In a recording that is cut close, the quietest frames are no noise but the edges of the word.
    if speech.any():
        audible = live & (level > peak - _WHOLE_RANGE)
        for start, end in runs(live & ~speech):
            at_edge = start == 0 or end == len(raw) or not (live[start - 1] and live[end])
            if at_edge and end - start < _SHORTEST_MARGIN:
                speech[start:end] = audible[start:end]
    return Activity(level, speech, speech & strong)


def runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _has_formant(power: Floats) -> bool:
    """Whether a band stands well above a higher one, as in a steady vowel and in few noises."""
    spectrum = _DECIBELS * np.log(power.mean(axis=0))
    return bool((np.maximum.accumulate(spectrum) - spectrum).max() > _FORMANT)


def _noise_frames(level: Floats, live: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The quietest eighth. Where a recorder fades in or out, the room is the plateau between."""
    frames = np.flatnonzero(live)
    if len(frames) > _PLATEAU:
        windows = _windows(level[frames], _PLATEAU)
        highest, lowest = windows.max(axis=0), windows.min(axis=0)
        steady = np.flatnonzero((highest - lowest < _STEADY) & (highest < level.max() - _CLEAR))
        if len(steady):
            frames = frames[level[frames] >= np.sort(lowest[steady])[len(steady) // 2]]
    order = np.argsort(level[frames], kind="stable")
    return frames[order[: max(len(order) // 8, 2)]]


def _without_clicks(values: Floats) -> Floats:
    """The running median, which no peak of up to `_CLICK` frames survives."""
    padded = np.concatenate([values[_CLICK:0:-1], values, values[-2 : -_CLICK - 2 : -1]])
    return np.asarray(np.sort(_windows(padded, 2 * _CLICK + 1), axis=0)[_CLICK])


def _windows(values: Floats, size: int) -> Floats:
    """A column for each run of `size` values."""
    return values.take(np.arange(size)[:, np.newaxis] + np.arange(len(values) - size + 1))
