"""Filler models: the scores of silence and of any sound, which compete with the transcript."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._native.alignment import scores_of
from sonorant.acoustic.scorers import Gaussians
from sonorant.alignment._confidence import GAUSSIANS, NETWORK, POSTERIORS, Calibration
from sonorant.alignment._levels import frame_levels, loud_frames
from sonorant.hmm import Floats, Hmms, Mixtures, Scorer

# A network's unit of costs is this share of the recogniser's beam.
_BEAM_SHARE = 1 / 14
# Its margin is this share of the gap between the best state and this quantile of the states,
# averaged over this many frames.
_NETWORK_SHARE, _NETWORK_QUANTILE, _NETWORK_FRAMES = 0.88, 0.97, 200
_GAUSSIAN_MARGIN, _POSTERIOR_MARGIN = 8.6, 1.4
# Speech that is unlike all Gaussians, such as a synthesiser's, also fits its own words less. The
# margin grows by this share of the best state's shortfall, within these seconds, beyond a slack.
_MISMATCH_SHARE, _MISMATCH_SECONDS, _MISMATCH_SLACK = 0.5, 1.0, 7.0
# The level is steady if, within these seconds, only this share of frames is so many decibels off.
_STEADY_SECONDS, _STEADY_SHARE, _STEADY = 0.5, 0.05, 3.0
# How far silence is held under sound, and over the best state.
_UNDER, _EXACT_UNDER, _OVER = 3.0, 15.0, 4.0
# How far a posterior may lie under the frame's best, so that a click or another voice costs little.
# Silence has a higher floor, so that a pause can hold a laugh or an "um" that the text lacks.
_FLOOR, _SILENCE_FLOOR = -7.0, -3.5
# At a loud frame, silence lies at least this far under the best phone.
_LOUD_SILENCE = 3.5
# Wrong text scores under the best state by about this share of the mean of this many best states,
# taken at one frame in this many. That is the widest margin.
_WIDEST, _RIVALS, _SAMPLED = 0.6, 20, 5
_PAUSE_EXIT = 0.03
_CLUSTERS, _CLUSTERED, _ROUNDS = 192, 6000, 3
# The number of frames that are drawn from the model to measure the clusters' shortfall.
_DRAWN = 256
_ONLY_STATE = np.zeros((1, 1), np.uint32)


class Fillers(NamedTuple):
    """Scores for each frame. That of `sound` is the best state's, less the `margin`."""

    silence: Floats
    sound: Floats
    margin: float
    # With a wider margin than this, any text would fit better than sound.
    widest: float = np.inf

    @property
    def best(self) -> Floats:
        return self.sound + np.float32(self.margin)

    def part(self, frames: slice) -> "Fillers":
        return self._replace(silence=self.silence[frames], sound=self.sound[frames])

    def widened(self, by: float) -> "Fillers":
        by = min(by, self.widest - self.margin)
        return self._replace(sound=self.sound - np.float32(by), margin=self.margin + by)

    def columns(self, boost: float = 0.0) -> Floats:
        """The scores of the search's two detours. Untranscribed speech may hold pauses."""
        silence = self.silence + np.float32(boost)
        return np.column_stack([silence, np.maximum(silence, self.sound)])


class FillerModel(ABC):
    """What the search needs to know about one scorer, besides its rows."""

    # The unit of all costs.
    scale: float
    # What sound pays at each frame, in place of the transitions that phones pay.
    frame_cost = 0.0
    # How far clear speech scores under the best state, on average, given the right words.
    clear_deficit = np.inf
    # Text has no room if its phones get fewer seconds than this, on average.
    fastest_phone = 0.04
    # The change of level, in decibels, at which the scorer's normalisation starts afresh.
    turn_change = 0.0
    # Whether `learn` changes what `searched` returns.
    learns = False
    calibration: Calibration
    # The weight of the scores in the mean over paths, which places boundaries; `None` to skip it.
    posterior_scale: float | None = None
    # Added to silence in that mean, since phones learn the echo and breath that follow words.
    silence_boost = 0.0

    def __init__(self, scorer: Scorer) -> None:
        self.scorer = scorer
        # The pauses of these take their scores from the first of `Fillers.columns`.
        self.hmms = _with_plain_pause(scorer.hmms)
        self._silence = ~np.array([scorer.hmms.roots[0]]).astype(np.uint32)

    def searched(self, rows: Floats, samples: Floats) -> Floats:
        """The scorer's rows for one window, as the search takes them."""
        return rows

    def learn(self, rows: Floats, states: NDArray[np.uint32]) -> None:  # noqa: B027
        """Takes some of the scorer's rows, and the state of each in words that are sure."""

    @abstractmethod
    def scores(self, rows: Floats, samples: Floats, *, exact: bool) -> Fillers: ...

    def _levels(self, rows: Floats, samples: Floats) -> Floats:
        return np.resize(frame_levels(samples, self.scorer.samples_per_frame), len(rows))


