"""Context-independent models, by the recipe of Boldea (2003)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sonorant.hmm import STATES_PER_PHONE, Floats, Hmms
from sonorant.training._estimation import single_gaussians, split, sums_of
from sonorant.training._examples import Example, frames_in
from sonorant.training._passes import GmmHmm, baum_welch, project
from sonorant.training._run import Run

# A flat start converges best on short utterances, where few alignments are possible.
_FLAT_FRAMES = 60_000
_FLAT_ROUNDS = 6
_QUIET_SHARE = 0.1


def flat_start(hmms: Hmms, transform: Floats, examples: Sequence[Example], run: Run) -> GmmHmm:
    """Every phone starts as the Gaussian of all frames, and silence as that of the quietest."""
    shortest = [_first_choices(example) for example in _shortest_covering(examples)]
    frames = np.vstack([project(transform, example) for example in shortest])
    quiet = frames[frames[:, 0] <= np.quantile(frames[:, 0], _QUIET_SHARE)]
    sums = np.tile(sums_of(frames).sum(axis=0), (hmms.native.states, 1))
    sums[:STATES_PER_PHONE] = sums_of(quiet).sum(axis=0)
    acoustics = GmmHmm(transform, hmms, single_gaussians(sums))
    for _ in range(_FLAT_ROUNDS):
        update = baum_welch(acoustics, shortest, run.workers, flat=True)
        acoustics = run.report(update).acoustics
    return acoustics


def train_monophones(
    acoustics: GmmHmm, examples: Sequence[Example], gaussians: int, run: Run
) -> GmmHmm:
    """Two rounds of embedded Baum-Welch at each size, up to that many Gaussians for each state.

    The rounds sum over every pronunciation of each word, with and without a pause after it.
    """
    size = 1
    while True:
        for _ in range(2):
            update = run.report(baum_welch(acoustics, examples, run.workers))
            acoustics = update.acoustics
        if size >= gaussians:
            return acoustics
        size = min(gaussians, size + max(1, size // 2))
        mixtures = split(acoustics.mixtures, update.counts, size, run.seed)
        acoustics = replace(acoustics, mixtures=mixtures)


def _shortest_covering(examples: Sequence[Example]) -> list[Example]:
    """The shortest examples, and any other that holds a phone that those lack."""
    chosen: list[Example] = []
    seen: set[int] = set()
    full = False
    for example in sorted(examples, key=lambda example: example.frames):
        units = {unit for all_ in example.source.variants.values() for unit in all_[0].units}
        if not full or not units <= seen:
            chosen.append(example)
            seen |= units
            full = full or frames_in(chosen) >= _FLAT_FRAMES
    return chosen


def _first_choices(example: Example) -> Example:
    """The example with only the first pronunciation of each word."""
    variants = {word: all_[:1] for word, all_ in example.source.variants.items()}
    return replace(example, source=replace(example.source, variants=variants))
