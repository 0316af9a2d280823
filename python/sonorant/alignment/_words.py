"""Turns the path through a window into timed words and stretches of untranscribed speech."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sonorant._native.alignment import SOUND
from sonorant.alignment._buffer import Window
from sonorant.alignment._confidence import Doubles, evidence
from sonorant.alignment._path import FramePath, TokenSpan
from sonorant.alignment._script import Script
from sonorant.alignment._timing import boundaries
from sonorant.pronunciation import Notation
from sonorant.results import Span, Word

UNTRANSCRIBED = "<untranscribed>"

# In seconds. A shorter gap between phones is no pause, and a shorter sound is not reported.
_SHORTEST_PAUSE, _SHORTEST_SOUND = 0.04, 0.12
# A CTC model marks a letter with a brief spike, which leaves gaps between words that adjoin.
_SHORTEST_CTC_PAUSE = 0.2
# A pause of this length ends a stretch of untranscribed speech.
SOUND_PAUSE = 0.5
# Unexplained speech within this many seconds of a word bears on its confidence.
_LEFTOVER_REACH = 0.3


def word_evidence(window: Window, path: FramePath) -> Doubles:
    """What the confidence of each of the path's spans rests on."""
    spoken = path.tokens >= 0
    starts = np.flatnonzero(path.frames["begins_phone"][spoken])
    deficits = path.deficits(window.fillers) / window.fillers.margin
    lengths = np.diff(starts, append=len(deficits))
    frames = np.flatnonzero(spoken)[starts]
    begins, ends = [span.start for span in path.spans], [span.end for span in path.spans]
    reach, fillers = window.model.scorer.frames(_LEFTOVER_REACH), window.fillers
    unexplained = np.cumsum(np.append(False, ~spoken & (fillers.sound > fillers.silence)))
    around = unexplained[np.clip(np.add([begins, ends], [[-reach], [reach]]), 0, len(path))]
    leftovers = np.minimum((around[1] - around[0]) / reach, 1)
    means = np.add.reduceat(deficits, starts) / lengths
    return evidence(means, lengths, np.searchsorted(frames, begins), leftovers)


def confidences(window: Window, path: FramePath) -> list[float]:
    return window.model.calibration.confidences(word_evidence(window, path)) if path.spans else []


@dataclass(frozen=True)
class WordBuilder:
    """For one part of a transcript. `offset` is added to all times."""

    script: Script
    notation: Notation
    syllables: bool
    offset: float

    def words(
        self,
        windows: Sequence[Window],
        path: FramePath,
        spans: Sequence[TokenSpan],
        scores: Sequence[float],
    ) -> list[Word]:
        """The words of some `spans` of `path`, with their confidences. `windows` time them."""
        if not spans:
            return []
        firsts, times = boundaries(path, windows)
        edges = self._edges(windows[0], path.tokens[firsts], times)
        spoken, variants = (
            (path.tokens[firsts] >= 0).tolist(),
            path.frames["variant"][firsts].tolist(),
        )
        bounds = np.searchsorted(firsts, [(span.start, span.end) for span in spans]).tolist()
        words = []
        for span, confidence, (first, end) in zip(spans, scores, bounds, strict=False):
            indices = [index for index in range(first, end) if spoken[index]]
            phones: list[Span] = []
            syllables: list[Span] = []
            guessed = False
            while rest := indices[len(phones) :]:  # A token such as a number has several words.
                name, variant = self.script.used[variants[rest[0]]]
                written = self.notation.write(name, variant.units)
                own = [
                    Span(label, edges[at], edges[at + 1], stress=stress)
                    for at, label, stress in zip(
                        rest, written.labels, written.stresses, strict=False
                    )
                ]
                phones += own
                guessed |= variant.guessed
                for each in written.syllables if self.syllables else ():
                    if part := own[each.first : each.end]:
                        syllables.append(
                            Span(each.label, part[0].start, part[-1].end, stress=each.stress)
                        )
            token = self.script.tokens[span.token]
            words.append(
                Word(
                    token.text,
                    edges[first],
                    edges[end],
                    confidence,
                    phones=tuple(phones),
                    syllables=tuple(syllables),
                    offsets=(token.start, token.end),
                    guessed=guessed,
                    attached=self.script.is_attached(span.token),
                )
            )
        return words

    def sounds(self, window: Window, path: FramePath, cut: int) -> Iterator[Span]:
        """The untranscribed speech before the frame `cut`."""
        scorer = window.model.scorer
        frames = np.flatnonzero(path.untranscribed(window.fillers)[:cut])
        if not len(frames):
            return
        detours = np.cumsum(path.tokens != SOUND)[frames]
        apart = (np.diff(frames) > scorer.frames(SOUND_PAUSE)) | (np.diff(detours) > 0)
        for group in np.split(frames + window.base, np.flatnonzero(apart) + 1):
            if scorer.seconds(len(group)) >= _SHORTEST_SOUND:
                start, end = (
                    scorer.seconds(int(f)) + self.offset for f in (group[0], group[-1] + 1)
                )
                yield Span(UNTRANSCRIBED, round(start, 3), round(end, 3))

    def _edges(self, window: Window, tokens: NDArray[np.int32], times: Doubles) -> list[float]:
        """The times in the recording, with the brief gaps between phones closed."""
        scorer = window.model.scorer
        shortest = _SHORTEST_CTC_PAUSE if scorer.topology == "ctc" else _SHORTEST_PAUSE
        brief = (tokens < 0) & (np.diff(times) < shortest)
        for index in np.flatnonzero(brief[1:-1]) + 1:
            if min(tokens[index - 1], tokens[index + 1]) >= 0:
                times[index : index + 2] = times[index : index + 2].mean()
        times = np.minimum(times, len(window.samples) / scorer.sample_rate - 5e-4)
        edges: list[float] = np.round(times + scorer.seconds(window.base) + self.offset, 3).tolist()
        return edges
