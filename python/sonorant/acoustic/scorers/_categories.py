"""The small hybrid's context categories, and the phone models that limit their durations."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant.hmm import LEFT, RIGHT, Hmms

# The parts of a phone. The first depends on the phone before, and the last on the phone after.
ONSET, MIDDLE, OFFSET = range(3)
# The context of a middle, and of an edge whose neighbour has no category of its own.
ANY = -1
_MOST_STATES = 64

Ints = NDArray[np.int32]


@dataclass(frozen=True)
class Penalties:
    """The costs of breaking duration limits, in nats, and how garbage is scored."""

    # For each frame by which a category falls short of its least duration.
    short: float = 1.0
    # For each frame beyond its greatest duration.
    long: float = 1.0
    # Garbage is the mean of this many best categories. With 0 there is no garbage.
    garbage_rank: int = 7
    # For each frame of garbage.
    garbage: float = 1.5


@dataclass(frozen=True, eq=False)
class Categories:
    """One row of `table` for each output: [unit, part, context, least frames, most frames].

    Row 0 is the pause, which is unit 0 and has only a middle.
    """

    units: tuple[str, ...]
    table: Ints

    def __post_init__(self) -> None:
        unit, part, context, least, _ = self.table.T
        ranges = (unit, 0, len(self.units)), (part, 0, 3), (context, ANY, len(self.units))
        inside = all(((low <= values) & (values < end)).all() for values, low, end in ranges)
        if not inside or least.min() < 1 or self.table[0, :3].tolist() != [0, MIDDLE, ANY]:
            raise ValueError("its categories do not fit its phones")

    def names(self) -> list[str]:
        """`a<p` is the onset of `p` after `a`, `<p>` its middle, `p>b` its offset before `b`."""
        forms = "{1}<{0}", "<{0}>", "{0}>{1}"
        return [
            forms[part].format(self.units[unit], self.units[context])
            for unit, part, context in self.table[:, :3].tolist()
        ]

    def find(self, kinds: Ints) -> Ints:
        """The category of each row [unit, part, context], or -1 if there is none."""
        found: Ints = self._index[kinds[:, 0], kinds[:, 1], kinds[:, 2]]
        return found

    @cached_property
    def _index(self) -> Ints:
        index = np.full((len(self.units), 3, len(self.units) + 1), -1, np.int32)
        index[tuple(self.table[:, :3].T)] = np.arange(len(self.table))
        return index


class Unrolled(NamedTuple):
    """Phone models in which each part is a chain of states, one for each frame spent in it."""

    hmms: Hmms
    # The categories whose mean stands in for a context that has no category.
    pools: list[list[int]]
    # For each tied state, its source of scores in `sonorant._native.hybrid`, and an offset.
    states: list[tuple[int, float]]
    # For each tied state, [unit, part, context]. Garbage counts as the pause.
    kinds: Ints


def unroll(categories: Categories, penalties: Penalties) -> Unrolled:
    """Transitions are free, and the offsets of the states carry the soft limits.

    The first frame of a category pays for leaving at once, and each frame up to its least duration
    earns one frame's penalty back. That way the limits can differ between the contexts of a phone,
    which share their transitions. A limit that lies beyond the end of the chain does not apply.
    """
    return _Unroller(categories, penalties).build()


class _Choice(NamedTuple):
    source: int
    context: int
    least: int
    most: int


class _Unroller:
    def __init__(self, categories: Categories, penalties: Penalties) -> None:
        self._units, self._table, self._penalties = categories.units, categories.table, penalties
        self._pools: list[list[int]] = []
        # The number of each tied state, by its unit, part, context, source and offset.
        self._states: dict[tuple[int, int, int, int, float], int] = {}
        self._questions: dict[tuple[int, int, int, int], int] = {}

    def build(self) -> Unrolled:
        phones = [self._phone(unit) for unit in range(1, len(self._units))]
        roots, moves = zip(self._pause(), *phones, strict=True)
        # Questions were made leaves first, but a branch must lead to a later row.
        last = len(self._questions) - 1
        tree = np.array(list(reversed(self._questions)), np.int32).reshape(-1, 4)
        tree[:, 2:] = np.where(tree[:, 2:] < 0, tree[:, 2:], last - tree[:, 2:])
        transitions = [(unit, *move) for unit, own in enumerate(moves) for move in sorted(own)]
        hmms = Hmms(
            self._units,
            tuple(tuple(root if root < 0 else last - root for root in own) for own in roots),
            tree,
            np.eye(len(self._units), dtype=np.bool_),
            np.array(transitions, np.int32),
            np.ones(len(transitions), np.float32),
        )
        kinds = np.array([state[:3] for state in self._states], np.int32)
        return Unrolled(hmms, self._pools, [state[3:] for state in self._states], kinds)

    def _pause(self) -> tuple[list[int], list[tuple[int, int]]]:
        """Garbage may lie within a pause, and neither has a limit."""
        pause = self._leaf(0, MIDDLE, ANY, 0, 0.0)
        if not self._penalties.garbage_rank:
            return [pause], [(0, 0), (0, 1)]
        source = len(self._table) + len(self._pools)
        garbage = self._leaf(0, MIDDLE, ANY, source, -self._penalties.garbage)
        return [pause, garbage], [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1)]

    def _phone(self, unit: int) -> tuple[list[int], list[tuple[int, int]]]:
        roots: list[int] = []
        moves = []
        # A phone that training never saw is as likely as the mean category.
        parts = np.unique(self._table[self._table[:, 0] == unit, 1]).tolist() or [MIDDLE]
        for part in parts:
            choices = self._choices(unit, part)
            length = self._length(choices, _MOST_STATES // len(parts))
            start, end = len(roots), len(roots) + length
            roots += [self._tree(unit, part, choices, frame, length) for frame in range(length)]
            moves += [(state, end) for state in range(start, end)]
            moves += [(state, min(state + 1, end - 1)) for state in range(start, end)]
        return roots, moves

    def _choices(self, unit: int, part: int) -> list[_Choice]:
        """The categories of a part. The last is for any other context."""
        rows = np.flatnonzero((self._table[:, :2] == (unit, part)).all(axis=1)).tolist()
        choices = [_Choice(row, *self._table[row, 2:].tolist()) for row in rows]
        if part != MIDDLE or not rows:
            least = min((choice.least for choice in choices), default=1)
            most = max((choice.most for choice in choices), default=_MOST_STATES)
            choices.append(_Choice(len(self._table) + len(self._pools), ANY, least, most))
            self._pools.append(rows or list(range(len(self._table))))
        return choices

    def _length(self, choices: list[_Choice], room: int) -> int:
        """The last state loops, and so lies beyond every limit that applies."""
        limits = [0]
        if self._penalties.short:
            limits += [min(choice.least, room - 1) for choice in choices]
        if self._penalties.long:
            limits += [choice.most for choice in choices if choice.most < room]
        return max(limits) + 1

    def _tree(self, unit: int, part: int, choices: list[_Choice], frame: int, length: int) -> int:
        def leaf(choice: _Choice) -> int:
            least = max(min(choice.least, length - 1), 1)
            earned = 1 - least if frame == 0 else int(frame < least)
            offset = earned * self._penalties.short - (frame >= choice.most) * self._penalties.long
            return self._leaf(unit, part, choice.context, choice.source, offset)

        branch = leaf(choices[-1])
        for choice in choices[:-1]:
            question = LEFT if part == ONSET else RIGHT, choice.context, leaf(choice), branch
            branch = self._questions.setdefault(question, len(self._questions))
        return branch

    def _leaf(self, unit: int, part: int, context: int, source: int, offset: float) -> int:
        return ~self._states.setdefault((unit, part, context, source, offset), len(self._states))