class PosteriorFillers(FillerModel):
    """For `PhonePosteriors`."""

    scale, clear_deficit, calibration = 6.0, 0.4, POSTERIORS
    fastest_phone, posterior_scale, silence_boost = 0.03, 0.25, 0.7
    turn_change = 6.0

    def searched(self, rows: Floats, samples: Floats) -> Floats:
        """Relative to each frame's best, and floored.

        The network takes speech in a strong echo for background, so loud frames are not silence.
        """
        speech, loud = rows[:, 1:].max(axis=1), loud_frames(self._levels(rows, samples))
        silence = np.where(loud, np.minimum(rows[:, 0], speech - _LOUD_SILENCE), rows[:, 0])
        best = np.maximum(speech, silence)
        relative: Floats = np.maximum(rows - best[:, None], np.float32(_FLOOR))
        relative[:, 0] = np.maximum(silence - best, _SILENCE_FLOOR)
        return relative

    def scores(self, rows: Floats, samples: Floats, *, exact: bool) -> Fillers:
        sound = np.full(len(rows), -_POSTERIOR_MARGIN, np.float32)
        speech = rows[rows[:, 0] < 0][::_SAMPLED]
        spread = -np.sort(speech)[:, -_RIVALS:].mean() if len(speech) else np.inf
        return Fillers(rows[:, 0].copy(), sound, _POSTERIOR_MARGIN, _WIDEST * float(spread))


