from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float32]

class Hybrid:
    def __init__(
        self,
        hidden: tuple[_Floats, _Floats],
        output: tuple[_Floats, _Floats],
        pools: Sequence[Sequence[int]],
        top: int,
        states: Sequence[tuple[int, float]],
    ) -> None: ...
    def scores(self, features: _Floats) -> _Floats: ...
