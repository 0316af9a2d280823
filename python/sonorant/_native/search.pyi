from collections.abc import Mapping, Sequence
from typing import TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from sonorant._native.gmm import Mixtures, Occupancies
from sonorant._native.ngram import NgramModel

# Rows of [word, start, end, position if alone], their weights, and the phones.
_Pronunciations: TypeAlias = tuple[NDArray[np.uint32], NDArray[np.float32], NDArray[np.uint16]]
# Arcs of (from, to, word, score), the score of ending in each node, and each word's general id.
_Automaton: TypeAlias = tuple[
    Sequence[tuple[int, int, int, float]], Sequence[float], Sequence[int | None]
]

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
        pronunciations: _Pronunciations,
        options: Mapping[str, float],
    ) -> None: ...
    def steered(
        self,
        hmms: Hmms,
        pronunciations: _Pronunciations,
        automaton: _Automaton,
        bonus: float | None,
        beam: float,
        max_active: int,
    ) -> Decoder: ...
    def stream(
        self, rules: Mapping[str, int | None], alternatives: int, background: Decoder | None
    ) -> Stream: ...

class _Evidence(TypedDict):
    posterior: float
    language: float
    crowd: float
    fit: float
    pause_fit: float

class Segment:
    words: list[tuple[int, list[tuple[int, int, int]]]]
    start: int
    end: int
    reason: str | None
    evidence: list[_Evidence]
    pause_fit: float
    alternatives: list[tuple[list[int], float]]

class Stream:
    def accept(self, lazy: Mixtures | None, rows: NDArray[np.float32]) -> list[Segment]: ...
    def partial(self) -> Segment: ...
    def finish(self) -> Segment: ...
