from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float32]

MAX_LAG: int

class Cues:
    def process(self, samples: _Floats, last: bool) -> _Floats: ...

class Follower:
    def __init__(self, columns: int, rise: float, fall: float, silent: float) -> None: ...
    def process(self, frames: _Floats) -> _Floats: ...

class Layer:
    def __init__(
        self,
        weights: _Floats,
        bias: _Floats,
        taps: Sequence[int],
        activation: str,
        residual: int | None,
    ) -> None: ...
    def stream(self) -> LayerStream: ...

class LayerStream:
    def process(self, frames: _Floats) -> _Floats: ...

class LoopDecoder:
    def __init__(
        self,
        classes: Sequence[int],
        columns: Sequence[int],
        weights: _Floats,
        lag: int,
        beam: float,
    ) -> None: ...
    def process(self, scores: _Floats, last: bool) -> NDArray[np.uint8]: ...

class Activity:
    def __init__(
        self, on: float, min_on: int, off: float, min_off: int, padding: int, longest: int | None
    ) -> None: ...
    def process(self, probabilities: _Floats, last: bool) -> list[tuple[int, bool]]: ...
