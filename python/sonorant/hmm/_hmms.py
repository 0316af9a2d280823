"""The phone models: their states, their transitions, and how states are tied across contexts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sonorant._native import search
from sonorant.catalog.bundles import Bundle, Draft

SILENCE, SHORT_PAUSE = "<sil>", "<sp>"
STATES_PER_PHONE = 3
# What a tree's question is about.
LEFT, RIGHT, POSITION = range(3)
# Where a phone stands in its word.
POSITIONS = INNER, FIRST, LAST, ONLY = range(4)

_STAY = 0.6
_SILENCE_JUMP = 0.2
_TRANSITION_FLOOR = 0.01


@dataclass(frozen=True, eq=False)
class Hmms:
    """Unit 0 is silence, the phones follow, and a last unit may be the short pause.

    A branch of a tying tree is a row of `tree` if it is not negative, and else the state `~branch`.
    """

    units: tuple[str, ...]
    # The tree of each state of each unit.
    roots: tuple[tuple[int, ...], ...]
    # Rows of [subject, row of `questions`, branch if yes, branch if no].
    tree: NDArray[np.int32]
    # Sets of units, or of positions.
    questions: NDArray[np.bool_]
    # Rows of [unit, from, to], sorted. `to` is the unit's number of states for the exit.
    transitions: NDArray[np.int32]
    probabilities: NDArray[np.float32]

    @classmethod
    def monophones(cls, phones: Sequence[str]) -> Self:
        """Three states in a row for each phone and for silence, which can also jump both ways."""
        units = (SILENCE, *phones)
        moves = [(0, 0, 2, _SILENCE_JUMP), (0, 2, 0, _SILENCE_JUMP)]
        for unit in range(len(units)):
            for state in range(STATES_PER_PHONE):
                moves += [(unit, state, state, _STAY), (unit, state, state + 1, 1 - _STAY)]
        table = np.array(sorted(moves))
        states = np.arange(len(units) * STATES_PER_PHONE).reshape(-1, STATES_PER_PHONE)
        return cls(
            units,
            tuple(map(tuple, (~states).tolist())),
            np.zeros((0, 4), np.int32),
            np.zeros((0, len(units)), np.bool_),
            table[:, :3].astype(np.int32),
            table[:, 3].astype(np.float32),
        ).reestimated(np.zeros(len(table)))

    def with_short_pause(self) -> Self:
        """Adds a one-state pause that shares the middle state of silence."""
        unit = len(self.units)
        return replace(
            self,
            units=(*self.units, SHORT_PAUSE),
            roots=(*self.roots, (self.roots[0][1],)),
            transitions=np.vstack([self.transitions, [[unit, 0, 0], [unit, 0, 1]]], dtype=np.int32),
            probabilities=np.hstack([self.probabilities, [_STAY, 1 - _STAY]], dtype=np.float32),
        )

    def reestimated(self, counts: NDArray[np.float64]) -> Self:
        """Transition probabilities from their counts. A state that was not seen keeps its own."""
        _, source = np.unique(self.transitions[:, :2], axis=0, return_inverse=True)
        shares = counts + self.probabilities
        shares = np.maximum(shares / np.bincount(source, shares)[source], _TRANSITION_FLOOR)
        shares /= np.bincount(source, shares)[source]
        return replace(self, probabilities=shares.astype(np.float32))

    @cached_property
    def phones(self) -> dict[str, int]:
        """The unit of each phone."""
        return {name: i for i, name in enumerate(self.units) if name not in (SILENCE, SHORT_PAUSE)}

    @cached_property
    def twins(self) -> dict[int, int]:
        """An earlier unit of a phone's name stands for that phone when the same one follows."""
        own = ((self.phones.get(name, unit), unit) for unit, name in enumerate(self.units))
        return {phone: unit for phone, unit in own if phone != unit}

    @cached_property
    def native(self) -> search.Hmms:
        questions = self.questions.tolist()
        moves = zip(self.transitions.tolist(), np.log(self.probabilities).tolist(), strict=True)
        return search.Hmms(
            self.roots,
            [(subject, questions[row], yes, no) for subject, row, yes, no in self.tree.tolist()],
            [(unit, source, target, weight) for (unit, source, target), weight in moves],
            [unit for unit, name in enumerate(self.units) if name not in self.phones],
        )

    def __getstate__(self) -> dict[str, object]:
        """A worker on another machine builds its own `native`."""
        return {name: value for name, value in vars(self).items() if name != "native"}

    def save(self, draft: Draft, prefix: str = "") -> None:
        draft.settings[f"{prefix}units"] = dict(zip(self.units, self.roots, strict=True))
        for name in _ARRAYS:
            draft.add_array(f"{prefix}hmm-{name}", getattr(self, name))

    @classmethod
    def load(cls, bundle: Bundle, prefix: str = "") -> Self:
        units = bundle.settings[f"{prefix}units"]
        arrays = {name: bundle.array(f"{prefix}hmm-{name}") for name in _ARRAYS}
        return cls(tuple(units), tuple(tuple(units[name]) for name in units), **arrays)


_ARRAYS = ("tree", "questions", "transitions", "probabilities")
