"""Classes of the phones that a recogniser confuses (Lopes, 2011)."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from sonorant._runtime.extras import require
from sonorant.errors import InputError
from sonorant.events._classes import ClassSet
from sonorant.results import Span
from sonorant.scoring import align_many

# A class is named after this many of its commonest members.
_NAMED_AFTER = 3


def cluster_phones(
    references: Iterable[Sequence[Span]],
    hypotheses: Iterable[Sequence[Span]],
    *,
    sizes: Iterable[int],
) -> list[ClassSet]:
    """A class set of each size, each finer one dividing the coarser ones. Needs the extra `train`.

    The timed phones of each utterance are aligned by AAT. Two phones are close if they are
    recognised alike, and clusters join by average linkage.
    """
    require("train", "clustering phones")
    from scipy.cluster.hierarchy import cut_tree, linkage

    references, hypotheses, sizes = list(references), list(hypotheses), list(sizes)
    phones = sorted({span.label for spans in (*references, *hypotheses) for span in spans})
    if wrong := [size for size in sizes if not 2 <= size <= len(phones)]:
        raise InputError(f"{len(phones)} phones cannot make {wrong[0]} classes")
    index, counts = {phone: i for i, phone in enumerate(phones)}, np.zeros((len(phones),) * 2)
    for alignment in align_many(references, hypotheses, method="aat-confusion"):
        for _, said, heard in alignment:
            if said and heard:
                counts[index[said.label], index[heard.label]] += 1
    tree = linkage(distances(counts)[np.triu_indices(len(phones), 1)], "average")
    by_frequency = np.argsort(-counts.sum(axis=1), kind="stable").tolist()

    def class_set(size: int) -> ClassSet:
        clusters = cut_tree(tree, size)[:, 0]
        members = ([phones[i] for i in by_frequency if clusters[i] == c] for c in range(size))
        return ClassSet({p: "_".join(group[:_NAMED_AFTER]) for group in members for p in group})

    return [class_set(size) for size in sizes]


def distances(counts: NDArray[np.float64]) -> NDArray[np.float64]:
    """One less the overlap of two rows' shares. A phone that was never said is only itself."""
    counts = np.where(counts.any(axis=1, keepdims=True), counts, np.eye(*counts.shape))
    shares = counts / counts.sum(axis=1, keepdims=True)
    apart: NDArray[np.float64] = np.abs(shares[:, None] - shares).sum(axis=2) / 2
    return apart
