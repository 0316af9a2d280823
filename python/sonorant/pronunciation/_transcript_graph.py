"""The graph of a known transcript: every reading of every token, in every pronunciation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sonorant._native import search
from sonorant.hmm import Hmms
from sonorant.pronunciation._dictionary import Variant

# The alternative readings of one token, each a sequence of words.
Readings = Sequence[Sequence[str]]
# The junctions before and after a word, the weight of its pronunciation, and its units.
Arc = tuple[int, int, float, tuple[int, ...]]

PAUSE_PROBABILITY = 0.3


class Origin(NamedTuple):
    """What an arc stands for."""

    token: int
    word: str
    variant: Variant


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
