"""The ways to make a command's templates from its takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sonorant.commands import _clusters
from sonorant.commands._analyses import Floats
from sonorant.commands._metrics import Metric

Method: TypeAlias = Literal[
    "averaged", "casual", "chain-map", "shared-neighbors", "k-means", "isodata", "robust"
]

_AVERAGING_ROUNDS = 2
_MOST_CLUSTERS = 12
# The robust method looks no further than this many takes.
_MOST_ROUNDS = 6


@dataclass(frozen=True)
class Examples:
    """The takes of one command. Each comes in `versions`, at several speeds.

    `agree` says which pairs of them are nearer than other speech comes.
    """

    metric: Metric
    versions: Sequence[Sequence[Floats]]
    distances: _clusters.Distances
    agree: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.versions)

    def only(self, chosen: Sequence[int]) -> Self:
        pairs = np.ix_(chosen, chosen)
        versions = [self.versions[take] for take in chosen]
        return type(self)(self.metric, versions, self.distances[pairs], self.agree[pairs])

    def templates(self, method: Method) -> list[Floats]:
        return [self.only(members).average() for members in self.groups(method)]

    def groups(self, method: Method) -> _clusters.Clusters:
        """The takes that make each template."""
        count = min(math.ceil(math.sqrt(len(self) / 3)), _MOST_CLUSTERS)
        match method:
            case "averaged":
                return [list(range(len(self)))]
            case "casual":
                return [[take] for take in range(len(self))]
            case "chain-map":
                return _clusters.chain_map(self.distances)
            case "shared-neighbors":
                return _clusters.shared_neighbors(self.distances)
            case "k-means":
                return _clusters.k_means(self.distances, count)
            case "isodata":
                return _clusters.isodata(self.distances, count)
            case "robust":
                return [self._first_pair()]

    def average(self) -> Floats:
        """The takes, warped to their medoid and averaged, at their mean length."""
        medoid = self.versions[int(self.distances.sum(axis=1).argmin())][0]
        every = [rows for versions in self.versions for rows in versions]
        length = round(float(np.mean(list(map(len, every)))))
        template = medoid[np.rint(np.linspace(0, len(medoid) - 1, length)).astype(np.intp)]
        for _ in range(_AVERAGING_ROUNDS):
            mean = np.mean([warped(self.metric, rows, template) for rows in every], axis=0)
            template = self.metric.settle(mean)
        return template

    def _first_pair(self) -> list[int]:
        """After Rabiner and Wilpon (1980): the first two takes that agree, or else the closest."""
        pairs = [(a, b) for b in range(min(len(self), _MOST_ROUNDS)) for a in range(b)]
        if not pairs:
            return [0]
        closest = min(pairs, key=lambda pair: self.distances[pair])
        return list(next((pair for pair in pairs if self.agree[pair]), closest))


def warped(metric: Metric, rows: Floats, template: Floats) -> Floats:
    """For each frame of the template, the mean of the rows that align with it."""
    path = metric.dtw.align(rows, template).path
    weights = np.zeros((len(template), len(rows)), np.float32)
    weights[path[:, 1], path[:, 0]] = 1
    return np.asarray(weights @ rows / weights.sum(axis=1, keepdims=True))
