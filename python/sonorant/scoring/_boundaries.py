"""How far the hypothesis's times lie from the reference's."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sonorant.errors import InputError
from sonorant.results import Span
from sonorant.scoring._align import align, times_of
from sonorant.scoring._alignment import Alignment
from sonorant.scoring._costs import Method

# 0.32 - 0.30 is a hair over 0.02 in floating point, and must still count as within 20 ms.
_ROUNDING = 1e-9
_MOST_SECONDS = 1e9


@dataclass(frozen=True, slots=True, eq=False)
class BoundaryErrors:
    """Signed errors in seconds, hypothesis minus reference. Add two to pool them.

    With no errors to go on, each statistic is NaN.
    """

    errors: NDArray[np.float64]

    @classmethod
    def of(cls, alignments: Iterable[Alignment[Span]]) -> "BoundaryErrors":
        """The errors at the start and at the end of every hit."""
        errors = [np.empty(0)]
        for alignment in alignments:
            steps = np.frombuffer(alignment.operations.encode(), "S1")
            reference = checked_times(alignment.reference, "reference")
            hypothesis = checked_times(alignment.hypothesis, "hypothesis")
            reference = reference[steps[steps != b"I"] == b"H"]
            errors.append((hypothesis[steps[steps != b"D"] == b"H"] - reference).ravel())
        return cls(np.concatenate(errors))

    def __add__(self, other: "BoundaryErrors") -> "BoundaryErrors":
        return BoundaryErrors(np.concatenate([self.errors, other.errors]))

    def __len__(self) -> int:
        return len(self.errors)

    def agreement(self, tolerance: float = 0.02) -> float:
        """The share of boundaries within `tolerance` seconds of the reference's."""
        return _mean(np.abs(self.errors) <= _widened(tolerance))

    @property
    def mean_absolute(self) -> float:
        return _mean(np.abs(self.errors))

    @property
    def mean(self) -> float:
        """The bias: positive when the hypothesis is late."""
        return _mean(self.errors)

    @property
    def standard_deviation(self) -> float:
        return math.sqrt(_mean((self.errors - self.mean) ** 2))

    @property
    def quartiles(self) -> tuple[float, float, float]:
        errors = self.errors if len(self) else [math.nan]
        lower, median, upper = np.quantile(errors, [0.25, 0.5, 0.75]).tolist()
        return lower, median, upper

    @property
    def outliers(self) -> NDArray[np.float64]:
        """The errors more than 1.5 interquartile ranges outside the quartiles."""
        lower, _, upper = self.quartiles
        reach = 1.5 * (upper - lower) + _ROUNDING
        return self.errors[(self.errors < lower - reach) | (self.errors > upper + reach)]


@dataclass(frozen=True, slots=True)
class BoundaryMatches:
    """Boundaries matched one to one, labels aside. Add two to pool them.

    A ratio with nothing to divide by is NaN.
    """

    matched: int = 0
    missed: int = 0
    spurious: int = 0

    def __add__(self, other: "BoundaryMatches") -> "BoundaryMatches":
        return BoundaryMatches(
            self.matched + other.matched, self.missed + other.missed, self.spurious + other.spurious
        )

    @property
    def precision(self) -> float:
        return _ratio(self.matched, self.matched + self.spurious)

    @property
    def recall(self) -> float:
        return _ratio(self.matched, self.matched + self.missed)

    @property
    def accuracy(self) -> float:
        """Matched less spurious boundaries, as a share of the reference's."""
        return _ratio(self.matched - self.spurious, self.matched + self.missed)

    def f_score(self, beta: float = 1) -> float:
        """The harmonic mean in which recall weighs `beta` times as much as precision."""
        weighted = (1 + beta**2) * self.matched
        return _ratio(weighted, weighted + beta**2 * self.missed + self.spurious)


def boundary_errors(
    reference: Sequence[Span], hypothesis: Sequence[Span], *, method: Method = "levenshtein"
) -> BoundaryErrors:
    """Align the two tracks and measure the start and the end of every span whose label matches."""
    return BoundaryErrors.of([align(reference, hypothesis, method=method)])


def boundary_errors_by_class(
    alignments: Iterable[Alignment[Span]], classes: Mapping[str, str] | None = None
) -> dict[tuple[str, str], BoundaryErrors]:
    """The errors at each boundary between two hits, by the classes on its left and right.

    A label that `classes` lacks is its own class. Where two spans do not touch, their boundary is
    the middle of the gap.
    """
    classes = classes or {}
    errors: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    for alignment in alignments:
        checked_times(alignment.reference, "reference")
        checked_times(alignment.hypothesis, "hypothesis")
        for (first, r1, h1), (second, r2, h2) in pairwise(alignment):
            if first == second == "H" and r1 and h1 and r2 and h2:
                pair = classes.get(r1.label, r1.label), classes.get(r2.label, r2.label)
                errors[pair].append((h1.end - r1.end + h2.start - r2.start) / 2)
    return {pair: BoundaryErrors(np.array(errors[pair])) for pair in sorted(errors)}


def match_boundaries(
    reference: Sequence[Span] | ArrayLike,
    hypothesis: Sequence[Span] | ArrayLike,
    *,
    tolerance: float = 0.02,
) -> BoundaryMatches:
    """Match as many boundaries as possible, one to one, within `tolerance` seconds.

    Each side is a list of times, or of spans. The boundaries of spans are all their distinct
    starts and ends, the first and the last included.
    """
    reach = _widened(tolerance)
    wanted, found = _boundaries(reference, "reference"), _boundaries(hypothesis, "hypothesis")
    # In one dimension, pairing each boundary with the earliest free one in reach matches the most.
    matched = free = 0
    for time in wanted:
        while free < len(found) and found[free] < time - reach:
            free += 1
        if free < len(found) and found[free] <= time + reach:
            matched += 1
            free += 1
    return BoundaryMatches(matched, len(wanted) - matched, len(found) - matched)


def checked_times(spans: Sequence[Span], side: str) -> NDArray[np.float64]:
    times = times_of(spans)
    sound = (np.abs(times) <= _MOST_SECONDS).all(axis=1) & (times[:, 0] <= times[:, 1])
    if not sound.all():
        index = int(sound.argmin())
        span = spans[index]
        raise InputError(
            f"{side} span {index} ({span.label!r}) runs from {span.start} to {span.end}, "
            "which is no stretch of time"
        )
    return times


def _boundaries(track: Sequence[Span] | ArrayLike, side: str) -> Sequence[float]:
    if isinstance(track, Sequence) and (spans := [s for s in track if isinstance(s, Span)]):
        track = checked_times(spans, side)
    times = np.sort(np.asarray(track, np.float64).ravel())
    if not np.isfinite(times).all():
        raise InputError(f"the {side} has a boundary at {times[~np.isfinite(times)][0]}")
    # Times within a microsecond are one boundary: a start plus a duration is not exact.
    return array("d", times[np.diff(times, prepend=-np.inf) > 1e-6].tobytes())


def _widened(tolerance: float) -> float:
    if not 0 <= tolerance < math.inf:
        raise InputError(f"the tolerance must be 0 seconds or more, not {tolerance}")
    return tolerance + _ROUNDING


def _mean(values: NDArray[np.float64] | NDArray[np.bool_]) -> float:
    return _ratio(float(values.sum()), len(values))


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan
