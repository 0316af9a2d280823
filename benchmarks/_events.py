"""The TIMIT sample as references for event detection, and the scores that are reported on it."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks._timit import DEVELOPMENT
from sonorant.audio import Audio, read_audio
from sonorant.events import ClassSet
from sonorant.formats import read_spans
from sonorant.results import Span
from sonorant.scoring import BoundaryErrors, Counts, align_many


class Labelled(NamedTuple):
    audio: Audio
    phones: Sequence[Span]
    development: bool


class Scores(NamedTuple):
    correctness: float
    accuracy: float
    within_20_ms: float

    def __str__(self) -> str:
        return " ".join(f"{value:6.1%}" for value in self)


def timit(data: Path) -> list[Labelled]:
    """With all 61 phones."""
    return [
        Labelled(
            read_audio(path),
            read_spans(path.with_suffix(".phn"), level="phone"),
            path.stem.split("-")[1] in DEVELOPMENT,
        )
        for path in sorted((data / "timit-sample").glob("*.flac"))
    ]


def scores(
    phones: Sequence[Sequence[Span]], found: Sequence[Sequence[Span]], classes: str, method: str
) -> Scores:
    references = list(map(ClassSet.load(classes).apply, phones))
    alignments = align_many(references, found, method=method, threads=1)
    counts = sum((alignment.counts for alignment in alignments), Counts())
    return Scores(
        counts.correctness, counts.accuracy, BoundaryErrors.of(alignments).agreement(0.02)
    )
