"""The commands that an utterance comes nearest to, and their scores."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sonorant.audio import Audio
from sonorant.commands._analyses import Floats
from sonorant.commands._endpoints import Activity
from sonorant.commands._matching import best_of_each
from sonorant.commands._rescoring import Exemplars, Spoken
from sonorant.commands._sources import POOLED, part, pooled
from sonorant.commands._templates import Templates

# The rows beside the speech that a word may take in, and beside a word that its score may.
_EDGE, _SLACK = 3, 2
# The weight of how well a word explains all of its rows, beside how well it fits its best stretch.
# Rescoring sees much the same, and takes over half of it.
_COVER = 0.7
# So many commands are rescored, if they cost at most this much more a row than the best.
_RIVALS, _CLOSE = 5, 0.2
# The same for a brief lone word. It may be a fragment, which its own template fits badly.
_FRAGMENT_RIVALS, _FRAGMENT_CLOSE = 10, 1.0
# A score rises by this weight as a word's distance from the takes falls from the one to the other.
_LIKENESS, _DOUBTFUL, _CERTAIN = 15.0, 0.6, 0.3
# A lone word of so few rows scores about this share of what it would if it were spoken in full.
_BRIEF_ROWS, _BRIEF_SHARES = (8, 16), (0.6, 1.0)
# The weights in `exactness` of a word's lead over other commands, and of the log ratio of its
# length and its takes', up to a bound, since a word that was cut short or echoes fits worse.
_LEAD_WEIGHT, _LENGTH_WEIGHT, _MOST_LOG_RATIO = 14.0, 4.5, 0.7


@dataclass(frozen=True)
class Candidate:
    command: int
    template: int
    start: int
    end: int
    # How well it fits its own best stretch; and that, with how well it explains all of its rows.
    fit: float
    score: float
    # From the command's takes; NaN without rescoring.
    distance: float


class Utterance:
    """Its rows are counted from `first`. `loud` is the share of each that is surely speech."""

    def __init__(self, templates: Templates, audio: Audio, heard: Activity) -> None:
        self._templates, self._audio = templates, audio
        rows, loud = templates.space.rows(audio), pooled(heard.loud.astype(np.float32))
        spoken = np.flatnonzero(heard.speech) // POOLED
        self.first = max(int(spoken[0]) - _EDGE, 0)
        end = min(int(spoken[-1]) + 1 + _EDGE, len(rows), len(loud))
        self._rows, self.loud = rows[self.first : end], loud[self.first : end]
        self._projected = templates.space.for_choosing(self._rows)
        self._speech = heard.speech[self.first * POOLED : end * POOLED]

    def candidates(self) -> list[Candidate]:
        words = self._templates.choosing.words(self._projected, self.loud)
        found: list[Candidate] = []
        for index, (template, start, end, costs) in enumerate(words):
            earliest = words[index - 1][2] if index else 0
            latest = words[index + 1][1] if index + 1 < len(words) else len(self._rows)
            room = max(start - _EDGE, earliest), min(end + _EDGE, latest)
            brief = len(words) == 1 and end - start < _BRIEF_ROWS[1]
            word = self._candidate(template, start, end, costs, room, brief)
            if found and (whole := self._as_one(found[-1], word)):
                found[-1] = whole
            else:
                found.append(word)
        return [_alone(found[0])] if len(found) == 1 and self._templates.exemplars else found

    def spots(self, word: Candidate, threshold: float) -> bool:
        """Whether the word would count among other speech."""
        templates, rows = self._templates, self._rows[word.start : word.end]
        return (
            word.fit + templates.most_correction >= threshold
            and word.fit + templates.correction(word.template, rows) >= threshold
        )

    def exactness(self, word: Candidate, exemplars: Exemplars) -> float:
        """A lone word's score for telling it from other short words in the same voice."""
        spoken = self._spoken(max(word.start - _EDGE, 0), min(word.end + _EDGE, len(self._rows)))
        ratio = abs(math.log(len(spoken.rows) / exemplars.length(word.command)))
        lead = exemplars.lead(spoken, word.command)
        return word.fit + _LEAD_WEIGHT * lead + _LENGTH_WEIGHT * min(ratio, _MOST_LOG_RATIO)

    def _candidate(
        self, template: int, start: int, end: int, costs: Floats, room: tuple[int, int], brief: bool
    ) -> Candidate:
        templates, length = self._templates, end - start
        choosing, owners = templates.choosing, templates.owners
        distances, ranks = None, costs
        if templates.exemplars:
            word = self._spoken(*room)
            distances, ranks = self._rescore(templates.exemplars, word, costs, length, brief)
            template, ranks = int(ranks.argmin()), ranks * length
        if templates.pairs.weights:
            template = templates.pairs.chosen(choosing, owners, self._projected[start:end], ranks)
        command = int(owners[template])
        fit = templates.score(command, self._rows[max(start - _SLACK, 0) : end + _SLACK])
        cover = _COVER * float(choosing.mean - costs[template] / length) / choosing.deviation
        if distances is None:
            return Candidate(command, template, start, end, fit, fit + cover, np.nan)
        distance = float(distances[template])
        score = fit + cover / 2 + _LIKENESS * (_DOUBTFUL - max(distance, _CERTAIN))
        # The greatest sensitivity puts thresholds at 0, and must still accept the word.
        return Candidate(command, template, start, end, fit, max(score, 0.0), distance)

    def _as_one(self, first: Candidate, second: Candidate) -> Candidate | None:
        """The better of two words that touch, if its takes explain both as well as the two do.

        A brief template can fit the tail of a word that is spoken more fully than it was enrolled.
        """
        exemplars, start, end = self._templates.exemplars, first.start, second.end
        if exemplars is None or second.start - first.end > _SLACK:
            return None
        both = first, second
        apart = np.average([w.distance for w in both], weights=[w.end - w.start for w in both])
        better = max(both, key=lambda word: word.score)
        distance = float(exemplars.distances(self._spoken(start, end), [better.command])[0][0])
        if distance > apart:
            return None
        return replace(better, start=start, end=end, distance=distance)

    def _spoken(self, start: int, end: int) -> Spoken:
        """These rows from their first speech to their last, as a take is cut."""
        first, last = start * POOLED, end * POOLED
        if len(speech := first + np.flatnonzero(self._speech[first:last])):
            first, last = int(speech[0]), int(speech[-1]) + 1
        rows = part(self._rows, round(first / POOLED), round(last / POOLED))
        before = self.first * POOLED
        return Spoken(rows, part(self._cepstra, before + first, before + last))

    def _rescore(
        self, exemplars: Exemplars, word: Spoken, costs: Floats, length: int, brief: bool
    ) -> tuple[Floats, Floats]:
        """`Exemplars.distances` by template: infinite but for the best of each close command."""
        rivals, close = (_FRAGMENT_RIVALS, _FRAGMENT_CLOSE) if brief else (_RIVALS, _CLOSE)
        owners = self._templates.owners
        best = best_of_each(costs, owners, close * length, rivals)
        found = np.full((2, len(costs)), np.inf, np.float32)
        found[:, best] = exemplars.distances(word, owners[best].tolist(), fragment=brief)
        return found[0], found[1]

    @cached_property
    def _cepstra(self) -> Floats:
        return self._templates.space.cepstra(self._audio)


def _alone(word: Candidate) -> Candidate:
    """Other speech is full of brief stretches that are like a command, but is seldom only one."""
    share = float(np.interp(word.end - word.start, _BRIEF_ROWS, _BRIEF_SHARES))
    return replace(word, score=word.score / share)
