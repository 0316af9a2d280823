"""Searches a window of audio for a stretch of the script."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sonorant._native.alignment import SOUND, Detours, scores_of
from sonorant.alignment._costs import Weights, weights
from sonorant.alignment._fillers import FillerModel, Fillers
from sonorant.alignment._path import FramePath, changes, runs
from sonorant.alignment._script import Script
from sonorant.hmm import Floats, Path, best_path
from sonorant.pronunciation import PAUSE_PROBABILITY, TranscriptGraph

# How far silence may score under sound, in margins.
_DEEPEST_SILENCE = 1.5
# How much worse than sound a misfit and a suspect token score, in units of the scale.
_MISFIT, _SUSPECT = 8.0, 6.0
# With up to this many tokens, jumps take little work.
_SHORT_TEXT = 40
# The scale grows by this multiple of the excess deficit, up to this factor.
_SCALE_GROWTH, _MOST_GROWTH = 8.0, 1.8


@dataclass(frozen=True)
class Search:
    """`excess` is how much further than clear speech the recording scores under the best state.

    The worse a recording fits, the less its sound counts against the text.
    """

    model: FillerModel
    script: Script
    exact: bool
    excess: float = 0.0

    @property
    def scale(self) -> float:
        """The unit of costs."""
        return min(self.model.scale + _SCALE_GROWTH * self.excess, _MOST_GROWTH * self.model.scale)

    def follow(
        self,
        rows: Floats,
        fillers: Fillers,
        tokens: range,
        start: int,
        end: int | None,
        *,
        wide: bool = False,
    ) -> FramePath:
        """The speaker is expected to go from the gap `start` to `end`, if that is known."""
        search, usual = self._prepared(rows, fillers, tokens, start, end)
        if not (wide or self.exact) and len(tokens) > _SHORT_TEXT:
            # Most windows have no fault, and most of the work lies in trying jumps.
            path = search(usual.without_jumps())
            if path and self._fits_well(path, fillers):
                return path
        for costs in (usual, usual.wider(), replace(usual, ends=None))[wide:]:
            if path := search(costs):  # If not, all paths end inside a token.
                return path if self.exact else self._without_misfits(path, fillers)
        return FramePath.silent(len(rows))

    def straight(self, rows: Floats, fillers: Fillers) -> FramePath | None:
        """The best path from the start of the script, if it needs no detour."""
        tokens = range(len(self.script))
        search, usual = self._prepared(rows, fillers, tokens, 0, len(tokens))
        path = search(usual.without_jumps())
        return path if path and path.is_straight else None

    def _prepared(
        self, rows: Floats, fillers: Fillers, tokens: range, start: int, end: int | None
    ) -> tuple[Callable[[Weights], FramePath | None], Weights]:
        """A function that searches with given weights, and the usual weights."""
        model, graph, first = self.model, self.script.graph(tokens), tokens.start
        detours = Detours(model.hmms.native, graph.arcs, PAUSE_PROBABILITY, graph.gaps)
        breaks = self.script.breaks[first : tokens.stop + 1]
        columns = fillers._replace(sound=fillers.sound - model.frame_cost).columns()
        if not self.exact:  # A detour starts with a frame of silence, also in the midst of speech.
            floor = fillers.sound - _DEEPEST_SILENCE * fillers.margin
            np.maximum(columns[:, 0], floor, out=columns[:, 0])

        def search(costs: Weights) -> FramePath | None:
            found = detours.follow(model.scorer.lazy, rows, columns, costs)
            return None if found is None else self._path(Path(0.0, *found.T), graph, tokens, rows)

        goal = None if end is None else end - first
        return search, weights(breaks, start - first, goal, self.scale, exact=self.exact)

    def force(self, rows: Floats, tokens: range, *, force: bool) -> FramePath | None:
        """The best path that has each of `tokens` and nothing else, if there is room for one."""
        if self.script.phones(tokens.start, tokens.stop) > 2 * len(rows):
            return None
        scorer, graph = self.model.scorer, self.script.graph(tokens)
        path = best_path(graph.compile(scorer.hmms), scorer.lazy, rows, force=force)
        return self._path(path, graph, tokens, rows) if path else None

    def _path(self, path: Path, graph: TranscriptGraph, tokens: range, rows: Floats) -> FramePath:
        indices, variants = np.zeros((2, len(graph.origins)), np.int32)
        for arc in path.arcs[changes(path.arcs) & (path.arcs >= 0)].tolist():
            token, word, variant = graph.origins[arc]
            indices[arc], variants[arc] = tokens[token], self.script.index_of(word, variant)
        states = np.where(path.arcs >= 0, path.states, 0).astype(np.uint32)
        scores = scores_of(self.model.scorer.lazy, rows, states[:, None])
        return FramePath.of(path, indices, variants, scores)

    def _fits_well(self, path: FramePath, fillers: Fillers) -> bool:
        if (path.tokens == SOUND).any():
            return False
        sums = path.leads(fillers)
        worst = min((sums[each.end] - sums[each.start] for each in path.spans[:-1]), default=0.0)
        return bool(worst > -_SUSPECT * self.scale)

    def _without_misfits(self, path: FramePath, fillers: Fillers) -> FramePath:
        """Takes tokens at the edges of a detour for sound, where they fit much worse than that.

        A token whose start matches by chance can push every other path out of the beam.
        """
        if not (path.tokens < -1).any():
            return path
        sums, frames = path.leads(fillers), path.frames.copy()
        for run in runs(path.spans):
            for edge in (run, run[::-1]):
                # As many tokens go as leave the best score behind.
                gains = np.cumsum([0, *(sums[each.start] - sums[each.end] for each in edge)])
                if gains.max() > _MISFIT * self.scale:
                    for each in edge[: int(gains.argmax())]:
                        frames["token"][each.start : each.end] = SOUND
        return FramePath(frames)
