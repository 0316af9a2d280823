"""Finds commands among other speech."""

import os
from dataclasses import dataclass

import numpy as np

from sonorant.commands._analyses import Floats
from sonorant.commands._matcher import confidence, spotting_thresholds
from sonorant.commands._model import CommandModel, as_model
from sonorant.commands._sources import ROW
from sonorant.commands._templates import Templates
from sonorant.results import Span
from sonorant.spotting import Spotter, checked_sensitivity

# The rows that a match waits for a better one.
_WAIT = 5
# Two matches are of one utterance if they share more than this of the shorter.
_OVERLAP = 0.35
# A command that begins like a shorter one may be spoken this much slower than it was enrolled.
_SLOWER = 1.3
# Rescoring reaches back this many times the longest template.
_REACH = 3
_STEP_SECONDS = 10


class CommandSpotter(Spotter):
    """Gives one event for each command spoken. `sensitivity`, from 0 to 1, replaces the model's."""

    def __init__(
        self, model: str | os.PathLike[str] | CommandModel, *, sensitivity: float | None = None
    ) -> None:
        self.model = as_model(model)
        self.sensitivity = checked_sensitivity(
            self.model.sensitivity if sensitivity is None else sensitivity
        )

    def detector(self, rate: int) -> "_Detector":
        thresholds = spotting_thresholds(self.model, self.sensitivity)
        return _Detector(self.model._templates, thresholds, rate)


@dataclass(frozen=True, eq=False)
class _Match:
    score: float
    template: int
    start: int
    end: int
    rows: Floats

    def overlaps(self, other: "_Match") -> bool:
        shared = min(self.end, other.end) - max(self.start, other.start)
        return shared > _OVERLAP * min(self.end - self.start, other.end - other.start)


class _Detector:
    def __init__(self, templates: Templates, thresholds: Floats, rate: int) -> None:
        self._templates, self._thresholds = templates, thresholds[templates.owners]
        self.source = templates.space.analysis.sources[0].stream(rate)
        self._sweep = templates.scoring.bank.sweep()
        self.rate = rate
        self._rows = 0
        self._reach = _REACH * max(map(len, templates.rows))
        self._recent = templates.space.for_spotting(templates.rows[0])[:0]
        self._waiting: list[_Match] = []
        self._last = _Match(0.0, 0, 0, 0, self._recent)

    def accept(self, samples: Floats) -> list[Span]:
        size = self.rate * _STEP_SECONDS
        steps = (samples[at : at + size] for at in range(0, len(samples), size))
        return [event for step in steps for event in self.search(self.source.process(step))]

    def finish(self) -> list[Span]:
        return self.search(self.source.finish()) + self._settled(None)

    def search(self, raw: Floats) -> list[Span]:
        """Take the next rows of `source`."""
        if not len(raw):
            return []
        templates, events = self._templates, []
        rows = templates.space.scaled(0, raw)
        totals, spans = self._sweep.advance(templates.scoring.metric.queries(rows))
        scores = templates.scoring.scores(totals)
        recent, before = np.concatenate([self._recent, rows]), len(self._recent)
        near = scores >= self._thresholds - templates.most_correction
        for row, template in np.argwhere(near).tolist():
            span, end = int(spans[row, template]), self._rows + row + 1
            events += self._settled(end)
            heard = recent[: before + row + 1][-min(span, self._reach) :].copy()
            self._consider(_Match(float(scores[row, template]), template, end - span, end, heard))
        self._rows += len(raw)
        self._recent = recent[-self._reach :].copy()
        return events + self._settled(self._rows)

    def _consider(self, match: _Match) -> None:
        rivals = [other for other in self._waiting if match.overlaps(other)]
        if not match.overlaps(self._last) and all(match.score > other.score for other in rivals):
            self._waiting = [other for other in self._waiting if other not in rivals] + [match]

    def _settled(self, now: int | None) -> list[Span]:
        """The matches that nothing has bettered in time; all of them, if the audio has ended."""
        templates, events = self._templates, []
        while self._waiting:
            match = self._waiting[0]
            command = templates.owners[match.template]
            if now is not None and now <= match.end + _WAIT + _SLOWER * templates.waits[command]:
                break
            score = match.score + templates.correction(match.template, match.rows)
            if score >= self._thresholds[match.template]:
                sure = confidence(score, templates.spotting_thresholds[command])
                start = max(match.start, self._last.end)
                events.append(Span(templates.labels[command], start * ROW, match.end * ROW, sure))
            self._last = self._waiting.pop(0)
        return events