class NetworkFillers(FillerModel):
    """For any other network. Its scale is unknown, so the margin comes from the scores."""

    calibration = NETWORK

    def __init__(self, scorer: Scorer, beam: float) -> None:
        super().__init__(scorer)
        self.scale, self.frame_cost = beam * _BEAM_SHARE, _transition_cost(scorer.hmms)

    def scores(self, rows: Floats, samples: Floats, *, exact: bool) -> Fillers:
        loud = loud_frames(self._levels(rows, samples))
        speech = np.flatnonzero(loud) if loud.any() else np.arange(len(rows))
        sample = np.maximum(rows[speech[:: len(speech) // _NETWORK_FRAMES + 1]], -1e4)
        gaps = sample.max(axis=1) - np.quantile(sample, _NETWORK_QUANTILE, axis=1)
        margin = max(_NETWORK_SHARE * float(gaps.mean()), self.scale)
        silence = scores_of(None, rows, self._silence)
        return Fillers(silence, rows.max(axis=1) - np.float32(margin), margin)


class GaussianFillers(FillerModel):
    """Scoring every Gaussian would take ten times as long as aligning.

    A small mixture stands in for the best state, raised by its usual shortfall.
    """

    scale, clear_deficit, calibration = 12.0, 4.6, GAUSSIANS
    posterior_scale, silence_boost = 0.11, 4.0

    def __init__(self, scorer: Gaussians) -> None:
        super().__init__(scorer)
        self._summary = _summarised(scorer.mixtures)
        self._shortfall = _shortfall(self._summary, scorer.mixtures)
        self._usual = _usual_score(scorer.mixtures)

    def scores(self, rows: Floats, samples: Floats, *, exact: bool) -> Fillers:
        """The Gaussians of silence are broad, and would pass for any speech that phones fit badly.

        So at loud frames they are held under sound. Where the level is steady they are held over
        all states, since normalisation makes a long silence look loud. They never lead by more than
        that, or the digital silence in a synthesiser's stops would outweigh the words around it.
        """
        silence = scores_of(self.scorer.lazy, rows, self._silence)
        loud = loud_frames(levels := self._levels(rows, samples))
        sound = self._sound(rows, silence, loud)
        ceiling = sound - np.float32(_EXACT_UNDER if exact else _UNDER)
        most = sound + np.float32(_GAUSSIAN_MARGIN + _OVER)
        reach = self.scorer.frames(_STEADY_SECONDS)
        counts = _sums(np.ones(len(rows)), reach)
        changes = np.abs(levels - _sums(levels, reach) / counts)
        steady = _sums(changes > _STEADY, reach) < _STEADY_SHARE * counts
        silence = np.where(steady & ~loud, most, np.minimum(silence, np.where(loud, ceiling, most)))
        return Fillers(silence, sound, _GAUSSIAN_MARGIN)

    def _sound(self, rows: Floats, silence: Floats, loud: NDArray[np.bool_]) -> Floats:
        rough = scores_of(self._summary.native, rows, _ONLY_STATE)
        is_speech, best = loud | (rough > silence), rough + self._shortfall
        reach = self.scorer.frames(_MISMATCH_SECONDS)
        mismatch = _sums((self._usual - best) * is_speech, reach)
        mismatch /= np.maximum(_sums(is_speech, reach), 1)
        margin = _GAUSSIAN_MARGIN + _MISMATCH_SHARE * np.maximum(mismatch - _MISMATCH_SLACK, 0)
        sound: Floats = (best - margin).astype(np.float32)
        return sound


def _with_plain_pause(hmms: Hmms) -> Hmms:
    """Pauses become one state, numbered after all others, that costs nothing to stay in."""
    pauses = [unit for unit, name in enumerate(hmms.units) if name not in hmms.phones]
    roots = [(~hmms.native.states,) if u in pauses else own for u, own in enumerate(hmms.roots)]
    kept = ~np.isin(hmms.transitions[:, 0], pauses)
    moves = np.vstack([hmms.transitions[kept], [(u, 0, to) for u in pauses for to in (0, 1)]])
    chances = np.hstack([hmms.probabilities[kept], [1.0, _PAUSE_EXIT] * len(pauses)])
    order = np.argsort(moves[:, 0], kind="stable")
    return replace(hmms, roots=tuple(roots), transitions=moves[order], probabilities=chances[order])


def _transition_cost(hmms: Hmms) -> float:
    chances = hmms.probabilities[np.isin(hmms.transitions[:, 0], list(hmms.phones.values()))]
    return float(np.average(-np.log(chances), weights=chances))


def _sums(values: NDArray[Any], reach: int) -> NDArray[np.float64]:
    """At each frame, the sum of the values within `reach`."""
    running = np.zeros(len(values) + 2 * reach + 1)
    running[reach + 1 : reach + 1 + len(values)] = values
    running = running.cumsum()
    return running[2 * reach + 1 :] - running[: len(values)]


def _shortfall(summary: Mixtures, mixtures: Mixtures) -> float:
    """How far `summary` scores under the best state, at frames that are drawn from the model."""
    random = np.random.default_rng(0)
    drawn = random.integers(len(mixtures.means), size=_DRAWN)
    means, deviations = mixtures.means[drawn], np.sqrt(mixtures.variances[drawn], dtype=np.float32)
    rows = (means + deviations * random.standard_normal(means.shape)).astype(np.float32)
    best = scores_of(mixtures.native, rows, np.arange(mixtures.states, dtype=np.uint32)[None])
    return float((best - scores_of(summary.native, rows, _ONLY_STATE)).mean())


def _usual_score(mixtures: Mixtures) -> float:
    """What a state gives its own frames, on average."""
    weights, variances = mixtures.weights, mixtures.variances.astype(np.float32)
    scores = np.log(weights) - 0.5 * (np.log(2 * np.pi * variances) + 1).sum(axis=1)
    return float(np.average(scores, weights=weights))


def _summarised(mixtures: Mixtures) -> Mixtures:
    """One state, whose Gaussians each merge a cluster of the model's, found by k-means."""
    step = -(-len(mixtures.means) // _CLUSTERED)
    means = mixtures.means[::step].astype(np.float64)
    variances = mixtures.variances[::step].astype(np.float64)
    scaled = means / np.sqrt(variances.mean(axis=0))
    centres = scaled[:: -(-len(scaled) // _CLUSTERS)]
    for _ in range(_ROUNDS):
        nearest = np.argmax(scaled @ centres.T - 0.5 * (centres**2).sum(axis=1), axis=1)
        centres = _averages(scaled, nearest)
    merged = _averages(means, nearest)
    spreads = _averages(variances, nearest) + _averages(means**2, nearest) - merged**2
    return Mixtures(np.array([0, len(merged)]), np.ones(len(merged)), merged, spreads)


def _averages(values: NDArray[np.float64], groups: NDArray[np.int64]) -> NDArray[np.float64]:
    order = np.argsort(groups, kind="stable")
    _, starts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    averages: NDArray[np.float64] = np.add.reduceat(values[order], starts) / sizes[:, None]
    return averages
