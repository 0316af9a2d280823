"""Turns the path through a window into timed words and stretches of untranscribed speech."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sonorant._native.alignment import SOUND
from sonorant.alignment._background import Background, Rivals
from sonorant.alignment._script import Script
from sonorant.alignment._timing import Timer
from sonorant.alignment._trail import Trail
from sonorant.hmm import Floats, Scorer
from sonorant.pronunciation import Notation
from sonorant.results import Span, Word

UNTRANSCRIBED = "<untranscribed>"

# In seconds. A shorter gap between phones is no pause, and a shorter sound is not reported.
_SHORTEST_PAUSE, _SHORTEST_SOUND = 0.04, 0.12
# A CTC model marks a letter with a brief spike, which leaves gaps between words that adjoin.
_SHORTEST_CTC_PAUSE = 0.2
# A pause of this length ends a stretch of untranscribed speech.
SOUND_PAUSE = 0.5
# A word's confidence is the logistic function of its phones' mean lead over any sound, in margins.
_SLOPE, _INTERCEPT = 5.0, 1.5


class Window(NamedTuple):
    """Some audio, which starts at the frame `base` of its recording."""

    base: int
    samples: Floats
    rows: Floats
    rivals: Rivals


class Transcriber:
    """Makes the words of a path."""

    def __init__(
        self, scorer: Scorer, background: Background, notation: Notation, *, syllables: bool
    ) -> None:
        self.scorer, self.background = scorer, background
        self._notation, self._syllables = notation, syllables
        self._timer = Timer(scorer)

    def takes(
        self, script: Script, window: Window, trail: Trail, cut: int, offset: float
    ) -> list[Word]:
        """The words that end by the frame `cut`. `offset` is added to all times."""
        said = [each for each in trail.said if each.end <= cut]
        if not said:
            return []
        firsts, times = self._timer.boundaries(trail, window.rows, window.rivals, window.samples)
        phones = trail.frames[firsts]
        shortest = _SHORTEST_CTC_PAUSE if self.scorer.topology == "ctc" else _SHORTEST_PAUSE
        brief = (phones["token"] < 0) & (np.diff(times) < shortest)
        for index in np.flatnonzero(brief[1:-1]) + 1:
            if min(phones["token"][index - 1], phones["token"][index + 1]) >= 0:
                times[index : index + 2] = times[index : index + 2].mean()
        times = np.minimum(times, len(window.samples) / self.scorer.sample_rate - 5e-4)
        edges = np.round(times + self.scorer.seconds(window.base) + offset, 3).tolist()

        ends, sums = np.append(firsts[1:], len(trail)), trail.leads(window.rivals)
        leads = ((sums[ends] - sums[firsts]) / (ends - firsts) / window.rivals.margin).tolist()
        spoken, variants = (phones["token"] >= 0).tolist(), phones["variant"].tolist()
        bounds = np.searchsorted(firsts, [(each.start, each.end) for each in said]).tolist()
        takes = []
        for each, (first, end) in zip(said, bounds, strict=True):
            token = script.tokens[each.token]
            own_phones = [index for index in range(first, end) if spoken[index]]
            spans: list[Span] = []
            syllables: list[Span] = []
            guessed = False
            while rest := own_phones[len(spans) :]:  # A token such as a number has several words.
                name, variant = script.used[variants[rest[0]]]
                written, guessed = (
                    self._notation.write(name, variant.units),
                    guessed or variant.guessed,
                )
                own = [
                    Span(label, edges[i], edges[i + 1], stress=stress)
                    for i, label, stress in zip(
                        rest, written.labels, written.stresses, strict=False
                    )
                ]
                spans += own
                for label, stress, a, b in written.syllables if self._syllables else ():
                    if part := own[a:b]:
                        syllables.append(Span(label, part[0].start, part[-1].end, stress=stress))
            word = Word(
                token.text,
                edges[first],
                edges[end],
                _confidence(sum(leads[index] for index in own_phones) / len(own_phones)),
                phones=tuple(spans),
                syllables=tuple(syllables),
                offsets=(token.start, token.end),
                guessed=guessed,
            )
            takes.append(word)
        return takes

    def sounds(self, window: Window, trail: Trail, cut: int, offset: float) -> Iterator[Span]:
        """The untranscribed speech before the frame `cut`."""
        scorer, frames = self.scorer, np.flatnonzero(trail.heard(window.rivals)[:cut])
        if not len(frames):
            return
        detours = np.cumsum(trail.tokens != SOUND)[frames]
        apart = (np.diff(frames) > scorer.frames(SOUND_PAUSE)) | (np.diff(detours) > 0)
        for group in np.split(frames + window.base, np.flatnonzero(apart) + 1):
            if scorer.seconds(len(group)) >= _SHORTEST_SOUND:
                start, end = (scorer.seconds(int(f)) + offset for f in (group[0], group[-1] + 1))
                yield Span(UNTRANSCRIBED, round(start, 3), round(end, 3))


def _confidence(lead: float) -> float:
    return round(0.5 + 0.5 * math.tanh((_SLOPE * lead + _INTERCEPT) / 2), 3)
