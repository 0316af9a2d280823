"""What the transcript competes with at each frame: silence, and any sound at all."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._native import gmm
from sonorant._native.alignment import scores_of
from sonorant.acoustic import SpeechModel
from sonorant.acoustic.scorers import Gaussians
from sonorant.alignment._levels import frame_levels, percentiles
from sonorant.hmm import Floats, Hmms, Mixtures

# The unit of costs. For Gaussians it is the language weight that suits them, since the model's own
# settings may be those of its network. For a network it is this share of the recogniser's beam.
_GAUSSIAN_SCALE, _BEAM_SHARE = 12.0, 1 / 14
# How far a frame's score under the right words may lie below that of the best state, on average.
# For a network it is this share of the way down to this quantile of the states, at so many frames.
_GAUSSIAN_MARGIN = 8.6
_NETWORK_SHARE, _NETWORK_QUANTILE, _NETWORK_FRAMES = 0.88, 0.97, 200
# Speech that is strange to all Gaussians, such as a synthesiser's, also fits its own words less.
# The margin grows by this share of what the best state lacks, within these seconds, beyond a slack.
_STRANGE_MARGIN, _STRANGE_SECONDS, _STRANGE_SLACK = 0.5, 1.0, 7.0
# A loud frame is so many decibels over the first percentile of the levels, and within as many of
# the second.
_LOUD, _PERCENTILES = 15.0, (5, 95)
# The level is steady if, within these seconds, only this share of frames is so many decibels off.
_STEADY_SECONDS, _STEADY_SHARE, _STEADY = 0.5, 0.05, 3.0
# How far silence is held under sound, and over the best state.
_UNDER, _EXACT_UNDER, _OVER = 3.0, 15.0, 4.0
_PAUSE_EXIT = 0.03
_CLUSTERS, _CLUSTERED, _ROUNDS = 192, 6000, 3
# So many frames show what the clusters lack.
_DRAWN = 256
_ONLY_STATE = np.zeros((1, 1), np.uint32)


class Rivals(NamedTuple):
    """Scores for each frame."""

    silence: Floats
    # The best state's, less the margin.
    sound: Floats
    margin: float

    def part(self, frames: slice) -> "Rivals":
        return Rivals(self.silence[frames], self.sound[frames], self.margin)

    def columns(self, boost: float = 0.0) -> Floats:
        """The scores of the search's two detours. Untranscribed speech may hold pauses."""
        silence = self.silence + np.float32(boost)
        return np.column_stack([silence, np.maximum(silence, self.sound)])


class Background:
    """`scale` is the unit of all costs.

    The pauses of `hmms` take their scores from the first of `Rivals.columns`.
    """

    def __init__(self, model: SpeechModel) -> None:
        self._scorer = scorer = model.alignment_scorer
        self.hmms = _with_plain_pause(scorer.hmms)
        self._silence = ~np.array([scorer.hmms.roots[0]]).astype(np.uint32)
        # What sound pays at each frame in place of transitions. The Gaussians' margin includes it.
        self.toll = 0.0
        self._summary: gmm.Mixtures | None = None
        if isinstance(scorer, Gaussians):
            self.scale = _GAUSSIAN_SCALE
            self._summary = _summarised(scorer.mixtures).native
            self._lacking = _shortfall(self._summary, scorer.mixtures)
            self._usual = _usual_score(scorer.mixtures)
        else:
            self.scale = model.decoding.beam * _BEAM_SHARE
            self.toll = _transition_cost(scorer.hmms)

    def rivals(self, rows: Floats, samples: Floats, *, exact: bool) -> Rivals:
        """The Gaussians of silence are broad, and would pass for any speech that phones fit badly.

        So at loud frames they are held under sound. Where the level is steady they are held over
        all states, since normalisation makes a long silence look loud. They never lead by more than
        that, or the digital silence in a synthesiser's stops would outweigh the words around it.
        """
        silence = scores_of(self._scorer.lazy, rows, self._silence)
        levels = np.resize(frame_levels(samples, self._scorer.samples_per_frame), len(rows))
        floor, peak = percentiles(levels, _PERCENTILES)
        loud = levels > max(floor + _LOUD, peak - _LOUD)
        if self._summary is None:
            speech = np.flatnonzero(loud) if loud.any() else np.arange(len(rows))
            sample = np.maximum(rows[speech[:: len(speech) // _NETWORK_FRAMES + 1]], -1e4)
            gaps = sample.max(axis=1) - np.quantile(sample, _NETWORK_QUANTILE, axis=1)
            margin = max(_NETWORK_SHARE * float(gaps.mean()), self.scale)
            return Rivals(silence, rows.max(axis=1) - np.float32(margin), margin)
        sound = self._sound(self._summary, rows, silence, loud)
        ceiling = sound - np.float32(_EXACT_UNDER if exact else _UNDER)
        most = sound + np.float32(_GAUSSIAN_MARGIN + _OVER)
        reach = self._scorer.frames(_STEADY_SECONDS)
        counts = _sums(np.ones(len(rows)), reach)
        changes = np.abs(levels - _sums(levels, reach) / counts)
        steady = _sums(changes > _STEADY, reach) < _STEADY_SHARE * counts
        silence = np.where(steady & ~loud, most, np.minimum(silence, np.where(loud, ceiling, most)))
        return Rivals(silence, sound, _GAUSSIAN_MARGIN)

    def _sound(
        self, summary: gmm.Mixtures, rows: Floats, silence: Floats, loud: NDArray[np.bool_]
    ) -> Floats:
        """Scoring every Gaussian would take ten times as long as aligning.

        A small mixture stands in for them, raised by what it usually lacks.
        """
        rough = scores_of(summary, rows, _ONLY_STATE)
        is_speech, best = loud | (rough > silence), rough + self._lacking
        reach = self._scorer.frames(_STRANGE_SECONDS)
        strangeness = _sums((self._usual - best) * is_speech, reach)
        strangeness /= np.maximum(_sums(is_speech, reach), 1)
        margin = _GAUSSIAN_MARGIN + _STRANGE_MARGIN * np.maximum(strangeness - _STRANGE_SLACK, 0)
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


def _shortfall(summary: gmm.Mixtures, mixtures: Mixtures) -> float:
    """How far `summary` scores under the best state, at frames that are drawn from the model."""
    random = np.random.default_rng(0)
    drawn = random.integers(len(mixtures.means), size=_DRAWN)
    means, deviations = mixtures.means[drawn], np.sqrt(mixtures.variances[drawn], dtype=np.float32)
    rows = (means + deviations * random.standard_normal(means.shape)).astype(np.float32)
    best = scores_of(mixtures.native, rows, np.arange(mixtures.states, dtype=np.uint32)[None])
    return float((best - scores_of(summary, rows, _ONLY_STATE)).mean())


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
