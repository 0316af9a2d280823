"""Predicts a phone's spectrum, duration and pitch as a sum of the effects of its context."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

# An effect is shrunk as if it had so many more examples of none, so that rare ones count little.
_SHRINKAGE = 5.0
_PASSES = 2


class AdditiveModel(NamedTuple):
    # Sorted. Each has a column of the contexts in its high half, and a value of it in its low half.
    keys: NDArray[np.uint64]
    effects: Floats

    @classmethod
    def fit(cls, contexts: NDArray[np.uint32], values: Floats) -> Self:
        """By backfitting: each column in turn explains what the others leave.

        The first column is the phone itself, whose effect is its plain mean.
        """
        groups = [
            np.unique(column, return_inverse=True, return_counts=True)
            for column in _keys(contexts).T
        ]
        effects = [np.zeros((len(keys), values.shape[1])) for keys, *_ in groups]
        residuals = values.astype(float)
        for _ in range(_PASSES):
            for column, (_, members, counts) in enumerate(groups):
                residuals += effects[column][members]
                sums = np.stack([np.bincount(members, each) for each in residuals.T], axis=1)
                effects[column] = sums / (counts + _SHRINKAGE * (column > 0))[:, None]
                residuals -= effects[column][members]
        keys = np.concatenate([keys for keys, *_ in groups])
        return cls(keys, np.concatenate(effects).astype(np.float32))

    def predict(self, contexts: NDArray[np.uint32]) -> Floats:
        total = np.zeros((len(contexts), self.effects.shape[1]), np.float32)
        for wanted in _keys(contexts).T:
            places = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
            total += self.effects[places] * (self.keys[places] == wanted)[:, None]
        return total


def _keys(contexts: NDArray[np.uint32]) -> NDArray[np.uint64]:
    return (np.arange(contexts.shape[1], dtype=np.uint64) << np.uint64(32)) | contexts
