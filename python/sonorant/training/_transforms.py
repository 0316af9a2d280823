"""The learnt transform: discriminant analysis, then a rotation that suits diagonal Gaussians."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sonorant.hmm import Floats, Hmms
from sonorant.training._estimation import Sums, sum_by
from sonorant.training._passes import Aligned, GmmHmm, nearest, project
from sonorant.training._workers import Workers

# The passes that hold a shard's frames in memory take this many utterances at a time.
SHARD = 16
_CONTEXT = 4
_DIMENSION = 40
_ROTATION_ROUNDS = 15
# The rotation is estimated on one frame in this many, since neighbours are much alike.
_ROTATION_STRIDE = 3


def discriminant_transform(hmms: Hmms, aligned: Sequence[Aligned], workers: Workers) -> Floats:
    """The directions, in a frame joined with its neighbours, that best tell the states apart."""
    width = (2 * _CONTEXT + 1) * aligned[0].example.front_end.dimension
    splice, classes = np.eye(width, dtype=np.float32), hmms.native.states

    def gather(shard: Sequence[Aligned]) -> tuple[Sums, Sums]:
        frames = np.vstack([project(splice, item.example) for item in shard])
        states = np.concatenate([item.states(hmms) for item in shard])
        speech = np.concatenate(
            [np.repeat(item.contexts[:, 0] > 0, item.lengths) for item in shard]
        )
        frames, states = frames[speech].astype(np.float64), states[speech]
        counts = np.bincount(states, minlength=classes)
        return np.column_stack([counts, sum_by(states, frames, classes)]), frames.T @ frames

    by_class, scatter = np.zeros((classes, width + 1)), np.zeros((width, width))
    for own_classes, own_scatter in workers.map(gather, aligned, SHARD):
        by_class += own_classes
        scatter += own_scatter
    counts, sums = np.maximum(by_class[:, :1], 1e-10), by_class[:, 1:]
    total, mean = counts.sum(), sums.sum(axis=0) / counts.sum()
    class_scatter = (sums / counts).T @ sums / total
    within, between = scatter / total - class_scatter, class_scatter - np.outer(mean, mean)
    within += 1e-6 * np.trace(within) / width * np.eye(width)
    whitening = np.linalg.inv(np.linalg.cholesky(within))
    _, directions = np.linalg.eigh(whitening @ between @ whitening.T)
    transform: Floats = (directions[:, ::-1][:, :_DIMENSION].T @ whitening).astype(np.float32)
    return transform


def rotated(acoustics: GmmHmm, aligned: Sequence[Aligned], workers: Workers) -> GmmHmm:
    """One update of a global semi-tied covariance transform (Gales, 1999), also known as MLLT."""
    mixtures, size = acoustics.mixtures, len(acoustics.transform)

    def gather(shard: Sequence[Aligned]) -> tuple[int, Sums]:
        frames, means, precisions = nearest(acoustics, shard, _ROTATION_STRIDE)
        residuals = frames - means
        scatters = [(residuals * weights[:, None]).T @ residuals for weights in precisions.T]
        return len(frames), np.array(scatters, np.float64)

    count, scatters = 0, np.zeros((size, size, size))
    for own_count, own_scatters in workers.map(gather, aligned, SHARD):
        count += own_count
        scatters += own_scatters
    inverses = np.linalg.inv(scatters / count + 1e-4 * np.eye(size))
    rotation = np.eye(size)
    for _ in range(_ROTATION_ROUNDS):
        for row, inverse in enumerate(inverses):
            cofactors = np.linalg.inv(rotation)[:, row]
            rotation[row] = inverse @ cofactors / np.sqrt(cofactors @ inverse @ cofactors)
    # Each row was scaled to fit the variances as they are, so only the means move.
    mixtures = replace(mixtures, means=mixtures.means @ rotation.T)
    transform = (rotation @ acoustics.transform).astype(np.float32)
    return replace(acoustics, transform=transform, mixtures=mixtures)
