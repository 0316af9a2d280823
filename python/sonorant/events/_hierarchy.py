"""The hierarchical MLP, which finds broad classes first and phones last (Lopes, 2011)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import ClassVar, Self

import numpy as np

from sonorant.catalog.bundles import Bundle, Draft
from sonorant.events._features import Floats
from sonorant.events._network import (
    Layer,
    Stream,
    floored_log,
    load_layers,
    save_layers,
    size_of,
    softmax,
)


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """Each level is a sigmoid layer and a softmax. It sees the audio and the level before it.

    `layers` holds the audio's share in all the hidden layers; then each level's output layer; then,
    for each level but the first, the share of the previous level's posteriors.

    `groups` gives each phone's class at each level. The last levels, as many as `weights` has, are
    combined: a phone's score is the weighted sum of the log posteriors of its classes. With
    `by_confidence`, each frame's weights are also multiplied by the softmax, over those levels, of
    the lead of a level's best class over its second.
    """

    KIND: ClassVar[str] = "hierarchy"

    layers: tuple[Layer, ...]
    groups: tuple[tuple[int, ...], ...]
    weights: tuple[Floats, ...]
    by_confidence: bool = False

    @property
    def reach(self) -> tuple[int, int]:
        return -self.layers[0].offsets[0], self.layers[0].offsets[-1]

    @property
    def size(self) -> int:
        return size_of(self.layers)

    def stream(self) -> Stream:
        posteriors = self.posteriors()
        return lambda rows: self.combine(posteriors(rows))

    def posteriors(self) -> Callable[[Floats], list[Floats]]:
        """A stream of the posteriors of the levels that are combined."""
        first, *others = (layer.stream() for layer in self.layers)
        outputs, links = others[: len(self.groups)], others[len(self.groups) :]

        def process(rows: Floats) -> list[Floats]:
            found: list[Floats] = []
            for level, sums in enumerate(np.split(first(rows), len(outputs), axis=-1)):
                sums = sums + links[level - 1](found[-1]) if level else sums
                found.append(softmax(outputs[level](1 / (1 + np.exp(np.minimum(-sums, 60))))))
            return found[-len(self.weights) :]

        return process

    def combine(self, posteriors: Sequence[Floats]) -> Floats:
        groups = self.groups[-len(self.weights) :]
        terms = [floored_log(p) * w for p, w in zip(posteriors, self.weights, strict=True)]
        if self.by_confidence:
            trust = softmax(_margins(posteriors))
            terms = [term * trust[:, [level]] for level, term in enumerate(terms)]
        spread = (term.take(group, axis=1) for term, group in zip(terms, groups, strict=True))
        scores: Floats = reduce(np.add, spread)
        return scores

    def weighted_by_mean_confidence(self, signals: Iterable[Floats]) -> Self:
        """The weights of `by_confidence`, fixed at the levels' mean leads in these signals."""
        leads = np.concatenate([_margins(self.posteriors()(rows)) for rows in signals])
        trust = softmax(leads.mean(axis=0))
        return replace(self, weights=tuple(map(np.multiply, self.weights, trust)))

    def save(self, draft: Draft) -> None:
        save_layers(self.layers, draft)
        draft.settings["hierarchy"] = {
            "groups": self.groups,
            "weights": [weights.tolist() for weights in self.weights],
            "by_confidence": self.by_confidence,
        }

    @classmethod
    def load(cls, bundle: Bundle) -> Self:
        stored = bundle.settings["hierarchy"]
        weights = tuple(np.array(weights, np.float32) for weights in stored["weights"])
        groups = tuple(map(tuple, stored["groups"]))
        return cls(load_layers(bundle), groups, weights, stored["by_confidence"])


def _margins(posteriors: Sequence[Floats]) -> Floats:
    """For each frame and level, the lead of the best class over the second."""
    best = [np.partition(level, -2, axis=1)[:, -2:] for level in posteriors]
    return np.stack([pair[:, 1] - pair[:, 0] for pair in best], axis=1)
