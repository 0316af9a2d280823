"""Hidden Markov models of phones, and what the search needs of any model that scores frames."""

from sonorant.hmm._hmms import (
    FIRST,
    INNER,
    LAST,
    LEFT,
    ONLY,
    POSITION,
    POSITIONS,
    RIGHT,
    SHORT_PAUSE,
    SILENCE,
    STATES_PER_PHONE,
    Hmms,
)
from sonorant.hmm._mixtures import Mixtures
from sonorant.hmm._scorer import Floats, RowStream, Scorer
from sonorant.hmm._viterbi import Path, best_path

__all__ = [
    "FIRST",
    "INNER",
    "LAST",
    "LEFT",
    "ONLY",
    "POSITION",
    "POSITIONS",
    "RIGHT",
    "SHORT_PAUSE",
    "SILENCE",
    "STATES_PER_PHONE",
    "Floats",
    "Hmms",
    "Mixtures",
    "Path",
    "RowStream",
    "Scorer",
    "best_path",
]
