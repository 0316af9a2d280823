"""From takes to templates, thresholds and a report.

Three things set a threshold: how near the background model comes to a command, how well the
command's own takes score against templates that were made without them, and whether the takes are
of several voices.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from sonorant.audio import Audio
from sonorant.commands._analyses import Floats
from sonorant.commands._matching import Choosing, Scoring
from sonorant.commands._methods import Examples, Method, warped
from sonorant.commands._pairs import Pairs
from sonorant.commands._report import EnrolledCommand, EnrollmentReport, TakeProblem
from sonorant.commands._rescoring import Exemplars, Spoken
from sonorant.commands._sources import POOLED, AnalysisName, part
from sonorant.commands._space import Space, fitted
from sonorant.commands._takes import RATE, Take
from sonorant.commands._templates import Templates

# Raise it with any change to what is derived, so that stored models are derived again.
REVISION = 3


@dataclass(frozen=True)
class Floors:
    """The least scores of a command alone, of takes that agree, and of one among other speech.

    The first two are for words of `_LENGTHS`, since a longer word stands further from all others.
    """

    alone: tuple[float, ...]
    agreeing: tuple[float, ...]
    spotting: float


# In rows: about one syllable, two and three.
_LENGTHS = (12, 20, 25)
# A network sets one word further from all others than spectra do, but its scores have longer tails.
_NETWORK_FLOORS = Floors((5.0, 6.3, 8.3), (4.2, 5.0, 5.5), 6.3)
# Rescoring refuses most of the long words that a high floor would.
_RESCORED_FLOORS = replace(_NETWORK_FLOORS, alone=(5.0, 5.3, 5.6))
_SPECTRAL_FLOORS = Floors((2.0, 2.6, 3.0), (2.5, 3.0, 3.3), 4.0)
# Where takes score well, thresholds rise to these shares of their score.
_ALONE_SHARE, _SPOTTING_SHARE = 0.8, 0.65
# A short command that was enrolled in several voices is meant for new ones too, which score lower.
# Its threshold falls by this share.
_NEW_VOICES = 0.25
# False alarms add up over commands, and fall by a factor of e as a threshold rises by this much.
_TAIL, _FEW_COMMANDS = 0.25, 4
# A command is confusable if another one scores this share of its own score on its takes.
_CONFUSABLE = 0.95
# With one take, this share of its score against itself stands in for that of a second take.
_SECOND_TAKE = 0.75
_STRETCHES = (1, 10 / 11, 10 / 9)
_FOLDS = 5
_RIVALS = 3
_OUTLIER = 0.58


def derive(
    takes: Sequence[Take], analysis: AnalysisName, method: Method, *, two_pass: bool
) -> tuple[Templates, EnrollmentReport]:
    space, background = fitted(analysis)
    floors = _NETWORK_FLOORS if space.analysis.uses_network else _SPECTRAL_FLOORS
    if space.analysis.rescored:
        floors = _RESCORED_FLOORS
    by_label: dict[str, list[Take]] = {}
    for take in takes:
        by_label.setdefault(take.command, []).append(take)
    labels = tuple(by_label)
    calibrate = _Calibrator(space, space.for_spotting(background))

    commands, kept, problems = [], [], []
    listed = list(by_label.values())
    for own, (examples, outliers) in zip(listed, calibrate.examples(listed, floors), strict=True):
        usable = [k for k in range(len(own)) if k not in outliers]
        commands.append(examples.only(usable))
        kept.append([own[k] for k in usable])
        problems += [_unlike(own[k]) for k in outliers]

    made = [examples.templates(method) for examples in commands]
    rows = [template for own in made for template in own]
    owners = np.repeat(np.arange(len(made)), list(map(len, made)))
    scoring = calibrate.scoring(rows)
    crossed = np.array([calibrate.crossed(scoring, owners, examples) for examples in commands])
    held_out = calibrate.held_out(commands, method)
    expected = np.where(np.isnan(held_out), _SECOND_TAKE * crossed.diagonal(), held_out)
    np.fill_diagonal(crossed, -np.inf)

    crowding = _TAIL * math.log(max(len(labels) / _FEW_COMMANDS, 1))
    lengths = np.array([max(map(len, own)) for own in made])
    alone = np.maximum(np.interp(lengths, _LENGTHS, floors.alone), _ALONE_SHARE * expected).astype(
        np.float32
    )
    exemplars = _exemplars(space, kept, commands, method) if space.analysis.rescored else None
    if exemplars and not np.isnan(held_out).all():
        shortness = np.array(list(map(exemplars.shortness, range(len(labels)))), np.float32)
        alone *= 1 - _NEW_VOICES * (1 - exemplars.one_voice) * shortness
    spotting = np.maximum(floors.spotting + crowding, _SPOTTING_SHARE * expected).astype(np.float32)
    waits = np.where(crossed >= spotting, lengths[:, np.newaxis] - lengths, 0).max(axis=0)

    space = space.discounting(np.concatenate(list(map(_residuals, commands))))
    choosing = Choosing.calibrated(
        space.metric, list(map(space.for_choosing, rows)), space.for_choosing(background)
    )
    pairs = _pairs(space, choosing, owners, commands, crossed) if two_pass else Pairs({})
    usual = np.maximum(expected, np.interp(lengths, _LENGTHS, floors.agreeing))
    near = crossed >= _CONFUSABLE * usual[:, np.newaxis]
    report = EnrollmentReport(
        commands=tuple(
            EnrolledCommand(
                label=label,
                takes=len(commands[k]),
                templates=len(made[k]),
                score=None if np.isnan(held_out[k]) else round(float(held_out[k]), 2),
                threshold=round(float(alone[k]), 2),
                spotting_threshold=round(float(spotting[k]), 2),
            )
            for k, label in enumerate(labels)
        ),
        problems=tuple(problems),
        confusable=tuple((labels[a], labels[b]) for a, b in np.argwhere(np.triu(near | near.T))),
        record_again=tuple(
            label for label, own in zip(labels, commands, strict=True) if not own.agree.any()
        ),
    )
    templates = Templates(
        space, labels, rows, owners, scoring, choosing, pairs, alone, spotting, waits, exemplars
    )
    return templates, report


@dataclass(frozen=True)
class _Calibrator:
    space: Space
    background: Floats

    def scoring(self, templates: Sequence[Floats]) -> Scoring:
        own = list(map(self.space.for_spotting, templates))
        return Scoring.calibrated(self.space.spotting_metric, own, self.background)

    def best(self, scoring: Scoring, rows: Floats) -> Floats:
        """As `Scoring.best`, but a take too brief for a template scores 0, as other speech does."""
        return np.maximum(scoring.best(self.space.for_spotting(rows)), 0)

    def examples(
        self, commands: Sequence[Sequence[Take]], floors: Floors
    ) -> list[tuple[Examples, list[int]]]:
        """Each command's takes, and the outliers among them."""
        metric, found, first = self.space.metric, [], 0
        versions = [[_versions(self.space, take) for take in own] for own in commands]
        every = self.scoring([take[0] for own in versions for take in own])
        for own in versions:
            rows = [take[0] for take in own]
            scoring, first = every.only(first + np.arange(len(own))), first + len(own)
            scores = np.array([self.best(scoring, take) for take in rows])
            scores = np.asarray((scores + scores.T) / 2, np.float32)
            np.fill_diagonal(scores, 0)
            lengths = np.array(list(map(len, rows)))
            agree = scores >= np.interp(
                np.minimum.outer(lengths, lengths), _LENGTHS, floors.agreeing
            )
            distances = metric.dtw.distances(rows, rows, threads=1)
            examples = Examples(metric, own, (distances + distances.T) / 2, agree)
            found.append((examples, _outliers(scores, agree)))
        return found

    def crossed(self, scoring: Scoring, owners: NDArray[np.intp], examples: Examples) -> Floats:
        """The median score of each command on these takes."""
        scores = np.array([self.best(scoring, take[0]) for take in examples.versions[:_FOLDS]])
        firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        return np.asarray(np.median(np.maximum.reduceat(scores, firsts, axis=1), axis=0))

    def held_out(self, commands: Sequence[Examples], method: Method) -> Floats:
        """Each command's median score on takes that its templates lack; NaN if it has one take."""
        templates: list[Floats] = []
        trials = []
        for command, examples in enumerate(commands):
            folds = min(len(examples), _FOLDS)
            for fold in range(folds if folds > 1 else 0):
                rest = [k for k in range(len(examples)) if k % folds != fold]
                made = examples.only(rest).templates(method)
                own = len(templates) + np.arange(len(made))
                trials.append((command, own, examples.versions[fold::folds]))
                templates += made
        scores: list[list[float]] = [[] for _ in commands]
        every = self.scoring(templates) if templates else None
        for command, own, takes in trials:
            assert every is not None
            scoring = every.only(own)
            scores[command] += (float(self.best(scoring, take[0]).max()) for take in takes)
        return np.array([np.median(own) if own else np.nan for own in scores], np.float32)


