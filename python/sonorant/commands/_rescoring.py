"""Rescores what the templates found, for an analysis of a network and cepstra.

A template is a mean, and a path through it may skip what it does not fit. Here a word is warped
from end to end, so that every part of both sides counts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sonorant.catalog.bundles import Bundle, Draft
from sonorant.commands._analyses import Floats
from sonorant.commands._metrics import COSINE
from sonorant.dtw import DTW

_OF_ROWS, _OF_CEPSTRA = DTW(metric="cosine"), DTW()
_WHOLE = replace(COSINE, dtw=_OF_ROWS)

# A command keeps at most so many takes, and is as far as the mean of the nearest few.
_MOST_TAKES, _NEAREST = 16, 2
# Cepstra tell words apart only in a voice like an enrolled one. Their weight falls from the first
# of these to the second, as their least distance grows from an own voice's to a stranger's.
_CEPSTRA_WEIGHTS, _VOICES = (0.7, 0.07), (3.4, 4.4)
# A fragment holds at least this share of a take, and its distance counts this much more.
_LEAST_FRAGMENT, _FRAGMENT_COST = 0.6, 1.1
# Takes of one command lie at most about the first of these apart in one voice, and at least the
# second in several voices. So many commands are enough to tell.
_SPREADS, _SPREAD_COMMANDS = (0.36, 0.43), 16
# In rows: a command of up to the first is as short as a digit, and one from the second on is long.
_SHORT = (20, 28)
# A cohort is up to so many other commands. One that lies nearer than the second figure to a
# command's own take counts as that far. Where there is none, it would lie at about the third.
_COHORT, _NEAREST_COHORT, _USUAL_COHORT = 9, 0.65, 0.72

# The most that `correction` adds to a score.
MOST_CORRECTION = 1.0
# The rows of a template's worst stretch, the misfit there that costs nothing, and its weight.
_STRETCH, _USUAL_MISFIT, _MISFIT_WEIGHT = 5, 0.44, 4.3
# The same for its first rows, where a match within other words differs most.
_ONSET, _USUAL_ONSET_MISFIT, _ONSET_WEIGHT = 4, 0.2, 2.0
# The weight of the log ratio of two durations, and the ratio beyond which nothing more is gained.
_HASTE_WEIGHT, _SLOWEST = 1.9, 1.16


class Spoken(NamedTuple):
    """A word's rows, and its cepstra at every 10 ms."""

    rows: Floats
    cepstra: Floats


