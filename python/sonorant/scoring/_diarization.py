"""The diarisation error rate, as NIST's md-eval computes it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sonorant.errors import InputError, LimitError
from sonorant.results import Span
from sonorant.scoring._align import times_of
from sonorant.scoring._options import ScoringOptions
from sonorant.scoring._report import unmatched_ids
from sonorant.scoring._score import Side, matched_ids, sides_by_id

_Floats = NDArray[np.float64]

_DEFAULTS = ScoringOptions()
# Pairing the speakers takes time that grows with the cube of their number.
_MOST_SPEAKERS = 500


@dataclass(frozen=True, slots=True)
class DiarizationErrors:
    """Seconds of speakers' time: two who speak at once count twice."""

    scored: float = 0.0
    missed: float = 0.0
    false_alarm: float = 0.0
    confusion: float = 0.0

    @property
    def error_rate(self) -> float:
        """The three errors over the time scored; infinite for false alarms against no speech."""
        errors = self.missed + self.false_alarm + self.confusion
        return errors / self.scored if self.scored else math.inf if errors else 0.0


@dataclass(frozen=True, kw_only=True)
class DiarizationReport:
    """What `score_diarization` found. `missing` and `unexpected` are as in a `Report`."""

    by_id: Mapping[str, DiarizationErrors]
    collar: float
    skip_overlap: bool
    missing: tuple[str, ...] = ()
    unexpected: tuple[str, ...] = ()

    @property
    def errors(self) -> DiarizationErrors:
        """The times pooled over all recordings."""
        return DiarizationErrors(*map(sum, zip(*map(astuple, self.by_id.values()), strict=True)))

    @property
    def warnings(self) -> tuple[str, ...]:
        """A line for each kind of id that only one side had."""
        return unmatched_ids(list(self.by_id), self.missing, self.unexpected)


def score_diarization(
    reference: Side, hypothesis: Side, options: ScoringOptions = _DEFAULTS, **changes: Any
) -> DiarizationReport:
    """Compare turns, which are `Span`s labelled by speaker. The sides are shaped as for `score`.

    In each recording, speakers are paired one to one so that they share the most time. Scoring runs
    from the reference's first turn to its last. Of the `options`, or their fields as keywords,
    `collar`, `skip_overlap` and `missing` apply.
    """
    options = options.updated(**changes)
    references, hypotheses = sides_by_id(reference, hypothesis)
    ids, absent, unexpected = matched_ids(references, hypotheses, options.missing)
    by_id = {}
    for id in ids:
        truth, found = references[id], hypotheses.get(id, ())
        if isinstance(truth, str) or isinstance(found, str):
            raise InputError(f"{id}: a text has no turns; give spans that are labelled by speaker")
        by_id[id] = _errors(truth, found, options)
    return DiarizationReport(
        by_id=by_id,
        collar=options.collar,
        skip_overlap=options.skip_overlap,
        missing=absent,
        unexpected=unexpected,
    )


def _errors(
    reference: Sequence[Span], hypothesis: Sequence[Span], options: ScoringOptions
) -> DiarizationErrors:
    truth, found = times_of(reference), times_of(hypothesis)
    boundaries = truth[truth[:, 0] < truth[:, 1]].reshape(-1, 1)
    collars = boundaries + np.array([-options.collar, options.collar])
    # Nothing changes between two neighbouring edges, so each such piece is judged as a whole.
    edges = np.unique(np.concatenate([truth, found, collars]))
    seconds = np.diff(edges)
    if len(truth):
        seconds *= _cover(np.array([[truth.min(), truth.max()]]), edges)

    speakers, guesses = _by_speaker(reference, edges), _by_speaker(hypothesis, edges)
    shared = np.zeros((len(speakers), len(guesses)))
    if speakers and guesses:
        # The first and the last edge of each stretch in which a guessed speaker speaks.
        stretches = [np.flatnonzero(np.diff(g, prepend=False, append=False)) for g in guesses]
        firsts, lasts = np.concatenate(stretches).reshape(-1, 2).T
        whose = np.repeat(np.arange(len(guesses)), [len(each) // 2 for each in stretches])
        for row, speaks in enumerate(speakers):
            so_far = np.concatenate([[0], np.cumsum(seconds * speaks)])
            shared[row] = np.bincount(whose, so_far[lasts] - so_far[firsts], len(guesses))
    said, heard = (sum(side, np.zeros(len(seconds))) for side in (speakers, guesses))
    pairs = (speakers[row] & guesses[column] for row, column in _best_pairs(shared))
    right = sum(pairs, np.zeros(len(seconds)))

    seconds *= _cover(collars, edges) == 0
    if options.skip_overlap:
        seconds *= _cover(truth, edges) < 2
    counts = said, (said - heard).clip(0), (heard - said).clip(0), np.minimum(said, heard) - right
    return DiarizationErrors(*(round(float(seconds @ count), 9) for count in counts))


def _cover(times: _Floats, edges: _Floats) -> NDArray[np.int64]:
    """How many rows of start and end cover each piece between two edges."""
    starts, ends = (np.bincount(edges.searchsorted(t), minlength=len(edges)) for t in times.T)
    return np.cumsum(starts - ends)[:-1]


def _by_speaker(turns: Sequence[Span], edges: _Floats) -> list[NDArray[np.bool_]]:
    """For each speaker, whether they speak in each piece."""
    own = defaultdict(list)
    for turn in turns:
        own[turn.label].append(turn)
    if len(own) > _MOST_SPEAKERS:
        raise LimitError(f"a recording has {len(own)} speakers, and the limit is {_MOST_SPEAKERS}")
    return [_cover(times_of(spans), edges) > 0 for spans in own.values()]


def _best_pairs(gains: _Floats) -> list[tuple[int, int]]:
    """The rows and columns, one to one, with the greatest sum: the Hungarian method."""
    if gains.shape[0] > gains.shape[1]:
        return [(row, column) for column, row in _best_pairs(gains.T)]
    rows, columns = gains.shape
    row_prices, column_prices = np.zeros(rows), np.zeros(columns + 1)
    row_of = np.full(columns + 1, -1)  # The spare last column holds the row being added.
    for new_row in range(rows):
        row_of[columns], column = new_row, columns
        slack, came_from = np.full(columns, np.inf), np.zeros(columns, np.int64)
        visited = np.zeros(columns + 1, np.bool_)
        while row_of[column] >= 0:  # Grow the cheapest path until it reaches a free column.
            visited[column], row = True, row_of[column]
            costs = -gains[row] - row_prices[row] - column_prices[:-1]
            nearer = (costs < slack) & ~visited[:-1]
            slack[nearer], came_from[nearer] = costs[nearer], column
            column = int(np.where(visited[:-1], np.inf, slack).argmin())
            step = slack[column]
            row_prices[row_of[visited]] += step
            column_prices[visited] -= step
            slack -= step
        while column != columns:
            row_of[column], column = row_of[came_from[column]], int(came_from[column])
    return [(int(row), column) for column, row in enumerate(row_of[:-1]) if row >= 0]
