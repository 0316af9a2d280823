"""Whether two systems really differ on a test set."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sonorant.errors import InputError
from sonorant.scoring._alignment import label_of
from sonorant.scoring._report import Report

# Errors this many right words apart are taken to be independent.
_BUFFER = 2
_RESAMPLES_AT_ONCE = 500


@dataclass(frozen=True, slots=True)
class MatchedPairs:
    """`z` is negative when the system makes fewer errors than the baseline; `p_value` is two-sided.

    It rests on a normal approximation, which needs about 50 `segments`.
    """

    segments: int
    z: float
    p_value: float


@dataclass(frozen=True, slots=True)
class Bootstrap:
    """The system's error rate minus the baseline's, its confidence interval, and a two-sided p.

    It needs some dozens of `blocks`. With only one, the interval is NaN and p is 1.
    """

    blocks: int
    difference: float
    low: float
    high: float
    p_value: float


def matched_pairs_test(system: Report, baseline: Report) -> MatchedPairs:
    """Gillick and Cox's test (1989), over the stretches in which either system errs.

    A stretch ends with the utterance, or where both systems get two words in a row right.
    """
    differences = np.array([d for pair in _paired(system, baseline) for d in _segments(*pair[1:])])
    count = len(differences)
    if count < 2 or not differences.any():
        return MatchedPairs(count, 0.0, 1.0)
    mean, deviation = float(differences.mean()), float(differences.std(ddof=1))
    if deviation == 0:  # Every segment says the same, so the sign test is exact.
        return MatchedPairs(count, math.copysign(math.inf, mean), 0.5 ** (count - 1))
    z = mean / deviation * math.sqrt(count)
    return MatchedPairs(count, z, math.erfc(abs(z) / math.sqrt(2)))


def bootstrap_test(
    system: Report,
    baseline: Report,
    *,
    by: Literal["utterance", "speaker"] = "utterance",
    confidence: float = 0.95,
    resamples: int = 10_000,
    seed: int = 0,
) -> Bootstrap:
    """The paired bootstrap of Bisani and Ney (2004). Resample `by` speaker if there are many."""
    if by not in ("utterance", "speaker") or not 0 < confidence < 1 or resamples < 1:
        raise InputError(
            "by must be utterance or speaker, confidence between 0 and 1, and resamples positive"
        )
    totals: defaultdict[str, list[int]] = defaultdict(lambda: [0, 0])
    for id, ours, theirs in _paired(system, baseline):
        if by == "speaker" and id not in system.speakers:
            raise InputError(f"{id} has no speaker, so speakers cannot be resampled")
        total = totals[system.speakers[id] if by == "speaker" else id]
        total[0] += len(ours) - ours.count("H") - len(theirs) + theirs.count("H")
        total[1] += len(ours) - ours.count("I")
    blocks = np.array(list(totals.values()))
    difference = float(blocks[:, 0].sum() / max(blocks[:, 1].sum(), 1))
    if len(blocks) < 2:
        return Bootstrap(len(blocks), difference, math.nan, math.nan, 1.0)

    # Most blocks share their two numbers with many others, so it is enough to draw how often each
    # distinct pair occurs.
    kinds, frequencies = np.unique(blocks, axis=0, return_counts=True)
    rng, shares = np.random.default_rng(seed), frequencies / len(blocks)
    sizes = (min(_RESAMPLES_AT_ONCE, left) for left in range(resamples, 0, -_RESAMPLES_AT_ONCE))
    sums = np.concatenate([rng.multinomial(len(blocks), shares, size) @ kinds for size in sizes])
    drawn = sums[:, 0] / np.maximum(sums[:, 1], 1)
    low, high = np.quantile(drawn, [(1 - confidence) / 2, (1 + confidence) / 2]).tolist()
    tail = int(min((drawn <= 0).sum(), (drawn >= 0).sum()))
    return Bootstrap(len(blocks), difference, low, high, min(1.0, 2 * (tail + 1) / (resamples + 1)))


def _paired(system: Report, baseline: Report) -> Iterator[tuple[str, str, str]]:
    """Each id with the two systems' operations."""
    if only := sorted(set(system.ids) ^ set(baseline.ids)):
        raise InputError(f"only one of the two systems was scored on {only[0]}")
    others = dict(zip(baseline.ids, baseline.alignments, strict=True))
    for id, ours in zip(system.ids, system.alignments, strict=True):
        if list(map(label_of, ours.reference)) != list(map(label_of, others[id].reference)):
            raise InputError(f"the two systems were scored against different references for {id}")
        yield id, ours.operations, others[id].operations


def _segments(ours: str, theirs: str) -> Iterator[int]:
    """For each stretch with an error, the system's errors minus the baseline's."""
    difference, right = 0, _BUFFER
    for place, errors in enumerate(zip(_errors(ours), _errors(theirs), strict=True)):
        if any(errors):
            difference, right = difference + errors[0] - errors[1], 0
        elif place % 2:
            right += 1
            if right == _BUFFER:
                yield difference
                difference = 0
    if right < _BUFFER:
        yield difference


def _errors(operations: str) -> list[int]:
    """Alternating counts: the insertions before a reference word, then 1 if it is wrong."""
    errors = [0]
    for operation in operations:
        if operation == "I":
            errors[-1] += 1
        else:
            errors += [operation != "H", 0]
    return errors
