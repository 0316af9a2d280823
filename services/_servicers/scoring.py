"""Answers a scoring request, for any service that offers one."""

import math
from collections.abc import Sequence

from sonorant._wire.errors import field
from sonorant._wire.scoring import (
    decode_options,
    decode_utterances,
    encode_alignment,
    encode_counts,
    encode_diarization,
)
from sonorant._wire.spans import decode_time, encode_time
from sonorant.errors import InputError, LimitError
from sonorant.languages import check_language_code
from sonorant.results import Span
from sonorant.scoring import (
    BoundaryErrors,
    Report,
    bootstrap_test,
    matched_pairs_test,
    score,
    score_diarization,
)
from sonorant.services._servicers.base import Resources
from sonorant.v1 import scoring_pb2 as pb

_DEFAULT_TOLERANCE = 0.02
_LONGEST_REPLACEMENT = 100
# Spoken forms are spelled out, and aligned several times.
_SPOKEN_GROWTH = 4


def answer_score(request: pb.ScoreRequest, resources: Resources) -> pb.ScoreResponse:
    _check_normalization(request.config.normalization)
    limit, growth = resources.limits.max_text_characters, _growth(request.config.normalization)
    options = decode_options(request.config)
    with field("tolerance"):
        given = request.HasField("tolerance")
        tolerance = decode_time(request.tolerance) if given else _DEFAULT_TOLERANCE
        if tolerance < 0:
            raise InputError(f"it must be 0 or more, not {tolerance} s")
    with field("reference"):
        _check_size(request.reference, growth, limit)
        reference = decode_utterances(request.reference)
    speakers = {id: said.speaker for id, said in zip(reference, request.reference, strict=True)}

    def system(name: str) -> dict[str, str | tuple[Span, ...]]:
        with field(name):
            _check_size(getattr(request, name), growth, limit)
            return decode_utterances(getattr(request, name))

    def scored(name: str) -> Report:
        return score(reference, system(name), options, speakers=speakers, threads=1)

    if request.config.unit == pb.SCORING_UNIT_SPEAKER:
        return encode_diarization(score_diarization(reference, system("hypothesis"), options))
    report = scored("hypothesis")
    counts = report.counts
    steps = counts.hits + counts.substitutions + counts.deletions + counts.insertions
    if request.include_steps and steps > limit:
        with field("include_steps"):
            raise LimitError(f"the alignments have {steps} steps, and the limit is {limit}")
    by_speaker = report.by_speaker() if report.speakers else {}
    response = pb.ScoreResponse(
        counts=encode_counts(counts),
        normalization=report.normalization,
        utterances=(
            encode_alignment(id, alignment, steps=request.include_steps)
            for id, alignment in zip(report.ids, report.alignments, strict=True)
        ),
        speakers={name: encode_counts(own) for name, own in by_speaker.items()},
        confusions=(
            pb.Confusion(reference=pair[0] or "", hypothesis=pair[1] or "", count=count)
            for pair, count in report.confusions(hits=True).items()
        ),
        missing_ids=report.missing,
        unexpected_ids=report.unexpected,
        boundaries=_boundaries(report, tolerance) if report.timed else None,
    )
    if request.classes:
        with field("classes"):
            by_class = report.boundary_errors_by_class(dict(request.classes))
        for (left, right), errors in by_class.items():
            statistics = _statistics(errors, tolerance)
            response.boundaries.by_class.add(left=left, right=right, errors=statistics)
    if request.baseline:
        with field("baseline"):
            response.comparison.CopyFrom(_comparison(report, scored("baseline")))
    return response


def _check_normalization(changes: pb.ScoringNormalization) -> None:
    with field("config.normalization.language"):
        check_language_code(changes.language)
    with field("config.normalization.label_map"):
        if any(len(text) > _LONGEST_REPLACEMENT for text in changes.label_map.values()):
            raise LimitError(f"a replacement may have {_LONGEST_REPLACEMENT} characters at most")


def _growth(changes: pb.ScoringNormalization) -> float:
    """How many times its length a text counts. Tenfold growth is free, as numbers have that too."""
    ratios = (len(new) / max(len(old), 1) for old, new in changes.label_map.items())
    return max(max(ratios, default=0) / 10, _SPOKEN_GROWTH if changes.spoken_forms else 1)


def _check_size(side: Sequence[pb.ScoringUtterance], growth: float, limit: int) -> None:
    """Work grows with the square of a length, so many utterances count as their root sum square."""
    lengths = (len(said.text) + sum(len(span.label) + 1 for span in said.spans) for said in side)
    if (size := round(math.hypot(*lengths) * growth)) > limit:
        raise LimitError(
            f"these utterances are as much work as one of {size} characters, and the limit is "
            f"{limit}; send fewer at a time, or score them without a server"
        )


def _boundaries(report: Report, tolerance: float) -> pb.BoundaryScores:
    matches = report.boundary_matches(tolerance=tolerance)
    return pb.BoundaryScores(
        errors=_statistics(report.boundary_errors(), tolerance),
        matched=matches.matched,
        missed=matches.missed,
        spurious=matches.spurious,
        precision=matches.precision,
        recall=matches.recall,
        f1=matches.f_score(),
    )


def _statistics(errors: BoundaryErrors, tolerance: float) -> pb.BoundaryStatistics:
    if not len(errors):
        return pb.BoundaryStatistics()
    return pb.BoundaryStatistics(
        count=len(errors),
        agreement=errors.agreement(tolerance),
        mean_absolute=encode_time(errors.mean_absolute),
        mean=encode_time(errors.mean),
        standard_deviation=encode_time(errors.standard_deviation),
        quartiles=map(encode_time, errors.quartiles),
        outliers=len(errors.outliers),
    )


def _comparison(report: Report, baseline: Report) -> pb.SystemComparison:
    pairs, bootstrap = matched_pairs_test(report, baseline), bootstrap_test(report, baseline)
    return pb.SystemComparison(
        baseline=encode_counts(baseline.counts),
        difference=bootstrap.difference,
        low=bootstrap.low,
        high=bootstrap.high,
        bootstrap_p_value=bootstrap.p_value,
        segments=pairs.segments,
        z=pairs.z,
        matched_pairs_p_value=pairs.p_value,
    )
