"""The Gaussian mixtures of the tied states."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sonorant._native import gmm
from sonorant.catalog.bundles import Bundle, Draft


@dataclass(frozen=True, eq=False)
class Mixtures:
    """State `s` owns the diagonal Gaussians `offsets[s]` up to `offsets[s + 1]`."""

    offsets: NDArray[np.integer]
    weights: NDArray[np.floating]
    means: NDArray[np.floating]
    variances: NDArray[np.floating]

    @property
    def states(self) -> int:
        return len(self.offsets) - 1

    @property
    def owners(self) -> NDArray[np.int64]:
        """The state of each Gaussian."""
        return np.repeat(np.arange(self.states), np.diff(self.offsets))

    @cached_property
    def native(self) -> gmm.Mixtures:
        return gmm.Mixtures(
            np.ascontiguousarray(self.offsets, np.uint32),
            np.ascontiguousarray(self.weights, np.float32),
            np.ascontiguousarray(self.means, np.float32),
            np.ascontiguousarray(self.variances, np.float32),
        )

    def compact(self) -> Self:
        """In the precision that is stored, which halves the size and costs no accuracy."""
        half = np.finfo(np.float16)
        fits = half.tiny < self.variances.min() and self.variances.max() < half.max
        dtype = np.float16 if fits else np.float32
        return type(self)(
            self.offsets.astype(np.uint32),
            self.weights.astype(np.float32),
            self.means.astype(dtype),
            self.variances.astype(dtype),
        )

    def __getstate__(self) -> dict[str, object]:
        """A worker on another machine builds its own `native`."""
        return {name: value for name, value in vars(self).items() if name != "native"}

    def save(self, draft: Draft) -> None:
        for name in _ARRAYS:
            draft.add_array(f"gmm-{name}", getattr(self, name))

    @classmethod
    def load(cls, bundle: Bundle) -> Self:
        return cls(*(bundle.array(f"gmm-{name}") for name in _ARRAYS))


_ARRAYS = ("offsets", "weights", "means", "variances")
