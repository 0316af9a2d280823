"""The classifier of the HMM detector: a mixture of Gaussians for each state of each class."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from sonorant.catalog.bundles import Bundle, Draft
from sonorant.events._features import Floats
from sonorant.events._network import Layer, Stream
from sonorant.hmm import Mixtures


@dataclass(frozen=True, eq=False)
class StateGaussians:
    """Every state is scored at every frame, since callers may ask for posteriors."""

    KIND: ClassVar[str] = "gaussians"

    mixtures: Mixtures

    @property
    def reach(self) -> tuple[int, int]:
        return 0, 0

    @property
    def size(self) -> int:
        return 2 * self.mixtures.means.size + len(self.mixtures.weights)

    @cached_property
    def _densities(self) -> Layer:
        """The log density of a diagonal Gaussian is linear in `x` and `x²`."""
        means, variances = self.mixtures.means, self.mixtures.variances
        constants = (np.log(2 * np.pi * variances) + np.square(means) / variances).sum(axis=1)
        weights = np.hstack([means / variances, -0.5 / variances], dtype=np.float32)
        return Layer(weights.T, np.log(self.mixtures.weights) - constants / 2)

    def stream(self) -> Stream:
        densities, starts = self._densities.stream(), self.mixtures.offsets[:-1].astype(np.intp)
        owners = self.mixtures.owners

        def process(rows: Floats) -> Floats:
            terms = densities(np.hstack([rows, np.square(rows)]))
            peaks = np.maximum.reduceat(terms, starts, axis=1)
            sums = np.add.reduceat(np.exp(terms - peaks.take(owners, axis=1)), starts, axis=1)
            scores: Floats = peaks + np.log(sums)
            return scores

        return process

    def save(self, draft: Draft) -> None:
        self.mixtures.save(draft)

    @classmethod
    def load(cls, bundle: Bundle) -> Self:
        return cls(Mixtures.load(bundle))
