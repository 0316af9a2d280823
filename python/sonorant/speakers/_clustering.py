"""Finds the speakers among short stretches of speech, such as words, from their embeddings.

Windows of speech are clustered bottom-up. Each stretch is then given to a speaker by Viterbi
search, and speakers who turn out alike are merged.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant.speakers._features import Floats

Labels = NDArray[np.int64]
Seconds = NDArray[np.float64]

_WINDOW_SECONDS, _WINDOW_PAUSE = 1.5, 0.4
# Clustering takes time that grows with the square of this many windows, so it goes by blocks.
_BLOCK = 400
# The search runs over rows of so many stretches, side by side.
_ROW = 125
# A change of speaker is cheaper after a pause of this length.
_TURN_PAUSE = 0.05
_MOST_SPEAKERS = 100
# The most speech in the recordings on which a model is calibrated.
_TUNED_SECONDS = 150
# The speech of a recording from which a speaker needs no more to count as one.
_LONG_SECONDS = 600


@dataclass(frozen=True)
class Calibration:
    """Constants that belong to one network. They are tuned on voices that it has not heard."""

    # The seconds of speech at which an embedding is half voice and half chance.
    noise_seconds: float
    # The similarity from which two clusters are one speaker, and a speaker is a known voice.
    same_speaker: float
    known_voice: float
    # What the first merges, of windows that may hold two speakers, need beyond `same_speaker`.
    caution: float
    # The cost of a change of speaker within fluent speech and at a pause, in seconds of cosine.
    change_cost: float
    pause_cost: float
    # The share of those costs that holds once the speakers are known.
    final_costs: float
    # A speaker has at least so many seconds of speech, and this share of the recording's besides.
    least_seconds: float
    least_share: float


class Speech(NamedTuple):
    """A row for each stretch, in the order of time."""

    embeddings: Floats
    starts: Seconds
    ends: Seconds

    @property
    def seconds(self) -> Seconds:
        return np.maximum(self.ends - self.starts, 0.01)

    @property
    def pauses(self) -> Seconds:
        """Before each stretch. Where time goes back, another channel begins."""
        gaps: Seconds = self.starts - np.concatenate([self.starts[:1], self.ends[:-1]])
        return np.abs(gaps)


class Voice(NamedTuple):
    embedding: Floats
    seconds: float


def cluster(speech: Speech, calibration: Calibration, count: int | None = None) -> Labels:
    """A speaker for each stretch, from 0. There are `count` of them, if the speech suffices."""
    if count == 1:
        return np.zeros(len(speech.starts), np.int64)
    fewest, strict = count or 1, calibration.same_speaker + calibration.caution
    labels = _windows(speech)
    labels = _merged(speech, labels, calibration, strict, 2 * fewest)
    for threshold in (strict, calibration.same_speaker, calibration.same_speaker):
        labels = _reassigned(speech, labels, calibration, fewest)
        threshold = -np.inf if count and threshold < strict else threshold
        labels = _merged(speech, labels, calibration, threshold, fewest)
    # High costs keep one voice from splitting by what it says, but they also hide short turns.
    lower = replace(
        calibration,
        change_cost=calibration.change_cost * calibration.final_costs,
        pause_cost=calibration.pause_cost * calibration.final_costs,
    )
    return _reassigned(speech, _reassigned(speech, labels, lower, fewest), lower, fewest)


def voices_in(speech: Speech, labels: Labels) -> list[Voice]:
    return list(map(Voice, *_totals(speech, labels)))


def similarities(
    rows: Sequence[Voice], columns: Sequence[Voice], calibration: Calibration
) -> Floats:
    first, second = (
        _denoised(
            np.array([v.embedding for v in side]), np.array([v.seconds for v in side]), calibration
        )
        for side in (rows, columns)
    )
    return first @ second.T


def _denoised(sums: Floats, seconds: Seconds, calibration: Calibration) -> Floats:
    """Their products are cosines, raised by what chance takes from those of short speech."""
    gains = np.sqrt(1 + calibration.noise_seconds / np.maximum(seconds, _WINDOW_SECONDS))
    return (_unit(sums) * gains[..., None]).astype(np.float32)


def _unit(vectors: Floats) -> Floats:
    unit: Floats = vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)
    return unit


def _totals(speech: Speech, labels: Labels) -> tuple[Floats, Seconds]:
    """The embedding and the seconds of each label."""
    sums = np.stack([np.bincount(labels, column) for column in speech.embeddings.T], axis=1)
    return sums.astype(np.float32), np.bincount(labels, speech.seconds).astype(np.float64)


def _renumbered(labels: Labels) -> Labels:
    return np.unique(labels, return_inverse=True)[1]


def _windows(speech: Speech) -> Labels:
    """Speech between pauses is cut into equal parts."""
    phrases, seconds = np.cumsum(speech.pauses > _WINDOW_PAUSE), speech.seconds
    lengths = np.bincount(phrases, seconds)
    parts = np.maximum(np.round(lengths / _WINDOW_SECONDS), 1)
    middles = np.cumsum(seconds) - seconds / 2 - (np.cumsum(lengths) - lengths)[phrases]
    within = np.floor(middles / lengths[phrases] * parts[phrases])
    return _renumbered(((np.cumsum(parts) - parts)[phrases] + within).astype(np.int64))


def _merged(
    speech: Speech, labels: Labels, calibration: Calibration, threshold: float, fewest: int
) -> Labels:
    """Joins the most similar clusters while they reach `threshold`, and are more than `fewest`."""
    while True:
        sums, seconds = _totals(speech, labels)
        is_last = len(sums) <= _BLOCK
        targets = []
        for first in range(0, len(sums), _BLOCK):
            block = slice(first, first + _BLOCK)
            # Until all fit into one block, each is at least halved.
            most = len(sums) if is_last else _BLOCK // 2
            limits = (
                threshold if is_last else max(threshold, calibration.same_speaker),
                fewest,
                most,
            )
            targets.append(first + _agglomerated(sums[block], seconds[block], calibration, *limits))
        labels = _renumbered(np.concatenate(targets))[labels]
        if is_last:
            return labels


def _agglomerated(
    sums: Floats,
    seconds: Seconds,
    calibration: Calibration,
    threshold: float,
    fewest: int,
    most: int,
) -> Labels:
    """For each cluster, the one that it becomes part of. It changes `sums` and `seconds`."""
    # Among many windows, some are alike by chance. So a cluster counts only by its share of them.
    seconds *= min(_TUNED_SECONDS / seconds.sum(), 1)
    targets, vectors = np.arange(len(sums)), _denoised(sums, seconds, calibration)
    scores = vectors @ vectors.T
    np.fill_diagonal(scores, -np.inf)
    for remaining in range(len(sums), fewest, -1):
        kept, gone = sorted(divmod(int(scores.argmax()), len(sums)))
        if scores[kept, gone] < threshold and remaining <= most:
            break
        sums[kept] += sums[gone]
        seconds[kept] += seconds[gone]
        targets[targets == gone] = kept
        vectors[kept] = _denoised(sums[kept], seconds[kept], calibration)
        scores[gone] = scores[:, gone] = -np.inf
        others = np.where(np.isfinite(scores[kept]), vectors @ vectors[kept], -np.inf)
        scores[kept] = scores[:, kept] = others
    return targets


def _reassigned(speech: Speech, labels: Labels, calibration: Calibration, fewest: int) -> Labels:
    """Each stretch goes to the speaker that suits it best, of those who have enough speech."""
    lengths = np.linalg.norm(speech.embeddings, axis=1)
    # In this unit, a second of typical speech scores its cosine with a speaker.
    scale = np.float32(speech.seconds.sum() / (lengths.sum() + 1e-12))
    costs = np.where(speech.pauses > _TURN_PAUSE, calibration.pause_cost, calibration.change_cost)
    while True:
        sums, seconds = _totals(speech, labels)
        least = calibration.least_seconds + calibration.least_share * min(
            seconds.sum(), _LONG_SECONDS
        )
        # Only the smaller half of those with too little go, since together they may be a speaker.
        enough = np.clip(len(seconds) - ((seconds < least).sum() + 1) // 2, fewest, _MOST_SPEAKERS)
        speakers = _unit(sums[np.argsort(-seconds, kind="stable")[:enough]])
        found = _renumbered(_best_path(speech.embeddings @ (speakers.T * scale), costs))
        if found.max() + 1 < min(fewest, len(sums)):
            return labels
        labels = found
        if np.bincount(labels, speech.seconds).min() >= least or labels.max() < fewest:
            return labels


def _best_path(scores: Floats, costs: Seconds) -> Labels:
    """The column for each row that gives the highest sum, less `costs` for each change."""
    count, length = len(scores), min(len(scores), _ROW)
    scores = np.pad(scores, ((0, -count % length), (0, 0))).reshape(-1, length, scores.shape[1])
    costs = np.pad(costs, (0, -count % length)).reshape(-1, length)
    totals, rows = np.zeros(scores[:, 0].shape), np.arange(len(scores))
    leaders, stays = np.zeros(costs.shape, np.int64), np.zeros(scores.shape, np.bool_)
    for step in range(length):
        leaders[:, step] = totals.argmax(axis=1)
        changing = (totals.max(axis=1) - costs[:, step])[:, None]
        stays[:, step] = totals >= changing
        totals = np.maximum(totals, changing) + scores[:, step]
    path, state = np.zeros(costs.shape, np.int64), totals.argmax(axis=1)
    for step in reversed(range(length)):
        path[:, step] = state
        state = np.where(stays[rows, step, state], state, leaders[:, step])
    return path.ravel()[:count]
