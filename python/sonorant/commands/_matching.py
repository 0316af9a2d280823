"""Templates as the core matches them: to score them against other speech, or to choose among them.

Distances are in units of the mean distance from the templates to the background model, so the
constants here suit every analysis and every network.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sonorant._native.templates import Bank
from sonorant.commands._analyses import Floats
from sonorant.commands._metrics import Metric

# In scoring, every template frame counts once. A path may linger for nothing while it is near.
_SCORING_STAY, _SCORING_SKIP = (0.0, 1.0, 0.0), (1.0, 1.0, 0.0)
# In choosing, every frame that is heard counts once, against what leaving it unexplained costs.
_CHOOSING_STAY, _CHOOSING_SKIP = (1.0, 1.0, 0.1), (0.0, 0.0, 0.1)
_QUIET_GAP, _LOUD_GAP = 0.8, 1.1
_WORD_COST = 0.8
# From this many templates on, a rough pass lists so many for each word, in up to so many rows.
_LARGE, _SHORTLIST, _LONGEST_SHORTLISTED = 300, 16, 200

# The tail of a template's scores is taken from the best few windows of background.
_WINDOW, _BEST_WINDOWS = 50, 10
# Those lie about this many standard deviations above the mean.
_TAIL_DEVIATIONS = 3


@dataclass(frozen=True, eq=False)
class Scoring:
    """Scores a template in standard deviations above what it scores on the background model."""

    metric: Metric
    templates: Sequence[Floats]
    unit: float
    means: Floats
    deviations: Floats

    @classmethod
    def calibrated(cls, metric: Metric, templates: Sequence[Floats], background: Floats) -> Self:
        ones = np.ones(len(templates), np.float32)
        unit = mean_distance(metric, templates, background)
        raw = cls(metric, templates, unit, 0 * ones, ones)
        scores = raw.scores(raw.bank.sweep().advance(metric.queries(background))[0])
        scores = scores[max(map(len, templates)) :]
        windows = scores[len(scores) % _WINDOW :].reshape(-1, _WINDOW, len(templates)).max(axis=1)
        means = scores.mean(axis=0)
        # The bulk is the steadier estimate, and the tail knows which templates are often neared.
        tails = (np.sort(windows, axis=0)[-_BEST_WINDOWS:].mean(axis=0) - means) / _TAIL_DEVIATIONS
        return cls(
            metric, templates, unit, means, np.maximum((scores.std(axis=0) + tails) / 2, 1e-4)
        )

    @cached_property
    def bank(self) -> Bank:
        near = self.metric.near
        return _bank(self.metric, self.templates, self.unit, near, _SCORING_STAY, _SCORING_SKIP)

    def scores(self, totals: Floats) -> Floats:
        """The scores of what a sweep of `bank` gave."""
        return np.asarray((-totals / self._lengths - self.means) / self.deviations)

    def best(self, rows: Floats) -> Floats:
        """Each template's score where it fits `rows` best."""
        totals = self.bank.sweep().advance(self.metric.queries(rows))[0]
        return self.scores(totals.min(axis=0, initial=np.inf))

    def only(self, chosen: NDArray[np.intp]) -> Self:
        templates = [self.templates[index] for index in chosen]
        return type(self)(
            self.metric, templates, self.unit, self.means[chosen], self.deviations[chosen]
        )

    @cached_property
    def _lengths(self) -> Floats:
        return np.array(list(map(len, self.templates)), np.float32)


@dataclass(frozen=True, eq=False)
class Choosing:
    """Finds the string of templates that explains an utterance best.

    Taken for commands, the words of the background model cost `mean` a row, give or take
    `deviation`. The larger the vocabulary, the less that is.
    """

    metric: Metric
    templates: Sequence[Floats]
    unit: float
    mean: float
    deviation: float

    @classmethod
    def calibrated(cls, metric: Metric, templates: Sequence[Floats], background: Floats) -> Self:
        raw = cls(metric, templates, mean_distance(metric, templates, background), 0, 1)
        words = raw.words(background, np.ones(len(background), np.float32))
        costs = [totals[template] / (end - start) for template, start, end, totals in words]
        costs = costs if len(costs) > 1 else [1.0, _LOUD_GAP]
        return replace(raw, mean=float(np.mean(costs)), deviation=max(float(np.std(costs)), 1e-4))

    @cached_property
    def bank(self) -> Bank:
        return self._bank_of(self.templates)

    def words(self, rows: Floats, loud: Floats) -> list[tuple[int, int, int, Floats]]:
        """Each word's template, first row and end, and what every template would have cost.

        `loud` is the share of each row that is surely speech. Gaps stand in for a silence template.
        """
        gaps = (_QUIET_GAP + (_LOUD_GAP - _QUIET_GAP) * loud).astype(np.float32)
        queries = self.metric.queries(rows)
        if (listed := self._shortlist(rows, gaps)) is None:
            return self.bank.connect(queries, gaps, _WORD_COST)
        words, few = [], self._bank_of([self.templates[index] for index in listed])
        for template, start, end, totals in few.connect(queries, gaps, _WORD_COST):
            every = np.full(len(self.templates), np.inf, np.float32)
            every[listed] = totals
            words.append((int(listed[template]), start, end, every))
        return words

    def _shortlist(self, rows: Floats, gaps: Floats) -> NDArray[np.intp] | None:
        """In a large vocabulary, the templates that do best at half the frame rate."""
        if len(self.templates) < _LARGE or len(rows) > _LONGEST_SHORTLISTED:
            return None
        queries = self.metric.queries(self.metric.settle(_halved(rows)))
        words = self._coarse.connect(queries, _halved(gaps), _WORD_COST / 2)
        best = [np.argpartition(totals, _SHORTLIST)[:_SHORTLIST] for *_, totals in words]
        return np.unique(best) if best else None

    @cached_property
    def _coarse(self) -> Bank:
        return self._bank_of([self.metric.settle(_halved(rows)) for rows in self.templates])

    def _bank_of(self, templates: Sequence[Floats]) -> Bank:
        return _bank(self.metric, templates, self.unit, 0, _CHOOSING_STAY, _CHOOSING_SKIP)


def mean_distance(metric: Metric, templates: Sequence[Floats], background: Floats) -> float:
    frames = np.concatenate(templates)
    return float(metric.between(background[::7], frames[:: 1 + len(frames) // 500]).mean())


def best_of_each(costs: Floats, owners: NDArray[np.intp], margin: float, count: int) -> list[int]:
    """The best template of up to `count` commands that are within `margin` of the least cost."""
    close = np.flatnonzero(costs <= costs.min() + margin)
    best: dict[int, int] = {}
    for template in close[np.argsort(costs[close], kind="stable")].tolist():
        best.setdefault(int(owners[template]), template)
    return list(best.values())[:count]


def _halved(values: Floats) -> Floats:
    even = np.concatenate([values, values[-1:]]) if len(values) % 2 else values
    return np.asarray((even[::2] + even[1::2]) / 2, np.float32)


def _bank(
    metric: Metric,
    templates: Sequence[Floats],
    unit: float,
    centre: float,
    stay: tuple[float, float, float],
    skip: tuple[float, float, float],
) -> Bank:
    columns = metric.columns(np.concatenate(templates))
    scales = np.full(len(columns), metric.scale / unit, np.float32)
    offsets = np.full(len(columns), metric.offset / unit - centre, np.float32)
    return Bank(columns, scales, offsets, list(map(len, templates)), metric.link, stay, skip)
