"""Trains the hierarchical MLP: its tree, its network, and the weights of its levels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sonorant.errors import InputError
from sonorant.events import ClassSet, EventModel, cluster_phones
from sonorant.events.parts import DIMENSIONS, Hierarchy
from sonorant.training._events.discriminative import with_trained_weights
from sonorant.training._events.fitting import fit
from sonorant.training._events.losses import hierarchy_loss
from sonorant.training._events.networks import CONTEXTS, PHONE_DECODING, flat_mlp, new_layer
from sonorant.training._events.run import Combination, Run, decoded, grouping

TREES = {
    "knowledge": ("broad-5", "broad-12", "broad-34"),
    "confusion": ("confusion-9", "confusion-16", "confusion-40"),
}
_CLUSTERS, _OUT_OF = (9, 16, 40), 61
_HIDDEN = 50
_CONFUSION_FRAMES, _MARGIN_FRAMES = 1_000_000, 50_000


def hierarchical_mlp(run: Run) -> EventModel:
    name = run.options.tree or "knowledge"
    if name == "clustered":
        first = replace(run.part(0, 0.4), options=replace(run.options, hidden=None))
        tree, run = clustered(run, flat_mlp(first), tree_sizes(run)), run.part(0.4, 1)
    else:
        tree = [ClassSet.load(level) for level in TREES[name]]
        if unknown := [phone for phone in run.units.names if tree[-1].get(phone) is None]:
            raise InputError(
                f"the {name} tree is of English phones, and lacks {' '.join(unknown[:20])}; "
                "choose the tree 'clustered'"
            )
    hierarchy = train_hierarchy(run.part(0, 0.7), tree)
    hierarchy = combined(run.part(0.7, 1), hierarchy, run.options.combination or "trained")
    return run.model(hierarchy, PHONE_DECODING)


def tree_sizes(run: Run) -> list[int]:
    """Few phones get the same shares of their number as TIMIT's did."""
    phones = len(run.units.names)
    if phones > _CLUSTERS[-1]:
        return list(_CLUSTERS)
    return sorted({max(round(size * phones / _OUT_OF), 2) for size in _CLUSTERS})


def clustered(run: Run, recogniser: EventModel, sizes: Sequence[int]) -> list[ClassSet]:
    """From the confusions that `recogniser` makes on the speech that it was trained on."""
    pairs = decoded(recogniser.with_classes("phones"), run.frames, _CONFUSION_FRAMES)
    references, hypotheses = zip(*pairs, strict=True)
    tree = cluster_phones(references, hypotheses, sizes=sizes)
    # A label that is too brief to hold any frame joins the commonest phone.
    commonest = run.units.names[run.units.tally.frames.argmax()]
    return [ClassSet({"*": level.mapping[commonest], **level.mapping}) for level in tree]


def train_hierarchy(run: Run, tree: Sequence[ClassSet]) -> Hierarchy:
    """Voicing comes first, where it is known, but takes no part in the combination."""
    phones, voicing = run.units.names, ClassSet.load("voicing")
    first = [voicing] if all(map(voicing.get, phones)) else []
    named = [*(level.classes_of(phones) for level in (*first, *tree)), list(phones)]
    groups = tuple(tuple(grouping(names).tolist()) for names in named)
    sizes, hidden, random = [max(g) + 1 for g in groups], run.options.hidden or _HIDDEN, run.random
    offsets = CONTEXTS[run.options.context or "wide"]
    layers = (
        new_layer(random, DIMENSIONS[run.features], hidden * len(sizes), offsets),
        *(new_layer(random, hidden, size) for size in sizes),
        *(new_layer(random, size, hidden) for size in sizes[:-1]),
    )
    weights = tuple(np.ones(size, np.float32) for size in sizes[len(first) :])
    return Hierarchy(fit(run, layers, hierarchy_loss, np.array(groups)), groups, weights)


def combined(run: Run, hierarchy: Hierarchy, combination: Combination) -> Hierarchy:
    """`hierarchy` has weights of 1: the plain product."""
    used = len(hierarchy.weights)
    if combination == "trained":
        return with_trained_weights(run, hierarchy)
    if combination == "phones":
        return replace(hierarchy, weights=hierarchy.weights[-1:])
    if combination == "product":
        return hierarchy
    # The levels' shares sum to one. Unscaled, the scores would be too flat for the decoder.
    hierarchy = replace(hierarchy, weights=tuple(used * each for each in hierarchy.weights))
    if combination == "mean-confidence":
        utterances = run.frames.utterances(hierarchy.reach, _MARGIN_FRAMES)
        return hierarchy.weighted_by_mean_confidence(features for features, _ in utterances)
    return replace(hierarchy, by_confidence=True)
