"""Scoring of transcripts and timed labels against a reference."""

from sonorant.scoring._align import align, align_many
from sonorant.scoring._alignment import Alignment, Alignments, Step
from sonorant.scoring._boundaries import (
    BoundaryErrors,
    BoundaryMatches,
    boundary_errors,
    boundary_errors_by_class,
    match_boundaries,
)
from sonorant.scoring._costs import Costs, TimedCosts
from sonorant.scoring._counts import Counts
from sonorant.scoring._diarization import DiarizationErrors, DiarizationReport, score_diarization
from sonorant.scoring._label_files import load_homophones, load_label_map
from sonorant.scoring._normalization import Normalization
from sonorant.scoring._options import ScoringOptions
from sonorant.scoring._rates import character_error_rate, word_error_rate
from sonorant.scoring._report import Report
from sonorant.scoring._score import Side, score, sides_by_id
from sonorant.scoring._significance import (
    Bootstrap,
    MatchedPairs,
    bootstrap_test,
    matched_pairs_test,
)

__all__ = [
    "Alignment",
    "Alignments",
    "Bootstrap",
    "BoundaryErrors",
    "BoundaryMatches",
    "Costs",
    "Counts",
    "DiarizationErrors",
    "DiarizationReport",
    "MatchedPairs",
    "Normalization",
    "Report",
    "ScoringOptions",
    "Side",
    "Step",
    "TimedCosts",
    "align",
    "align_many",
    "bootstrap_test",
    "boundary_errors",
    "boundary_errors_by_class",
    "character_error_rate",
    "load_homophones",
    "load_label_map",
    "match_boundaries",
    "matched_pairs_test",
    "score",
    "score_diarization",
    "sides_by_id",
    "word_error_rate",
]
