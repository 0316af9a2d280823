"""From alignments to categories, their duration limits, and the category of each frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sonorant.acoustic.scorers import ANY, MIDDLE, OFFSET, ONSET, Categories, Ints, SmallHybrid
from sonorant.hmm import Path, best_path
from sonorant.training._examples import Example
from sonorant.training._passes import GmmHmm, project
from sonorant.training._workers import Workers

# Rarer contexts get no category, unless they are the commonest of their part.
_FEWEST_FRAMES = 40
_MOST_CATEGORIES = 600
# A category that was seen less often takes the limits of its part in all contexts.
_FEWEST_FOR_LIMITS = 10
_LEAST_DURATION_QUANTILE = 0.05
_BEAM, _MAX_ACTIVE = 50.0, 300


@dataclass(frozen=True, eq=False)
class Labelled:
    """An example, cut into segments."""

    example: Example
    # For each segment, [unit, part, context].
    kinds: Ints
    lengths: Ints

    def per_frame(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(values, self.lengths, axis=0)


def whole_phones(
    acoustics: GmmHmm, examples: Sequence[Example], workers: Workers
) -> list[Labelled]:
    """The examples that the Gaussians can align, with one segment for each phone and pause."""

    def one(example: Example) -> tuple[Ints, Ints] | None:
        graph = example.source.graph().compile(acoustics.hmms)
        features = project(acoustics.transform, example)
        path = best_path(graph, acoustics.mixtures.native, features, force=False)
        return _segments(path, np.full(len(features), MIDDLE)) if path else None

    found = zip(examples, workers.each(one, examples), strict=True)
    return [Labelled(example, *segments) for example, segments in found if segments]


def in_equal_parts(phones: Labelled, is_vowel: NDArray[np.bool_]) -> Labelled:
    """A vowel gets three parts, the pause one, and any other phone two."""
    units = phones.kinds[:, 0]
    thirds, halves = (phones.lengths + 1) // 3, phones.lengths // 2
    edges = np.where(is_vowel[units], [thirds, thirds], [halves, phones.lengths - halves])
    onsets, offsets = edges * (units > 0)
    lengths = np.column_stack([onsets, phones.lengths - onsets - offsets, offsets]).ravel()
    phone, part = np.divmod(np.flatnonzero(lengths), 3)
    return Labelled(phones.example, _kinds(units, phone, part), lengths[lengths > 0])


def realigned(
    scorer: SmallHybrid, labelled: Sequence[Labelled], workers: Workers
) -> list[Labelled]:
    """As the network would have them. An example that it cannot align keeps its segments."""
    transform = scorer.front_end.transform
    assert transform is not None

    def one(example: Example) -> tuple[Ints, Ints] | None:
        graph = example.source.graph().compile(scorer.hmms)
        scores = scorer.native.scores(project(transform, example))
        if (found := graph.align(None, scores, _BEAM, _MAX_ACTIVE, False)) is None:
            return None
        path = Path(found[0], *found[1].T)
        return _segments(path, scorer.unrolled.kinds[path.states, 1])

    found = workers.each(one, [each.example for each in labelled])
    return [
        replace(each, kinds=segments[0], lengths=segments[1]) if segments else each
        for each, segments in zip(labelled, found, strict=True)
    ]


def categories_of(labelled: Sequence[Labelled], units: tuple[str, ...]) -> Categories:
    """The least duration of a category is its 5th percentile, and the greatest its maximum."""
    # The pause is a category even if no recording has one.
    kinds = np.vstack([[(0, MIDDLE, ANY)], *(each.kinds for each in labelled)])
    lengths = np.concatenate([[1], *(each.lengths for each in labelled)])
    distinct, which = np.unique(kinds, axis=0, return_inverse=True)
    frames, parts = np.bincount(which, lengths), 3 * distinct[:, 0] + distinct[:, 1]
    ranked = np.argsort(-frames, kind="stable")
    commonest = ranked[np.unique(parts[ranked], return_index=True)[1]]
    common = ranked[frames[ranked] >= _FEWEST_FRAMES][:_MOST_CATEGORIES]
    rows = []
    for index in np.union1d(commonest, common):
        durations = lengths[which == index]
        if len(durations) < _FEWEST_FOR_LIMITS:
            durations = lengths[parts[which] == parts[index]]
        least = np.quantile(durations, _LEAST_DURATION_QUANTILE, method="lower")
        rows.append((*distinct[index], least, durations.max()))
    return Categories(units, np.array(rows, np.int32))


def _segments(path: Path, parts: NDArray[np.integer]) -> tuple[Ints, Ints]:
    """Given the part of each frame."""
    bounds = path.boundaries()
    units = (path.units * (path.arcs >= 0))[bounds[:-1]]
    phones = np.repeat(np.arange(len(units)), np.diff(bounds))
    starts = np.flatnonzero(np.diff(3 * phones + parts, prepend=-1))
    lengths = np.diff(starts, append=bounds[-1]).astype(np.int32)
    return _kinds(units, phones[starts], parts[starts]), lengths


def _kinds(
    units: NDArray[np.integer], phones: NDArray[np.integer], parts: NDArray[np.integer]
) -> Ints:
    """Those `parts` of the `phones`, which are places in `units`. Beyond the ends are pauses."""
    padded = np.pad(units, 1)
    contexts = np.select(
        [parts == ONSET, parts == OFFSET], [padded[phones], padded[phones + 2]], ANY
    )
    return np.column_stack([units[phones], parts, contexts]).astype(np.int32)
