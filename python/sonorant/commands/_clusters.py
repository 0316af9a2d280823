"""Ways to group the takes of one command, given the distance between every two of them.

The four clusterings are those of Levinson, Rabiner, Rosenberg and Wilpon (1979).
"""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

Distances = NDArray[np.float64]
Clusters = list[list[int]]

_ROUNDS = 20
_NEIGHBORS, _SHARED = 5, 3
_SMALLEST = 2
# Against the mean distance within clusters: centres this close merge, and one this sparse splits.
_CLOSE, _SPARSE = 0.9, 1.3


def minimax(distances: Distances, members: list[int]) -> int:
    """The member whose farthest fellow is nearest."""
    return members[int(distances[np.ix_(members, members)].max(axis=1).argmin())]


def chain_map(distances: Distances) -> Clusters:
    """Chain each take to the nearest unused one; an unusually long link starts a cluster."""
    chain = [minimax(distances, list(range(len(distances))))]
    while len(chain) < len(distances):
        onward = distances[chain[-1]].copy()
        onward[chain] = np.inf
        chain.append(int(onward.argmin()))
    links = distances[chain[:-1], chain[1:]]
    if not len(links):
        return [chain]
    cuts = np.flatnonzero(links > links.mean() + links.std()) + 1
    return [sorted(part.tolist()) for part in np.split(np.array(chain), cuts)]


def shared_neighbors(distances: Distances) -> Clusters:
    """Link takes that are among each other's nearest, and that have several of those in common."""
    count = len(distances)
    order = np.argsort(distances - np.eye(count), axis=1, kind="stable")
    near = np.zeros((count, count), np.int64)
    np.put_along_axis(near, order[:, :_NEIGHBORS], 1, axis=1)
    linked = (near * near.T > 0) & (near @ near.T >= min(_SHARED, count))
    labels = np.arange(count)
    while ((lowest := np.where(linked, labels, count).min(axis=1)) < labels).any():
        labels = lowest
    return _grouped(labels)


def k_means(distances: Distances, count: int) -> Clusters:
    """K-means whose centres are minimax members. The seeds lie as far apart as they can."""
    centres = [minimax(distances, list(range(len(distances))))]
    while len(centres) < min(count, len(distances)):
        centres.append(int(distances[centres].min(axis=0).argmax()))
    seen: list[list[int]] = []
    while centres not in seen and len(seen) < _ROUNDS:
        seen.append(centres)
        clusters = _assigned(distances, centres)
        centres = [minimax(distances, members) for members in clusters]
    return clusters


def isodata(distances: Distances, most: int) -> Clusters:
    """K-means that splits and merges, and keeps the best grouping into at most `most` clusters."""
    clusters = k_means(distances, most)
    best = [list(range(len(distances)))]
    seen: list[Clusters] = []
    largest = max(2 * len(distances) // most, 2 * _SMALLEST)
    while clusters not in seen and len(seen) < _ROUNDS:
        seen.append(clusters)
        clusters = _merged(distances, clusters, most)
        if quality(distances, clusters) > quality(distances, best):
            best = clusters
        centres = _split_centres(distances, clusters, largest, must=len(clusters) < min(2, most))
        clusters = _assigned(distances, centres)
    return best


def quality(distances: Distances, clusters: Clusters) -> float:
    """The mean distance between clusters over that within them; 1 if either is undefined."""
    together = np.zeros(distances.shape, bool)
    for members in clusters:
        together[np.ix_(members, members)] = True
    within, between = distances[together & ~np.eye(len(together), dtype=bool)], distances[~together]
    return float(between.mean() / within.mean()) if within.any() and len(between) else 1.0


def _merged(distances: Distances, clusters: Clusters, most: int) -> Clusters:
    while len(clusters) > 1:
        centres = [minimax(distances, members) for members in clusters]
        spread = np.mean([_spread(distances, members) for members in clusters])
        pairs = [
            (distances[centres[a], centres[b]], a, b)
            for a, b in combinations(range(len(clusters)), 2)
        ]
        due = [
            (gap, a, b)
            for gap, a, b in pairs
            if len(clusters) > most
            or min(len(clusters[a]), len(clusters[b])) < _SMALLEST
            or gap < _CLOSE * spread
        ]
        if not due:
            break
        _, a, b = min(due)
        rest = [members for index, members in enumerate(clusters) if index not in (a, b)]
        clusters = sorted([*rest, sorted(clusters[a] + clusters[b])])
    return clusters


def _split_centres(distances: Distances, clusters: Clusters, largest: int, must: bool) -> list[int]:
    """Each cluster's centre or, where it is to split, its farthest pair."""
    spreads = [_spread(distances, members) for members in clusters]
    centres = []
    for members, spread in zip(clusters, spreads, strict=True):
        if len(members) > 1 and (
            must or len(members) > largest or spread > _SPARSE * np.mean(spreads)
        ):
            farthest = divmod(int(distances[np.ix_(members, members)].argmax()), len(members))
            centres += [members[index] for index in farthest]
        else:
            centres.append(minimax(distances, members))
    return centres


def _spread(distances: Distances, members: list[int]) -> float:
    pairs = len(members) * (len(members) - 1)
    return float(distances[np.ix_(members, members)].sum() / max(pairs, 1))


def _assigned(distances: Distances, centres: list[int]) -> Clusters:
    return _grouped(distances[centres].argmin(axis=0))


def _grouped(labels: NDArray[np.intp]) -> Clusters:
    return sorted(np.flatnonzero(labels == label).tolist() for label in np.unique(labels))
