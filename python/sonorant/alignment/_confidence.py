"""A word's confidence: a logistic regression that tells right words from wrong ones.

`python -m recipes.alignment_confidence` fits the weights.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]


class Calibration(NamedTuple):
    """The weight of each column of `evidence`."""

    bias: float
    # The mean deficit of the word's phones, times the root of their number.
    deficit: float
    # The logarithm of that number.
    length: float
    # The share of its phones that are rushed. In conversation such phones fit badly and are right.
    rushed: float

    def confidences(self, evidence: Doubles) -> list[float]:
        found: list[float] = np.round(0.5 + 0.5 * np.tanh(evidence @ self / 2), 3).tolist()
        return found


GAUSSIANS = Calibration(4.0, -1.8, 1.1, 0.4)
POSTERIORS = Calibration(5.0, -1.35, 1.03, 1.1)
# Not fitted, since networks differ: a word is doubtful once it fits worse than sound does.
NETWORK = Calibration(3.5, -2.0, 1.2, 0.0)

# A phone of at most this many frames is rushed.
_RUSHED = 3


def evidence(deficits: Doubles, lengths: NDArray[np.int64], firsts: NDArray[np.int64]) -> Doubles:
    """A row for each word, from the phones of all words. `firsts` is the first phone of each.

    A phone's deficit is how far its frames score under the best state, in margins.
    """
    counts = np.diff(firsts, append=len(deficits))
    rows = np.ones((len(firsts), len(Calibration._fields)))
    rows[:, 1] = np.add.reduceat(deficits, firsts) / np.sqrt(counts)
    rows[:, 2] = np.log(counts)
    rows[:, 3] = np.add.reduceat(lengths <= _RUSHED, firsts, dtype=np.float64) / counts
    return rows
