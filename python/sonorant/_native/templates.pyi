from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float32]
_Move: TypeAlias = tuple[float, float, float]

class Bank:
    def __init__(
        self,
        columns: _Floats,
        scales: _Floats,
        offsets: _Floats,
        lengths: Sequence[int],
        link: str,
        stay: _Move,
        skip: _Move,
    ) -> None: ...
    def sweep(self) -> Sweep: ...
    def connect(
        self, frames: _Floats, gaps: _Floats, word_cost: float
    ) -> list[tuple[int, int, int, _Floats]]: ...

class Sweep:
    def advance(self, frames: _Floats) -> tuple[_Floats, NDArray[np.uint32]]: ...
