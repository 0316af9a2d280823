"""The path through one window of audio, and how it is found."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sonorant._native.alignment import QUIET, SOUND, Detours, scores_of
from sonorant.alignment._background import Background, Rivals
from sonorant.alignment._costs import Weights, weights
from sonorant.alignment._script import Script
from sonorant.hmm import Floats, Path, Scorer, best_path
from sonorant.pronunciation import PAUSE_PROBABILITY, TranscriptGraph

# How far silence may score under sound, in margins.
_DEEPEST_SILENCE = 1.5
# How much worse than sound a misfit and a suspect token score, in units of the scale.
_MISFIT, _SUSPECT = 8.0, 6.0
# With up to so many tokens, jumps take little work.
_SHORT_TEXT = 40
_FRAME = np.dtype(
    [
        # The index in the script; or -1 in a pause, `QUIET` or `SOUND`.
        ("token", np.int32),
        ("unit", np.int32),
        ("state", np.uint32),
        # The state's. It means something only within tokens.
        ("score", np.float32),
        # The index in `Script.used`.
        ("variant", np.int32),
        ("begins_phone", np.bool_),
        ("begins_state", np.bool_),
    ]
)


class Said(NamedTuple):
    """A token, with its first frame and the one after its last."""

    token: int
    start: int
    end: int


def runs(said: Sequence[Said]) -> Iterator[Sequence[Said]]:
    """The stretches in which each token follows the one before it in the text."""
    first = 0
    for index in range(1, len(said) + 1):
        if index == len(said) or said[index].token != said[index - 1].token + 1:
            yield said[first:index]
            first = index


def changes(values: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Which values differ from the one before them. The first does."""
    changed = np.ones(len(values), np.bool_)
    changed[1:] = values[1:] != values[:-1]
    return changed


@dataclass(frozen=True)
class Trail:
    """A record of `_FRAME` for each frame."""

    frames: NDArray[np.void]

    @classmethod
    def of(
        cls,
        path: Path,
        graph: TranscriptGraph,
        tokens: Sequence[int],
        tracker: "Tracker",
        rows: Floats,
    ) -> Self:
        scorer, index_of = tracker.scorer, tracker.script.index_of
        frames, spoken = np.zeros(len(path.arcs), _FRAME), path.arcs >= 0
        arcs = path.arcs[spoken]
        frames["token"], frames["unit"], frames["state"] = path.arcs, path.units, path.states
        states = np.where(spoken, path.states, 0).astype(np.uint32)
        frames["score"] = scores_of(scorer.lazy, rows, states[:, None])
        frames["token"][spoken] = np.array([tokens[o.token] for o in graph.origins])[arcs]
        variants = np.zeros(len(graph.origins), np.int32)
        for arc in arcs[changes(arcs)].tolist():
            variants[arc] = index_of(*graph.origins[arc][1:])
        frames["variant"][spoken] = variants[arcs]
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
    def said(self) -> list[Said]:
        """The tokens in the order of time. Only a detour leads from a token to itself."""
        starts = np.flatnonzero(self.frames["begins_phone"]).tolist()
        said: list[Said] = []
        previous = -1
        ends = [*starts[1:], len(self)]
        for token, start, end in zip(self.tokens[starts].tolist(), starts, ends, strict=True):
            if token >= 0:
                said.append(Said(token, said.pop().start if token == previous else start, end))
            previous = previous if token == -1 else token
        return said

    @property
    def is_straight(self) -> bool:
        """Whether it neither jumps in the text nor holds other sound."""
        return len(list(runs(self.said))) == 1 and not (self.tokens == SOUND).any()

    def spliced(self, between: slice, part: "Trail") -> "Trail":
        frames = self.frames.copy()
        frames[between] = part.frames
        return Trail(frames)

    def leads(self, rivals: Rivals) -> NDArray[np.float64]:
        """How far the tokens lead sound, summed up to each frame."""
        sums = np.zeros(len(self) + 1)
        sums[1:] = np.where(self.tokens >= 0, self.frames["score"] - rivals.sound, 0)
        return sums.cumsum()

    def total(self, filler: Floats) -> float:
        """The score of its frames, with `filler` for those outside tokens."""
        return float(np.where(self.tokens >= 0, self.frames["score"], filler).sum())

    def heard(self, rivals: Rivals) -> NDArray[np.bool_]:
        """Which frames hold sound that is not in the transcript."""
        heard: NDArray[np.bool_] = (self.tokens == SOUND) & (rivals.sound > rivals.silence)
        return heard


