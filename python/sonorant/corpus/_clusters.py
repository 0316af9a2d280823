"""Deals passages into clusters that sound alike, so that each speaker can read just one."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sonorant._runtime.options import check_choice
from sonorant.corpus._prompts import Prompt
from sonorant.errors import InputError

# Passages by phones.
_Counts = NDArray[np.float64]
# Each passage's cluster.
_Places = NDArray[np.intp]

_FREE = -1
# The commonest phone's slack, as shares of its mean count in a cluster, in the order tried.
_SLACKS = (0.05, 0.1, 0.2, 0.4, 0.66, 1.0, 2.0, 4.0)


def cluster_passages(
    passages: Sequence[Prompt], clusters: int, *, method: Literal["swaps", "quotas"] = "swaps"
) -> list[list[Prompt]]:
    """Clusters that differ by at most one passage in size, with each phone spread evenly.

    `quotas` gives each cluster its share of each phone, rarest first. `swaps` then exchanges
    passages for as long as that evens out the counts.
    """
    check_choice("method", method, ("swaps", "quotas"))
    if not 1 <= clusters <= len(passages):
        raise InputError(f"{len(passages)} passage(s) cannot fill {clusters} cluster(s)")
    phones = sorted({phone for passage in passages for phone in passage.phones})
    if not phones:
        raise InputError("the passages have no phones")
    tallies = [Counter(passage.phones) for passage in passages]
    counts = np.array([[tally[phone] for phone in phones] for tally in tallies], np.float64)
    # Squared distances between sums of these are the chi-squared statistic.
    scaled = counts / np.sqrt(counts.sum(axis=0))

    attempts = []
    for slack in _SLACKS:
        places, met = _by_quotas(counts, clusters, slack)
        if met:
            attempts = [places]
            break
        attempts.append(places)
    if method == "swaps":
        attempts = [_swapped(scaled, places, clusters) for places in attempts]
    best = min(
        attempts, key=lambda places: float(_sums(scaled, places, clusters).var(axis=0).sum())
    )
    pairs = list(zip(passages, best.tolist(), strict=True))
    return [[each for each, place in pairs if place == cluster] for cluster in range(clusters)]


def _by_quotas(counts: _Counts, clusters: int, slack: float) -> tuple[_Places, bool]:
    """Also says whether every quota was met. None can be, if one passage has all of a phone."""
    totals = counts.sum(axis=0)
    share = totals / clusters
    allowance = slack * share.max() * (totals - totals.min()) / max(np.ptp(totals), 1)
    quotas, ceilings = np.floor(share - allowance), np.ceil(share + allowance)
    room = np.bincount(np.arange(len(counts)) % clusters)
    places = np.full(len(counts), _FREE, np.intp)
    sums = np.zeros((clusters, len(totals)))

    def give(cluster: int, choices: _Places) -> None:
        """The first of `choices` that overshoots least."""
        excess = np.maximum(sums[cluster] + counts[choices] - ceilings, 0) / share
        passage = choices[excess.sum(axis=1).argmin()]
        places[passage] = cluster
        sums[cluster] += counts[passage]
        room[cluster] -= 1

    for phone in np.argsort(totals, kind="stable"):
        column = counts[:, phone]
        holders = np.argsort(column, kind="stable")[np.count_nonzero(column == 0) :]
        order = np.argsort(-sums[:, phone], kind="stable")
        while (places[holders] == _FREE).any() and (
            needy := [c for c in order if room[c] and sums[c, phone] < quotas[phone]]
        ):
            for cluster in needy:
                if len(free := holders[places[holders] == _FREE]):
                    give(cluster, free)
    while room.any():
        give(int(room.argmax()), np.flatnonzero(places == _FREE))
    return places, bool((sums >= quotas).all())


def _swapped(scaled: _Counts, places: _Places, clusters: int) -> _Places:
    places, sums = places.copy(), _sums(scaled, places, clusters)
    improved = True
    while improved:
        improved = False
        for passage in range(len(places)):
            here, moved = places[passage], scaled - scaled[passage]
            # Half the change in the sum of squares. Within one cluster it is never negative.
            changes = (moved * (sums[here] - sums[places] + moved)).sum(axis=1)
            other = int(changes.argmin())
            if changes[other] < -1e-9:
                sums[here] += moved[other]
                sums[places[other]] -= moved[other]
                places[passage], places[other] = places[other], here
                improved = True
    return places


def _sums(counts: _Counts, places: _Places, clusters: int) -> _Counts:
    sums = np.zeros((clusters, counts.shape[1]))
    np.add.at(sums, places, counts)
    return sums
