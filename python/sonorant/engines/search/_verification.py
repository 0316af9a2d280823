"""Decides whether the sentence that a phrase list or a grammar found is what was said.

Two other searches are its rivals. A loop of phones shows whether it fits the sound at all, but in
noise or in an accent the loop fits better than any words do. The open search may follow the grammar
and leave it, at the language model's price, so it gains only where other words were really said.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from sonorant._native import search
from sonorant.engines.search._confidence import logistic
from sonorant.engines.search._script import ANY_WORD
from sonorant.engines.search._search import Search
from sonorant.hmm import Floats

# The log odds of a match are a logistic regression on three things: the log probability by which
# the open search leads, the lead over the loop of phones in a second, and the log of the duration.
_BIAS, _OPEN_LEAD, _LOOP_LEAD, _LOG_SECONDS = 2.0, -0.48, 0.2, 1.5
# Where it hears the same sentence, the open search trails by about this: its cost of entering.
_LEAST_OPEN_LEAD = -2.0
# Is added to its lead if it heard a word's opposite, since no mistake is worse than that one.
_OPPOSITE = 15.0
# In seconds. A sentence counts as a little longer than it is, since chance moves the score of a
# short one most, and none counts as shorter than the second figure.
_EXTRA_SECONDS, _SHORTEST = 0.45, 1.2
# Some other word often fits a lone brief one better. Up to the first of these durations, the log
# odds rise by the last figure, and from the second on by nothing.
_BRIEF_SECONDS, _BRIEF_BONUS = (0.45, 0.75), 2.0
# In seconds: the most of a segment that is searched again, and how much of it before its words.
_SEARCHED_AGAIN, _BEFORE_WORDS = 20.0, 1.2


class Verified(NamedTuple):
    """A sentence, the frame from which its times count, and the probability that it was said."""

    found: search.Segment
    first_frame: int
    confidence: float


class Verifier:
    """Holds the latest rows of one stream, to search them again."""

    def __init__(self, source: Search, sensitivity: float, alternatives: int) -> None:
        self._source, self._least, self._alternatives = source, 1 - sensitivity, alternatives
        self._reach = source.scorer.frames(_SEARCHED_AGAIN)
        self._blocks: deque[Floats] = deque()
        self._first = self._end = 0

    def hear(self, rows: Floats) -> None:
        """Take the next rows, once every segment before them has been verified."""
        self._forget_before(self._end - self._reach)
        self._blocks.append(rows)
        self._end += len(rows)

    def verify(self, found: search.Segment) -> Verified | None:
        verified = self._judged(found) if self._is_sentence(found) and self._least < 1 else None
        self._forget_before(found.end)
        return verified if verified and verified.confidence >= self._least else None

    def _judged(self, found: search.Segment) -> Verified | None:
        source, scorer, words, evidence = (
            self._source,
            self._source.scorer,
            found.words,
            found.evidence,
        )
        fixed = [k for k, (word, _) in enumerate(words) if source.spoken(word) != ANY_WORD]
        spans = [(phones[0][1], phones[-1][2]) for _, phones in words]
        seconds = scorer.seconds(sum(spans[k][1] - spans[k][0] for k in fixed))
        fit = sum(evidence[k]["fit"] + evidence[k]["pause_fit"] for k in fixed) + found.pause_fit
        loop_lead = fit / scorer.leniency(seconds)
        at_best = _confidence(_LEAST_OPEN_LEAD, loop_lead, seconds)
        if at_best < self._least:
            return None
        first = max(
            found.start, spans[0][0] - scorer.frames(_BEFORE_WORDS), found.end - self._reach
        )
        rows = np.concatenate(self._blocks)[first - self._first : found.end - self._first]
        if len(fixed) < len(words):
            # Phones stood in for the free text. A search with words must find the whole sentence.
            heard = source.run(rows, source.free_text_decoder, self._alternatives).finish()
            return Verified(heard, first, at_best) if self._is_sentence(heard) else None
        if first > spans[0][0]:  # So long a sentence is judged by the loop alone.
            return Verified(found, 0, at_best)
        closed, rival = (source.run(rows, each).finish() for each in (None, source.open_decoder))
        open_lead = (_score(rival) - _score(closed)) / scorer.leniency(seconds)
        said, other = ({source.spoken(word) for word, _ in each.words} for each in (found, rival))
        if (other - said) & {each for word in said for each in source.opposites.get(word, ())}:
            open_lead += _OPPOSITE
        return Verified(found, 0, _confidence(open_lead, loop_lead, seconds))

    def _is_sentence(self, found: search.Segment) -> bool:
        return self._source.read([word for word, _ in found.words])[1] is not None

    def _forget_before(self, frame: int) -> None:
        while self._blocks and self._first + len(self._blocks[0]) <= frame:
            self._first += len(self._blocks.popleft())


def _score(found: search.Segment) -> float:
    """The log probability of a segment that was searched without a background."""
    scores = (each["fit"] + each["pause_fit"] + each["language"] for each in found.evidence)
    return sum(scores) + found.pause_fit


def _confidence(open_lead: float, loop_lead: float, seconds: float) -> float:
    bonus = float(np.interp(seconds, _BRIEF_SECONDS, (_BRIEF_BONUS, 0)))
    seconds += _EXTRA_SECONDS
    return logistic(
        _BIAS
        + bonus
        + _OPEN_LEAD * max(open_lead, _LEAST_OPEN_LEAD)
        + _LOOP_LEAD * loop_lead / seconds
        + _LOG_SECONDS * math.log(max(seconds, _SHORTEST))
    )