@dataclass(frozen=True)
class Tracker:
    """Searches windows of one recording for stretches of its script."""

    scorer: Scorer
    script: Script
    background: Background
    exact: bool

    def follow(
        self,
        rows: Floats,
        rivals: Rivals,
        tokens: range,
        start: int,
        end: int | None,
        *,
        wide: bool = False,
    ) -> Trail:
        """The speaker is expected to go from the gap `start` to `end`, if that is known."""
        graph, first = self.script.graph(tokens), tokens.start
        detours = Detours(self.background.hmms.native, graph.arcs, PAUSE_PROBABILITY, graph.gaps)
        breaks = self.script.breaks[first : tokens.stop + 1]
        columns = rivals._replace(sound=rivals.sound - self.background.toll).columns()
        if not self.exact:  # A detour starts with a frame of silence, also in the midst of speech.
            floor = rivals.sound - _DEEPEST_SILENCE * rivals.margin
            np.maximum(columns[:, 0], floor, out=columns[:, 0])
        goal = None if end is None else end - first
        usual = weights(breaks, start - first, goal, self.background.scale, exact=self.exact)

        def search(costs: Weights) -> Trail | None:
            found = detours.follow(self.scorer.lazy, rows, columns, costs)
            return (
                None if found is None else Trail.of(Path(0.0, *found.T), graph, tokens, self, rows)
            )

        if not (wide or self.exact) and len(tokens) > _SHORT_TEXT:
            # Most windows have no fault, and most of the work lies in trying jumps.
            trail = search(usual.without_jumps())
            if trail and self._is_faultless(trail, rivals):
                return trail
        for costs in (usual, usual.wider(), replace(usual, ends=None))[wide:]:
            if trail := search(costs):  # If not, all paths end inside a token.
                return trail if self.exact else self._without_misfits(trail, rivals)
        return Trail.silent(len(rows))

    def _is_faultless(self, trail: Trail, rivals: Rivals) -> bool:
        if (trail.tokens == SOUND).any():
            return False
        sums = trail.leads(rivals)
        worst = min((sums[each.end] - sums[each.start] for each in trail.said[:-1]), default=0.0)
        return bool(worst > -_SUSPECT * self.background.scale)

    def _without_misfits(self, trail: Trail, rivals: Rivals) -> Trail:
        """Takes tokens at the edges of a detour for sound, where they fit much worse than that.

        A token whose start matches by chance can push every other path out of the beam.
        """
        if not (trail.tokens < -1).any():
            return trail
        sums, frames = trail.leads(rivals), trail.frames.copy()
        for run in runs(trail.said):
            for edge in (run, run[::-1]):
                # As many tokens go as leave the best score behind.
                gains = np.cumsum([0, *(sums[each.start] - sums[each.end] for each in edge)])
                if gains.max() > _MISFIT * self.background.scale:
                    for each in edge[: int(gains.argmax())]:
                        frames["token"][each.start : each.end] = SOUND
        return Trail(frames)

    def force(self, rows: Floats, tokens: range, *, force: bool) -> Trail | None:
        """The best path that has each of `tokens` and nothing else, if there is room for one."""
        if self.script.phones(tokens.start, tokens.stop) > 2 * len(rows):
            return None
        graph = self.script.graph(tokens)
        path = best_path(graph.compile(self.scorer.hmms), self.scorer.lazy, rows, force=force)
        return Trail.of(path, graph, tokens, self, rows) if path else None
