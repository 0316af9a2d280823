"""A word's confidence: a logistic regression that tells right words from wrong ones.

`python -m recipes.alignment_confidence` fits the weights.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._runtime.odds import probabilities_of

Doubles = NDArray[np.float64]


class Calibration(NamedTuple):
    """The weight of each column of `evidence`."""

    bias: float
    # The mean deficit of the word's phones, times the root of their number.
    deficit: float
    # The logarithm of that number.
    length: float
    # The share of its phones that are rushed.
    rushed: float
    # The deficit times the share of a short stretch beside the word that is unexplained speech. A
    # wrong word often shrinks, and leaves most of the speech in its place.
    leftover: float
    # The mean deficit of the other words. The worse they fit, the less a poor fit says.
    usual: float

    def confidences(self, evidence: Doubles) -> list[float]:
        found: list[float] = np.round(probabilities_of(evidence @ self), 3).tolist()
        return found


GAUSSIANS = Calibration(6.86, -3.08, 2.09, -1.02, -1.24, 0.0)
POSTERIORS = Calibration(2.07, -1.07, 0.74, -0.52, -0.75, 2.95)
# Not fitted, since networks differ: a word is doubtful once it fits worse than sound does.
NETWORK = Calibration(3.5, -2.0, 1.2, 0.0, 0.0, 0.0)

# A phone of at most this many frames is rushed.
_RUSHED = 3
# In the usual deficit a word counts up to this much, beside this many words of this deficit.
_MOST_COUNTED, _PRIOR_WORDS, _PRIOR_DEFICIT = 4.0, 4, 1.0
# Its upper limit keeps the words of a wrong text from excusing each other.
_MOST_USUAL = 1.6


def evidence(
    deficits: Doubles, lengths: NDArray[np.int64], firsts: NDArray[np.int64], leftovers: Doubles
) -> Doubles:
    """A row for each word, from the phones of all words. `firsts` is the first phone of each.

    A phone's deficit is how far its frames score under the best state, in margins.
    """
    counts = np.diff(firsts, append=len(deficits))
    rows = np.ones((len(firsts), len(Calibration._fields)))
    rows[:, 1] = own = np.add.reduceat(deficits, firsts) / np.sqrt(counts)
    rows[:, 2] = np.log(counts)
    rows[:, 3] = np.add.reduceat(lengths <= _RUSHED, firsts, dtype=np.float64) / counts
    rows[:, 4] = own * leftovers
    counted = np.minimum(own, _MOST_COUNTED)
    others = counted.sum() - counted + _PRIOR_WORDS * _PRIOR_DEFICIT
    rows[:, 5] = np.minimum(others / (len(own) - 1 + _PRIOR_WORDS), _MOST_USUAL)
    return rows
