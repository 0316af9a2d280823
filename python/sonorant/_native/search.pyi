from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sonorant._native.gmm import Mixtures, Occupancies
from sonorant._native.ngram import NgramModel

_Segment: TypeAlias = tuple[list[tuple[int, list[tuple[int, int, int]]]], int, int, str | None]

class Hmms:
    def __init__(
        self,
        roots: Sequence[Sequence[int]],
        questions: Sequence[tuple[int, Sequence[bool], int, int]],
        transitions: Sequence[tuple[int, int, int, float]],
        pauses: Sequence[int],
    ) -> None: ...
    @property
    def states(self) -> int: ...
    def tied_states(self, contexts: NDArray[np.uint16]) -> NDArray[np.uint32]: ...

class Graph:
    def __init__(
        self, hmms: Hmms, arcs: Sequence[tuple[int, int, float, Sequence[int]]], pause: float
    ) -> None: ...
    @property
    def min_frames(self) -> int | None: ...
    def align(
        self,
        lazy: Mixtures | None,
        rows: NDArray[np.float32],
        beam: float,
        max_active: int,
        hurry: bool,
    ) -> tuple[float, NDArray[np.int32]] | None: ...
    def forward_backward(
        self, mixtures: Mixtures, features: NDArray[np.float32], beam: float
    ) -> tuple[float, Occupancies, NDArray[np.float64]] | None: ...

class Decoder:
    def __init__(
        self,
        hmms: Hmms,
        language: NgramModel,
        entries: NDArray[np.uint32],
        weights: NDArray[np.float32],
        phones: NDArray[np.uint16],
        options: Mapping[str, float],
    ) -> None: ...
    def stream(self, end_silence: int | None, no_speech: int | None, max_length: int) -> Stream: ...

class Stream:
    def accept(self, lazy: Mixtures | None, rows: NDArray[np.float32]) -> list[_Segment]: ...
    def partial(self) -> _Segment: ...
    def finish(self) -> _Segment: ...