@dataclass(frozen=True, eq=False)
class Exemplars:
    """Takes as they were spoken. `owners` gives the command of each."""

    takes: Sequence[Spoken]
    owners: NDArray[np.intp]

    @classmethod
    def of(cls, commands: Sequence[Sequence[Spoken]]) -> Self:
        kept = [own[:: math.ceil(len(own) / _MOST_TAKES)] for own in commands]
        owners = np.repeat(np.arange(len(kept)), list(map(len, kept)))
        return cls([take for own in kept for take in own], owners)

    def distances(
        self, word: Spoken, commands: Sequence[int], *, fragment: bool = False
    ) -> tuple[Floats, Floats]:
        """How far each command is by its rows; and by the cepstra too, to rank these commands.

        A `fragment` may have lost its start, its end or both.
        """
        takes = [self._by_command[command] for command in commands]
        rows = [[take.rows for take in own] for own in takes]
        by_rows = _nearest(_OF_ROWS, word.rows, rows, fragment)
        if len(commands) == 1:
            return by_rows, by_rows
        cepstra = [[take.cepstra for take in own] for own in takes]
        finer = _nearest(_OF_CEPSTRA, word.cepstra, cepstra, fragment)
        weight = float(np.interp(finer.min(), _VOICES, _CEPSTRA_WEIGHTS))
        return by_rows, by_rows + weight * np.log((1e-3 + finer) / (1e-3 + finer.min()))

    def lead(self, word: Spoken, command: int) -> float:
        """How much nearer a word is to a command than to a cohort of the others.

        Another room or manner moves a word away from all commands, and so leaves its lead.
        """
        others = [own for other, own in self._by_command.items() if other != command]
        takes = [self._by_command[command], *others[:: math.ceil(len(others) / _COHORT) or 1]]
        own, *cohort = ([take.rows for take in each] for each in takes)
        near, *far = _nearest(_OF_ROWS, word.rows, [own, *cohort], False)
        if not cohort:
            return _USUAL_COHORT - float(near)
        usual = float(np.median(_nearest(_OF_ROWS, own[0], cohort, False)))
        return float(np.median(far) - near) + max(_NEAREST_COHORT - usual, 0)

    def length(self, command: int) -> float:
        """The mean number of rows of its takes."""
        return float(np.mean([len(take.rows) for take in self._by_command[command]]))

    def shortness(self, command: int) -> float:
        """From 1 for a command so short that other words come near it, to 0 for a long one."""
        return float(np.interp(self.length(command), _SHORT, (1, 0)))

    @cached_property
    def one_voice(self) -> float:
        """From 1 if the takes agree as those of one voice do, to 0. It is 0 for single takes."""
        repeated = [own for own in self._by_command.values() if len(own) > 1]
        spreads = []
        for own in repeated[:_SPREAD_COMMANDS]:
            rows = [take.rows for take in own]
            spreads.append(
                _OF_ROWS.distances(rows, rows, threads=1)[~np.eye(len(own), dtype=bool)].mean()
            )
        return float(np.interp(np.mean(spreads), _SPREADS, (1, 0))) if spreads else 0.0

    @cached_property
    def _by_command(self) -> dict[int, list[Spoken]]:
        found: dict[int, list[Spoken]] = {}
        for take, owner in zip(self.takes, self.owners.tolist(), strict=True):
            found.setdefault(owner, []).append(take)
        return found

    def save(self, draft: Draft) -> None:
        draft.add_array("exemplar-owners", self.owners)
        for name, parts in zip(Spoken._fields, zip(*self.takes, strict=True), strict=True):
            draft.add_array(f"exemplar-{name}", np.concatenate(parts))
            draft.add_array(f"exemplar-{name}-lengths", np.array(list(map(len, parts))))

    @classmethod
    def load(cls, bundle: Bundle) -> Self:
        owners, columns = bundle.array("exemplar-owners"), []
        for name in Spoken._fields:
            values = bundle.array(f"exemplar-{name}")
            lengths = bundle.array(f"exemplar-{name}-lengths")
            if lengths.shape != owners.shape or lengths.sum() != len(values) or lengths.min() < 1:
                raise ValueError("its exemplars do not fit their lengths")
            columns.append(np.split(values, np.cumsum(lengths)[:-1]))
        return cls(list(map(Spoken, *columns)), owners)


def correction(rows: Floats, template: Floats) -> float:
    """What to add to the score of a match among other speech.

    Speech that only resembles a command tends to lack one part of it, above all the first, and to
    be quicker. `template` is a mean of rows of length 1, so its frames are shorter where its takes
    disagree.
    """
    misfits = _WHOLE.profile(rows, template) - (1 - np.linalg.norm(template, axis=1))
    size = min(_STRETCH, len(template))
    worst = float(np.convolve(misfits, np.ones(size) / size, "valid").max())
    pace = math.log(min(len(rows) / len(template), _SLOWEST))
    fit = _MISFIT_WEIGHT * (_USUAL_MISFIT - worst)
    onset = _ONSET_WEIGHT * (_USUAL_ONSET_MISFIT - float(misfits[:_ONSET].mean()))
    return min(fit + onset + _HASTE_WEIGHT * pace, MOST_CORRECTION)


def _nearest(
    dtw: DTW, word: Floats, commands: Sequence[Sequence[Floats]], fragment: bool
) -> Floats:
    takes = [take for own in commands for take in own]
    found = dtw.distances([word], takes, threads=1)[0]
    if fragment:
        pieces = [piece for take in takes for piece in _pieces(take, len(word))]
        nearest = dtw.distances([word], pieces, threads=1).reshape(len(takes), -1).min(axis=1)
        found = np.minimum(found, _FRAGMENT_COST * nearest)
    by_command = np.split(found, np.cumsum(list(map(len, commands)))[:-1])
    return np.array([np.sort(own)[:_NEAREST].mean() for own in by_command], np.float32)


def _pieces(take: Floats, length: int) -> list[Floats]:
    """The start, the middle and the end of a take, each as near to `length` as is allowed."""
    spare = max(len(take) - max(length, round(_LEAST_FRAGMENT * len(take))), 0)
    return [take[first : len(take) - spare + first] for first in (0, spare // 2, spare)]