def _versions(space: Space, take: Take) -> list[Floats]:
    """The rows of a take's speech, as it is and as a smaller and a larger speaker might say it."""
    versions = []
    for stretch in _STRETCHES if space.analysis.uses_network else _STRETCHES[:1]:
        rows = space.rows(Audio(take.audio.samples, round(RATE / stretch)))
        start, end = (round(frame * stretch / POOLED) for frame in (take.start, take.end))
        versions.append(part(rows, start, end))
    return versions


def _exemplars(
    space: Space, takes: Sequence[Sequence[Take]], commands: Sequence[Examples], method: Method
) -> Exemplars:
    """The takes that went into templates."""

    def spoken(take: Take, rows: Floats) -> Spoken:
        return Spoken(rows, part(space.cepstra(take.audio), take.start, take.end))

    return Exemplars.of(
        [
            [spoken(own[k], examples.versions[k][0]) for k in chain(*examples.groups(method))]
            for own, examples in zip(takes, commands, strict=True)
        ]
    )


def _outliers(scores: Floats, agree: NDArray[np.bool_]) -> list[int]:
    """Takes that agree with none of the others, where most do agree and score far better."""
    lonely, best = ~agree.any(axis=1), scores.max(axis=1)
    if 2 * lonely.sum() >= len(agree):
        return []
    return [int(take) for take in np.flatnonzero(lonely & (best < _OUTLIER * np.median(best)))]


def _unlike(take: Take) -> TakeProblem:
    message = "sounds like none of its other takes, and is left out"
    return TakeProblem(take=take.id, command=take.command, kind="outlier", message=message)


def _residuals(examples: Examples) -> Floats:
    template = examples.average()
    every = [rows for versions in examples.versions for rows in versions]
    return np.concatenate([warped(examples.metric, rows, template) - template for rows in every])


def _pairs(
    space: Space,
    choosing: Choosing,
    owners: NDArray[np.intp],
    commands: Sequence[Examples],
    crossed: Floats,
) -> Pairs:
    rivals: list[set[int]] = [set() for _ in commands]
    for command, scores in enumerate(crossed):
        for rival in np.argsort(-scores, kind="stable")[: min(_RIVALS, len(commands) - 1)].tolist():
            rivals[command].add(rival)
            rivals[rival].add(command)
    takes = [[space.for_choosing(take[0]) for take in own.versions] for own in commands]
    return Pairs.trained(choosing, owners, takes, rivals)
