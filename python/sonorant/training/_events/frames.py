"""All the frames of a training set, and the batches that are cut from them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sonorant.events.parts import Tally
from sonorant.hmm import Floats
from sonorant.training._events.examples import Example

Indices = NDArray[np.intp]
Doubles = NDArray[np.float64]

_SAMPLE = 200_000


class Batch(NamedTuple):
    """Windows side by side: time, then window. A target of -1 is padding."""

    features: Floats
    targets: Indices
    # Where each target is in its `Frames`.
    rows: Indices


@dataclass(frozen=True, eq=False)
class Frames:
    """Utterance `u` has the rows from `edges[u]` up to `edges[u + 1]`."""

    features: NDArray[np.float16]
    targets: NDArray[np.int16]
    edges: Indices
    # The mean and the standard deviation by which features are standardised.
    moments: Floats

    @classmethod
    def of(
        cls, examples: Sequence[Example], units: Mapping[str, int], moments: Floats | None = None
    ) -> Self:
        features = np.concatenate([example.features for example in examples])
        targets = np.concatenate(
            [np.array([units[p] for p in each.phones], np.int16)[each.frames] for each in examples]
        )
        if moments is None:
            sample = features[:: len(features) // _SAMPLE + 1].astype(np.float64)
            moments = np.array([sample.mean(axis=0), sample.std(axis=0) + 1e-3], np.float32)
        edges = np.cumsum([0, *(len(example.frames) for example in examples)])
        return cls(features, targets, edges, moments)

    def __len__(self) -> int:
        return len(self.targets)

    def standard(self, rows: NDArray[np.float16]) -> Floats:
        values = rows.astype(np.float32)
        values -= self.moments[0]
        values /= self.moments[1]
        return values

    def tally(self, units: int) -> Tally:
        targets, follows = self.targets.astype(np.intp), np.zeros((units, units))
        changes = np.setdiff1d(np.flatnonzero(targets[1:] != targets[:-1]) + 1, self.edges)
        np.add.at(follows, (targets[changes - 1], targets[changes]), 1)
        return Tally(np.bincount(targets, minlength=units).astype(np.float64), follows)

    def spread(self, most: int | None = None) -> list[tuple[int, int]]:
        """Where each utterance starts and ends; with `most`, enough for about so many frames."""
        return list(pairwise(self.edges.tolist()))[:: -(-len(self) // most) if most else 1]

    def utterances(
        self, reach: tuple[int, int], most: int | None = None
    ) -> Iterator[tuple[Floats, Indices]]:
        """The features, widened by `reach`, and the targets of each utterance of `spread`."""
        for start, end in self.spread(most):
            rows = np.clip(np.arange(start - reach[0], end + reach[1]), start, end - 1)
            yield self.standard(self.features[rows]), self.targets[start:end].astype(np.intp)

    def batches(
        self, reach: tuple[int, int], length: int, windows: int, random: Generator | None = None
    ) -> Iterator[Batch]:
        """Every frame once, in windows of `length` that are widened by `reach`.

        The last batch is padded, so that all have one shape.
        """
        sizes = np.diff(self.edges)
        shifts = random.integers(length, size=len(sizes)) if random else np.zeros_like(sizes)
        counts = -(-(sizes + shifts) // length)
        owners = np.repeat(np.arange(len(sizes)), counts)
        within = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
        starts = (self.edges[:-1] - shifts)[owners] + length * within
        order = random.permutation(len(owners)) if random else np.arange(len(owners))
        steps, inner = np.arange(-reach[0], length + reach[1]), slice(reach[0], reach[0] + length)
        for first in range(0, len(order), windows):
            chosen = np.resize(order[first : first + windows], windows)
            wanted, owner = starts[chosen] + steps[:, None], owners[chosen]
            rows = np.clip(wanted, self.edges[owner], self.edges[owner + 1] - 1)
            targets = np.where((rows == wanted)[inner], self.targets[rows[inner]], -1)
            targets[:, len(order) - first :] = -1
            features = self.standard(self.features.take(rows, axis=0))
            yield Batch(features, targets.astype(np.intp), rows[inner])
