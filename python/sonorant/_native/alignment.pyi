from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sonorant._native.gmm import Mixtures
from sonorant._native.search import Hmms
from sonorant.alignment._costs import Weights

_Floats: TypeAlias = NDArray[np.float32]

QUIET: int
SOUND: int

class Detours:
    def __init__(
        self,
        hmms: Hmms,
        arcs: Sequence[tuple[int, int, float, Sequence[int]]],
        pause: float,
        gaps: Sequence[int],
    ) -> None: ...
    def follow(
        self, lazy: Mixtures | None, rows: _Floats, extra: _Floats, weights: Weights
    ) -> NDArray[np.int32] | None: ...

def scores_of(lazy: Mixtures | None, rows: _Floats, states: NDArray[np.uint32]) -> _Floats: ...
def onsets(
    lazy: Mixtures | None,
    rows: _Floats,
    extra: _Floats,
    states: NDArray[np.uint32],
    starts: NDArray[np.uint32],
    reach: int,
    scale: float,
) -> NDArray[np.float64]: ...
