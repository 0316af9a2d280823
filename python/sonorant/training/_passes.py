"""The passes over a corpus: Baum-Welch, alignment, and statistics under a fixed alignment."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._native import gmm
from sonorant._native.features import Projector
from sonorant.errors import InputError
from sonorant.hmm import Floats, Hmms, Mixtures, best_path
from sonorant.training._estimation import Sums, reestimated, state_counts
from sonorant.training._examples import Example
from sonorant.training._workers import Workers

# The second is tried when no path survives the first.
_BEAMS = (150.0, 600.0)
_NOTHING_FITS = "no transcript could be aligned with its audio; do they belong together?"


@dataclass(frozen=True, eq=False)
class GmmHmm:
    """The model in training: a feature transform, phone HMMs and their Gaussian mixtures."""

    transform: Floats
    hmms: Hmms
    mixtures: Mixtures


@dataclass(frozen=True, eq=False)
class Aligned:
    """An example, cut into runs of frames that stay in one state."""

    example: Example
    # For each run: [unit, the state's place in it, left unit, right unit, position in the word].
    contexts: NDArray[np.uint16]
    lengths: NDArray[np.uint16]

    def states(self, hmms: Hmms) -> NDArray[np.uint32]:
        return np.repeat(hmms.native.tied_states(self.contexts), self.lengths)


class Update(NamedTuple):
    acoustics: GmmHmm
    # How many frames each state had.
    counts: Sums
    # The mean for a frame, under the model before the update.
    log_likelihood: float


@dataclass
class Totals:
    """What a pass gathers. The totals of shards add up."""

    sums: Sums
    transitions: Sums
    log_likelihood: float

    @classmethod
    def of(cls, parts: Iterator["Totals"]) -> "Totals":
        """Summed in place, since each part is as large as the model."""
        total = deepcopy(next(parts))
        for part in parts:
            total.sums += part.sums
            total.transitions += part.transitions
            total.log_likelihood += part.log_likelihood
            del part
        return total

    def update(self, acoustics: GmmHmm) -> Update:
        counts = state_counts(acoustics.mixtures, self.sums)
        if not counts.any():
            raise InputError(_NOTHING_FITS)
        hmms = acoustics.hmms.reestimated(self.transitions)
        mixtures = reestimated(acoustics.mixtures, self.sums)
        updated = replace(acoustics, hmms=hmms, mixtures=mixtures)
        return Update(updated, counts, self.log_likelihood / counts.sum())


def project(transform: Floats, example: Example) -> Floats:
    cepstra = example.cepstra()
    return Projector(transform, cepstra.shape[1]).process(cepstra, True)


def baum_welch(
    acoustics: GmmHmm, examples: Sequence[Example], workers: Workers, *, flat: bool = False
) -> Update:
    """One round of embedded training. `flat` says that the model cannot yet guide a beam."""

    def gather(shard: Sequence[Example]) -> Totals:
        hmms, mixtures = acoustics.hmms, acoustics.mixtures.native
        statistics, transitions = gmm.Statistics(mixtures), np.zeros(len(hmms.transitions))
        log_likelihood = 0.0
        for example in shard:
            graph = example.source.graph().compile(hmms)
            features = project(acoustics.transform, example)
            for beam in _BEAMS[flat:]:
                if found := graph.forward_backward(mixtures, features, beam):
                    score, occupancies, counts = found
                    statistics.add(features, occupancies)
                    transitions[: len(counts)] += counts
                    log_likelihood += score
                    break
        return Totals(statistics.take(), transitions, log_likelihood)

    return Totals.of(workers.map(gather, examples)).update(acoustics)


def fixed_totals(acoustics: GmmHmm, aligned: Sequence[Aligned], workers: Workers) -> Totals:
    """The statistics of the mixtures, with each frame held in its state."""

    def gather(shard: Sequence[Aligned]) -> Totals:
        hmms, statistics = acoustics.hmms, gmm.Statistics(acoustics.mixtures.native)
        for item in shard:
            features = project(acoustics.transform, item.example)
            statistics.add(features, gmm.Occupancies(item.states(hmms)))
        return Totals(statistics.take(), np.zeros(len(hmms.transitions)), statistics.log_likelihood)

    return Totals.of(workers.map(gather, aligned))


def refit(acoustics: GmmHmm, aligned: Sequence[Aligned], workers: Workers) -> Update:
    return fixed_totals(acoustics, aligned, workers).update(acoustics)


def nearest(
    acoustics: GmmHmm, aligned: Sequence[Aligned], stride: int = 1
) -> tuple[Floats, Floats, Floats]:
    """Every `stride`th frame, with the mean and precision of its state's likeliest Gaussian."""
    mixtures = acoustics.mixtures
    frames = np.vstack([project(acoustics.transform, item.example)[::stride] for item in aligned])
    states = np.concatenate([item.states(acoustics.hmms)[::stride] for item in aligned])
    best = mixtures.native.best_components(frames, gmm.Occupancies(states))
    means, variances = mixtures.means[best], mixtures.variances[best]
    return frames, means.astype(np.float32), np.reciprocal(variances, dtype=np.float32)


def align(acoustics: GmmHmm, examples: Sequence[Example], workers: Workers) -> list[Aligned]:
    """The alignments of those examples that fit their transcripts."""

    def one(example: Example) -> tuple[NDArray[np.uint16], NDArray[np.uint16]] | None:
        graph = example.source.graph().compile(acoustics.hmms)
        features = project(acoustics.transform, example)
        path = best_path(graph, acoustics.mixtures.native, features, force=False)
        if path is None:
            return None
        bounds = path.boundaries()
        # As a neighbour, every pause and both ends of the utterance count as silence.
        neighbours = np.zeros(len(bounds) + 1, np.int32)
        neighbours[1:-1] = (path.units * (path.arcs >= 0))[bounds[:-1]]
        runs = np.flatnonzero(np.diff(path.occurrences * 64 + path.indices, prepend=-1))
        phone = np.searchsorted(bounds, runs, side="right")
        left, right = neighbours[phone - 1], neighbours[phone + 1]
        columns = path.units[runs], path.indices[runs], left, right, path.positions[runs]
        lengths = np.diff(runs, append=bounds[-1])
        return np.column_stack(columns).astype(np.uint16), lengths.astype(np.uint16)

    found = zip(examples, workers.each(one, examples), strict=True)
    aligned = [Aligned(example, *runs) for example, runs in found if runs]
    if not aligned:
        raise InputError(_NOTHING_FITS)
    return aligned
