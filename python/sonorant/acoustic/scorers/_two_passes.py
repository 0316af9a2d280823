"""Two small hybrids. The categories that the first one finds choose the window for the second."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sonorant._native import search
from sonorant.acoustic.scorers._front_end import FrontEndScorer
from sonorant.acoustic.scorers._small_hybrid import SmallHybrid
from sonorant.catalog.bundles import Bundle, Draft
from sonorant.features import Analysis, CepstrumStream, FrontEnd
from sonorant.hmm import Floats, Hmms, Path, RowStream

KIND = "two-pass-hybrid"
_FIRST = "first-pass"
# The first pass decides this many frames at a time, with a margin of context on either side.
_BLOCK, _MARGIN = 500, 100
_WORD_SCORE, _PAUSE_PROBABILITY = -10.0, 0.5
_BEAM, _MAX_ACTIVE = 40.0, 500


@dataclass(frozen=True, eq=False)
class TwoPassHybrid(FrontEndScorer):
    first: SmallHybrid
    second: SmallHybrid
    # The pronunciations in the word loop of the first pass.
    loop: tuple[tuple[int, ...], ...]
    # Whether to take the short window, by unit, part and context.
    is_short: NDArray[np.bool_]

    def __post_init__(self) -> None:
        units = len(self.hmms.units)
        if self.is_short.shape != (units, 3, units + 1) or self.first.hmms.units != self.hmms.units:
            raise ValueError("its two passes do not fit together")
        _ = self._graph  # Built now, so that the first request does not wait.

    @cached_property
    def hmms(self) -> Hmms:  # type: ignore[override]
        return self.second.hmms

    @property
    def front_end(self) -> FrontEnd:  # type: ignore[override]
        return self.second.front_end

    def stream(self, rate: int) -> RowStream:
        return _Stream(self, rate)

    def short_frames(self, scores: Floats) -> NDArray[np.bool_]:
        """Which frames get the short window, given their scores in the first pass."""
        found = self._graph.align(None, scores, _BEAM, _MAX_ACTIVE, True)
        if found is None:
            return np.zeros(len(scores), np.bool_)
        kinds = self.first.unrolled.kinds[Path(found[0], *found[1].T).states]
        chosen: NDArray[np.bool_] = self.is_short[tuple(kinds.T)]
        return chosen

    def save(self, draft: Draft) -> None:
        self.first.save(draft, _FIRST)
        self.second.save(draft)
        draft.settings["network"] |= {"kind": KIND, "loop": self.loop}
        draft.add_array("network-short-windows", self.is_short)

    @cached_property
    def _graph(self) -> search.Graph:
        arcs = [(0, 0, _WORD_SCORE, units) for units in self.loop]
        return search.Graph(self.first.hmms.native, arcs, _PAUSE_PROBABILITY)


def short_analysis(analysis: Analysis) -> Analysis:
    return replace(analysis, window_rule="short")


class _Stream:
    def __init__(self, scorer: TwoPassHybrid, rate: int) -> None:
        self._scorer, analysis = scorer, scorer.first.front_end.analysis
        self._windows = [
            FrontEnd(each).stream(rate) for each in (analysis, short_analysis(analysis))
        ]
        self._first = CepstrumStream(scorer.first.front_end)
        self._second = CepstrumStream(scorer.second.front_end)
        # The cepstra by each window that await a decision.
        self._cepstra = np.zeros((2, 0, analysis.dimension), np.float32)
        # Their features in the first pass, after those of `_past` frames that are decided.
        self._features = np.zeros((0, scorer.first.front_end.dimension), np.float32)
        self._past = 0

    def process(self, samples: Floats) -> Floats:
        return self._run([window.process(samples) for window in self._windows], last=False)

    def finish(self) -> Floats:
        return self._run([window.finish() for window in self._windows], last=True)

    def _run(self, cepstra: list[Floats], *, last: bool) -> Floats:
        self._cepstra = np.concatenate([self._cepstra, np.array(cepstra)], axis=1)
        self._features = np.concatenate([self._features, self._first.process(cepstra[0], last)])
        mixed = [self._cepstra[0, :0]]
        while len(self._features) >= self._past + _BLOCK + _MARGIN:
            mixed.append(self._decide(_BLOCK))
        if last and (rest := self._cepstra.shape[1]):
            mixed.append(self._decide(rest))
        return self._scorer.second.native.scores(self._second.process(np.vstack(mixed), last))

    def _decide(self, frames: int) -> Floats:
        end = self._past + frames
        scores = self._scorer.first.native.scores(self._features[: end + _MARGIN])
        is_short = self._scorer.short_frames(scores)[self._past : end, None]
        (long, short), self._cepstra = np.split(self._cepstra, [frames], axis=1)
        self._features, self._past = self._features[end - _MARGIN :], _MARGIN
        mixed: Floats = np.where(is_short, short, long)
        return mixed


def load(bundle: Bundle) -> TwoPassHybrid:
    return TwoPassHybrid(
        SmallHybrid.load(bundle, _FIRST),
        SmallHybrid.load(bundle),
        tuple(map(tuple, bundle.settings["network"]["loop"])),
        bundle.array("network-short-windows"),
    )
