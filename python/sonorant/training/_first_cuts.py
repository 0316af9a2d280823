"""Guesses where to cut a long recording when there is no model of its language yet.

Pauses are matched with punctuation so that the time between them fits the number of letters, as
Gale and Church (1993) matched the sentences of translations by their lengths.
"""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sonorant.audio import AudioReader
from sonorant.corpus import Utterance, part_id
from sonorant.errors import InputError

Values = NDArray[np.float64]

# In seconds: a frame, the shortest pause, how much speech is cut, and the utterances wanted.
_FRAME, _PAUSE, _MOST_SPEECH, _SHORTEST, _LONGEST = 0.01, 0.12, 2400.0, 3.0, 30.0
# Frames are silent under this point of the way from the quiet to the loud ones, in decibels.
_SILENT_SHARE = 0.35
# A step passes over fewer pauses than this, and fewer marks.
_STEP = 7
# Costs, in natural logarithms: of passing over a second of pause and at most, and over marks.
_PER_SECOND, _MOST, _FULL_STOP, _COMMA = 7.0, 5.0, 3.0, 0.7
# The variance of a duration, for each second and at the least.
_VARIANCE, _LEAST_VARIANCE = 0.04, 0.03
_MARKS = re.compile(
    r"(?<=\w)(?:[^\w\s]*+[^\S\n]*+\n|[^\w\s]++\s|\s[-–—]\s|[。，、！？])\W*?(?=\S*\w)"
)
_STRONG = re.compile(r"[.!?…。！？؟।\n]")


def guessed_cuts(recording: Utterance) -> list[Utterance]:
    """Utterances from the start of `recording`, most of them right if its text is."""
    text = recording.text or ""
    try:
        starts, ends = _pauses(recording)
    except InputError:
        return []
    marks = list(_MARKS.finditer(text))
    places = [0, *(mark.end() for mark in marks), len(text)]
    letters = np.cumsum([0, *(sum(map(str.isalnum, text[a:b])) for a, b in pairwise(places))])
    speech = np.cumsum([0, *(starts[1:] - ends[:-1])])
    if not (speech[-1] and letters[-1]):
        return []
    strong = [_FULL_STOP if _STRONG.search(mark[0]) else _COMMA for mark in marks]
    pairs = _matched(
        speech,
        np.minimum((ends - starts) * _PER_SECOND, _MOST),
        letters * speech[-1] / letters[-1],
        np.array([0, *strong, 0]),
    )
    middles = (starts + ends) / 2
    found: list[Utterance] = []
    first = (0, 0)
    for pause, mark in pairs:
        start = max(middles[first[0]], ends[first[0]] - 0.3)
        end = min(middles[pause], starts[pause] + 0.3)
        if end - start >= _SHORTEST:
            part = replace(
                recording,
                id=part_id(recording.id, len(found) + 1),
                text=text[places[first[1]] : places[mark]],
                start=(recording.start or 0.0) + float(start),
                end=(recording.start or 0.0) + float(end),
            )
            found += [part] if end - start <= _LONGEST else []
            first = pause, mark
    return found


def _pauses(recording: Utterance) -> tuple[Values, Values]:
    """Their starts and their ends. There is one, perhaps empty, at each end of the recording."""
    with AudioReader(
        recording.audio, channel=recording.channel, start=recording.start, end=recording.end
    ) as reader:
        size, rest, powers = round(_FRAME * reader.rate), np.empty(0, np.float32), [np.empty(0)]
        for block in reader:
            samples = np.concatenate([rest, block])
            whole, rest = np.split(samples, [len(samples) // size * size])
            powers.append(whole.reshape(-1, size).var(axis=1))
    levels = 10 * np.log10(np.concatenate(powers) + 1e-9)
    quiet, loud = np.percentile(levels, [5, 90])
    silent = np.concatenate([[0, 1], levels < quiet + _SILENT_SHARE * (loud - quiet), [1, 0]])
    edges = np.flatnonzero(np.diff(silent)).reshape(-1, 2) - 1
    seconds = np.clip(edges, 0, len(levels)) * size / reader.rate
    kept = seconds[:, 1] - seconds[:, 0] >= _PAUSE
    kept[[0, -1]] = True
    return seconds[kept, 0], seconds[kept, 1]


def _matched(
    speech: Values, pause_costs: Values, expected: Values, mark_costs: Values
) -> list[tuple[int, int]]:
    """Pairs of a pause and a mark, from the speech before each and the costs of passing it over."""
    pauses = int(np.searchsorted(speech, _MOST_SPEECH, "right"))
    marks = int(np.searchsorted(expected, 1.3 * _MOST_SPEECH, "right"))
    pauses_passed, marks_passed = np.cumsum(pause_costs), np.cumsum(mark_costs)
    # For each mark, those that a step to it may start from.
    sources = np.arange(marks) - np.arange(1, _STEP + 1)[:, None]
    lengths = expected[:marks] - expected[np.maximum(sources, 0)]
    variances = _VARIANCE * np.abs(lengths) + _LEAST_VARIANCE
    fixed = marks_passed[np.arange(marks) - 1] - marks_passed[np.maximum(sources, 0)]
    fixed = np.where(sources < 0, np.inf, fixed + 0.5 * np.log(variances / _LEAST_VARIANCE))
    totals = np.full((pauses, marks), np.inf, np.float32)
    totals[0, 0] = 0
    steps = np.zeros((pauses, marks), np.uint8)
    for pause in range(1, pauses):
        earlier = np.arange(pause - 1, max(pause - 1 - _STEP, -1), -1)
        misfit = (speech[pause] - speech[earlier, None, None] - lengths) ** 2 / (2 * variances)
        passed = pauses_passed[pause - 1] - pauses_passed[earlier, None, None]
        costs = (
            totals[earlier][:, np.maximum(sources, 0)] + passed + fixed + 3 * np.log1p(misfit / 3)
        )
        costs = costs.reshape(-1, marks)
        totals[pause], steps[pause] = costs.min(axis=0), costs.argmin(axis=0)
    pause = pauses - 1
    is_whole = pauses == len(speech) and marks == len(expected)
    mark = marks - 1 if is_whole else int(totals[pause].argmin())
    pairs = []
    while pause and np.isfinite(totals[pause, mark]):
        pairs.append((pause, mark))
        back, marks_back = divmod(int(steps[pause, mark]), _STEP)
        pause, mark = pause - back - 1, mark - marks_back - 1
    return pairs[::-1]
