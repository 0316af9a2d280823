"""The path through one window of audio, frame by frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sonorant._native.alignment import QUIET, SOUND
from sonorant.alignment._fillers import Fillers
from sonorant.hmm import Floats, Path

_FRAME = np.dtype(
    [
        # The index in the script; or -1 in a pause, `QUIET` or `SOUND`.
        ("token", np.int32),
        ("unit", np.int32),
        ("position", np.int32),
        ("state", np.uint32),
        # The state's. It means something only within tokens.
        ("score", np.float32),
        # The index in `Script.used`.
        ("variant", np.int32),
        ("begins_phone", np.bool_),
        ("begins_state", np.bool_),
    ]
)


class TokenSpan(NamedTuple):
    """A token, with its first frame and the one after its last."""

    token: int
    start: int
    end: int


def runs(spans: Sequence[TokenSpan]) -> Iterator[Sequence[TokenSpan]]:
    """The stretches in which each token follows the one before it in the text."""
    first = 0
    for index in range(1, len(spans) + 1):
        if index == len(spans) or spans[index].token != spans[index - 1].token + 1:
            yield spans[first:index]
            first = index


def changes(values: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Which values differ from the one before them. The first does."""
    changed = np.ones(len(values), np.bool_)
    changed[1:] = values[1:] != values[:-1]
    return changed


@dataclass(frozen=True)
class FramePath:
    """A record of `_FRAME` for each frame."""

    frames: NDArray[np.void]

    @classmethod
    def of(
        cls, path: Path, tokens: NDArray[np.int32], variants: NDArray[np.int32], scores: Floats
    ) -> Self:
        """`tokens` and `variants` have an item for each arc, and `scores` for each frame."""
        frames, spoken = np.zeros(len(path.arcs), _FRAME), path.arcs >= 0
        arcs = np.maximum(path.arcs, 0)
        frames["token"], frames["variant"] = (
            np.where(spoken, tokens[arcs], path.arcs),
            variants[arcs],
        )
        frames["unit"], frames["position"] = path.units, path.positions
        frames["state"], frames["score"] = path.states, scores
        frames["begins_phone"] = changes(path.occurrences)
        frames["begins_state"] = frames["begins_phone"] | changes(path.indices)
        return cls(frames)

    @classmethod
    def silent(cls, length: int) -> Self:
        frames = np.zeros(length, _FRAME)
        frames["token"], frames["begins_phone"][0] = QUIET, True
        return cls(frames)

    def __len__(self) -> int:
        return len(self.frames)

    @property
    def tokens(self) -> NDArray[np.int32]:
        return self.frames["token"]

    @cached_property
    def spans(self) -> list[TokenSpan]:
        """The tokens in the order of time. Only a detour leads from a token to itself."""
        starts = np.flatnonzero(changes(self.tokens)).tolist()
        spans: list[TokenSpan] = []
        previous = -1
        ends = [*starts[1:], len(self)]
        for token, start, end in zip(self.tokens[starts].tolist(), starts, ends, strict=True):
            if token >= 0:
                spans.append(
                    TokenSpan(token, spans.pop().start if token == previous else start, end)
                )
            previous = previous if token == -1 else token
        return spans

    @property
    def is_straight(self) -> bool:
        """Whether it neither jumps in the text nor holds other sound."""
        return len(list(runs(self.spans))) == 1 and not (self.tokens == SOUND).any()

    def spliced(self, between: slice, part: "FramePath") -> "FramePath":
        frames = self.frames.copy()
        frames[between] = part.frames
        return FramePath(frames)

    def leads(self, fillers: Fillers) -> NDArray[np.float64]:
        """How far the tokens lead sound, summed up to each frame."""
        sums = np.zeros(len(self) + 1)
        sums[1:] = np.where(self.tokens >= 0, self.frames["score"] - fillers.sound, 0)
        return sums.cumsum()

    def deficits(self, fillers: Fillers) -> Floats:
        """How far each frame of a token scores under the best state."""
        deficits: Floats = (fillers.best - self.frames["score"])[self.tokens >= 0]
        return deficits

    def total(self, filler: Floats) -> float:
        """The score of its frames, with `filler` for those outside tokens."""
        return float(np.where(self.tokens >= 0, self.frames["score"], filler).sum())

    def untranscribed(self, fillers: Fillers) -> NDArray[np.bool_]:
        """Which frames hold sound that is not in the transcript."""
        found: NDArray[np.bool_] = (self.tokens == SOUND) & (fillers.sound > fillers.silence)
        return found
