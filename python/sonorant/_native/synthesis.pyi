from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float32]
_Numbers: TypeAlias = NDArray[np.uint32]
# The classes, features and contexts of units or of targets.
_Described: TypeAlias = tuple[_Numbers, _Floats, _Numbers]

class Inventory:
    def __init__(
        self, units: _Described, starts: _Floats, ends: _Floats, continues: NDArray[np.bool_]
    ) -> None: ...
    def select(
        self, targets: _Described, context_weights: _Floats, joins: _Floats, beam: int
    ) -> list[int]: ...

def pitch_marks(
    samples: _Floats, rate: int, floor: float, ceiling: float
) -> tuple[NDArray[np.int64], _Floats]: ...
def overlap_add(
    recording: NDArray[np.int16], marks: _Numbers, hertz: _Floats, spans: _Numbers, changes: _Floats
) -> _Floats: ...
