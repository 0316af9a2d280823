"""The result of scoring a test set."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sonorant.errors import InputError
from sonorant.scoring._align import Unit
from sonorant.scoring._alignment import Alignment, label_of
from sonorant.scoring._boundaries import (
    BoundaryErrors,
    BoundaryMatches,
    boundary_errors_by_class,
    match_boundaries,
)
from sonorant.scoring._costs import Costs, TimedCosts, name_of
from sonorant.scoring._counts import Counts


@dataclass(frozen=True, kw_only=True, eq=False)
class Report:
    """What `score` found. `alignments` goes with `ids`, and holds the normalised labels.

    `normalization` states each change made to the labels. If `timed`, the alignments are of spans
    and boundaries can be measured. `missing` are the ids that had no hypothesis, and `unexpected`
    those that had no reference.
    """

    ids: tuple[str, ...]
    alignments: Sequence[Alignment[Any]]
    speakers: Mapping[str, str]
    unit: Unit
    costs: Costs | TimedCosts
    normalization: tuple[str, ...]
    timed: bool
    missing: tuple[str, ...]
    unexpected: tuple[str, ...]

    @property
    def counts(self) -> Counts:
        """The counts pooled over all utterances."""
        return sum((alignment.counts for alignment in self.alignments), Counts())

    @property
    def method(self) -> str:
        """The name of the method with these costs, or `custom`."""
        return name_of(self.costs)

    @property
    def warnings(self) -> tuple[str, ...]:
        """A line for each kind of id that only one side had."""
        return unmatched_ids(self.ids, self.missing, self.unexpected)

    def by_speaker(self) -> dict[str, Counts]:
        """Each speaker's counts, by name. Utterances without a speaker are under `""`."""
        counts: defaultdict[str, Counts] = defaultdict(Counts)
        for id, alignment in zip(self.ids, self.alignments, strict=True):
            counts[self.speakers.get(id, "")] += alignment.counts
        return dict(sorted(counts.items()))

    def confusions(self, *, hits: bool = False) -> dict[tuple[str | None, str | None], int]:
        """How often each reference label became each hypothesis label, commonest first.

        `None` stands for the missing side of a deletion or an insertion.
        """
        counts = Counter(
            (label_of(reference), label_of(hypothesis))
            for alignment in self.alignments
            for operation, reference, hypothesis in alignment
            if hits or operation != "H"
        )
        return dict(counts.most_common())

    def confusion_matrix(self) -> tuple[list[str], NDArray[np.int64]]:
        """The labels in order, and their counts with a row for each reference label.

        A last column holds the deletions, and a last row the insertions.
        """
        confusions = self.confusions(hits=True)
        labels = sorted({label for pair in confusions for label in pair if label is not None})
        places = {label: place for place, label in enumerate([*labels, None])}
        matrix = np.zeros((len(places), len(places)), np.int64)
        for (reference, hypothesis), count in confusions.items():
            matrix[places[reference], places[hypothesis]] = count
        return labels, matrix

    def boundary_errors(self) -> BoundaryErrors:
        """The errors at the start and at the end of every hit."""
        return BoundaryErrors.of(self._timed_alignments())

    def boundary_errors_by_class(
        self, classes: Mapping[str, str] | None = None
    ) -> dict[tuple[str, str], BoundaryErrors]:
        """See `sonorant.scoring.boundary_errors_by_class`."""
        return boundary_errors_by_class(self._timed_alignments(), classes)

    def boundary_matches(self, *, tolerance: float = 0.02) -> BoundaryMatches:
        """Boundaries matched within `tolerance` seconds, labels aside: for precision and recall."""
        pairs = ((a.reference, a.hypothesis) for a in self._timed_alignments())
        return sum((match_boundaries(*p, tolerance=tolerance) for p in pairs), BoundaryMatches())

    def __repr__(self) -> str:
        return f"<Report on {len(self.ids)} utterances: {self.counts}>"

    def _timed_alignments(self) -> Sequence[Alignment[Any]]:
        if not self.timed:
            raise InputError("boundaries can be measured only when both sides have times")
        return self.alignments


def unmatched_ids(
    scored: Sequence[str], missing: Sequence[str], unexpected: Sequence[str]
) -> tuple[str, ...]:
    fate = "counted as deleted" if missing and missing[0] in scored else "not scored"
    lines = {
        f"missing from the hypothesis, and {fate}": missing,
        "in the hypothesis but not the reference, so not scored": unexpected,
    }
    return tuple(f"{line}: {listed(ids)}" for line, ids in lines.items() if ids)


def listed(ids: Sequence[str], most: int = 10) -> str:
    more = f" and {len(ids) - most} more" if len(ids) > most else ""
    return ", ".join(map(str, ids[:most])) + more
