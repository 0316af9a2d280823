"""The graph of a known transcript, and the best path through it. Alignment and training use it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant._native import gmm, search
from sonorant.acoustic._dictionary import Variant
from sonorant.acoustic._hmms import Hmms

# The alternative readings of one token, each a sequence of words.
Readings = Sequence[Sequence[str]]
# The junctions before and after a word, the weight of its pronunciation, and its units.
Arc = tuple[int, int, float, tuple[int, ...]]

PAUSE_PROBABILITY = 0.3
# Beam, most active paths, and whether to force an end. Each is tried when the one before fails.
_ATTEMPTS = ((200.0, 1000, False), (800.0, 4000, False), (3000.0, 10000, True))


class Origin(NamedTuple):
    """What an arc stands for."""

    token: int
    word: str
    variant: Variant


@dataclass(frozen=True)
class Path:
    """One row for each frame."""

    score: float
    states: NDArray[np.int32]
    # The word's arc, or -1 in a pause.
    arcs: NDArray[np.int32]
    occurrences: NDArray[np.int32]
    units: NDArray[np.int32]
    positions: NDArray[np.int32]
    # The state's place within its unit.
    indices: NDArray[np.int32]

    def boundaries(self) -> NDArray[np.int64]:
        """The first frame of each phone and pause, and lastly the number of frames."""
        changes = np.flatnonzero(np.diff(self.occurrences)) + 1
        return np.concatenate([[0], changes, [len(self.states)]])


@dataclass
class TranscriptGraph:
    arcs: list[Arc] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    # The junctions between tokens, and at both ends.
    gaps: list[int] = field(default_factory=lambda: [0])

    @classmethod
    def of(
        cls, tokens: Sequence[Readings], variants: Mapping[str, Sequence[Variant]]
    ) -> "TranscriptGraph":
        """Every reading of every token, in every pronunciation. All words must have one."""
        graph, start = cls(), 0
        for token, readings in enumerate(tokens):
            end = start + sum(len(words) - 1 for words in readings) + 1
            inner = iter(range(start + 1, end))
            for words in readings:
                junctions = [start, *(next(inner) for _ in words[1:]), end]
                for word, source, target in zip(words, junctions, junctions[1:], strict=False):
                    for variant in variants[word]:
                        graph.arcs.append((source, target, variant.weight, variant.units))
                        graph.origins.append(Origin(token, word, variant))
            graph.gaps.append(start := end)
        return graph

    def compile(self, hmms: Hmms) -> search.Graph:
        return search.Graph(hmms.native, self.arcs, PAUSE_PROBABILITY)


def sayable(readings: Readings, variants: Mapping[str, Sequence[Variant]]) -> Readings:
    """The readings whose words all have a pronunciation."""
    return [words for words in readings if words and all(variants[word] for word in words)]


def best_path(
    graph: search.Graph,
    lazy: gmm.Mixtures | None,
    rows: NDArray[np.float32],
    *,
    insist: bool = True,
) -> Path | None:
    """Align with ever wider beams. Without `insist`, a transcript that fits badly has no path."""
    for beam, max_active, hurry in _ATTEMPTS:
        if hurry and not insist:
            break
        if found := graph.align(lazy, rows, beam, max_active, hurry):
            return Path(found[0], *found[1].T)
    return None
