"""State-tied triphones, first on deltas and then on a learnt transform."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sonorant.training._estimation import shares, split
from sonorant.training._examples import Example, frames_in, spread
from sonorant.training._passes import GmmHmm, align, baum_welch, refit
from sonorant.training._run import Run
from sonorant.training._transforms import discriminant_transform, rotated
from sonorant.training._tying import tie_states

_GROWTH_ROUNDS = 12
_REALIGN_AFTER = (3, 8)
_ROTATE_AFTER = (0, 1, 3, 6, 10)
# This many frames are plenty for a transform.
_TRANSFORM_FRAMES = 900_000


def train_triphones(
    previous: GmmHmm,
    examples: Sequence[Example],
    states: int,
    gaussians: int,
    run: Run,
    *,
    learn_transform: bool,
) -> GmmHmm:
    """Tie states by the alignments of the `previous` model, and grow their mixtures."""
    workers, share = run.workers, _TRANSFORM_FRAMES / frames_in(examples)
    aligned = align(previous, examples, workers)
    transform = previous.transform
    if learn_transform:
        transform = discriminant_transform(previous.hmms, spread(aligned, share), workers)
    acoustics = tie_states(previous.hmms, transform, aligned, states, workers)

    fewest = acoustics.mixtures.states
    sizes = np.geomspace(fewest, max(gaussians, fewest), _GROWTH_ROUNDS + 1)[1:]
    for round_, size in enumerate(sizes):
        acoustics, counts, _ = run.report(refit(acoustics, aligned, workers))
        if learn_transform and round_ in _ROTATE_AFTER:
            acoustics = rotated(acoustics, spread(aligned, share), workers)
        if round_ in _REALIGN_AFTER:
            aligned.clear()  # Or both would be in memory at once.
            aligned = align(acoustics, examples, workers)
        mixtures = split(acoustics.mixtures, counts, shares(counts, size), run.seed)
        acoustics = replace(acoustics, mixtures=mixtures)
    for _ in range(3):
        acoustics = run.report(refit(acoustics, aligned, workers)).acoustics
    return acoustics


def final_passes(acoustics: GmmHmm, examples: Sequence[Example], run: Run) -> GmmHmm:
    """Ends with embedded Baum-Welch, which also re-estimates the transitions."""
    for _ in range(2):
        acoustics = run.report(baum_welch(acoustics, examples, run.workers)).acoustics
    return acoustics
