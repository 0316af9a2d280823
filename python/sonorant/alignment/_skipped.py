"""Restores the tokens that the search skipped, unless there is strong evidence against them.

To stay within its beam, the search pays little more for a long omission than for a short one, and
gives up on words that fit badly. Here each omission is aligned by force. It stays unspoken only if
it has no room, or if the speech in its place fits it far worse than the recording usually fits.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sonorant._native.alignment import SOUND
from sonorant.alignment._chain import in_order
from sonorant.alignment._fillers import Fillers
from sonorant.alignment._path import FramePath, TokenSpan
from sonorant.alignment._search import Search
from sonorant.alignment._steps import Steps
from sonorant.hmm import Floats

# The most seconds that a phone takes, on average.
_SLOWEST_PHONE = 0.25
# Up to this many phones may be swallowed, or said over another speaker, and so need no room.
_SWALLOWED_PHONES = 10
# This many skipped tokens take any speech in their place: with no other word found, and beside one.
_FEW_TOKENS, _FEW_AMONG_OTHERS = 2, 4
# Text may score this many margins under the best state, plus this multiple of the excess deficit.
_TOLERANCE, _TOLERANCE_GROWTH = 1.2, 1.5
# What an omission costs in units of the scale, and each phone of it.
_OMISSION, _OMITTED_PHONE = 12.0, 0.3
# This many tokens on each side may move to make room.
_NEIGHBOURS = 3
_EARLIER_TOKENS = 40
# An omission is searched again if it has up to this many tokens, and this many seconds of speech.
_MOST_TOKENS, _LEAST_SECONDS = 200, 0.3


@dataclass(frozen=True)
class SkippedTokens:
    """Those of one window.

    The speaker was expected at the gap `start`, and `last` says that the audio ends here."""

    search: Search
    rows: Floats
    fillers: Fillers
    start: int
    last: bool

    def restored(self, path: FramePath) -> Steps[FramePath]:
        spans = path.spans
        is_whole = not self.last or (spans and spans[-1].token + 1 == len(self.search.script))
        if path.is_straight and spans[0].token <= self.start and is_whole:
            return path
        path = yield from self._searched_again(path)
        anchors, index = self._anchors(path), 1
        while index < len(anchors):
            if anchors[index].token > anchors[index - 1].token + 1:
                for reach in (_NEIGHBOURS, 0):
                    stretch = anchors[max(index - 1 - reach, 0) : index + 1 + reach]
                    if better := self._forced(path, stretch):
                        path, anchors = better, self._anchors(better)
                        break
                    yield
            index += 1
        return path

    def _searched_again(self, path: FramePath) -> Steps[FramePath]:
        """Searches speech between two runs again, with a wide beam, for just the text between them.

        The first search may have lost it, or preferred another copy of the same words.
        """
        frames, speech = path.frames.copy(), path.untranscribed(self.fillers) | (path.tokens >= 0)
        for before, after in pairwise(self._anchors(path)):
            missed, between = range(before.token + 1, after.token), slice(before.end, after.start)
            if 0 < len(missed) <= _MOST_TOKENS and self._seconds(speech[between]) >= _LEAST_SECONDS:
                rows, fillers = (
                    self.rows[between],
                    self.fillers.part(between).widened(self.search.excess),
                )
                found = self.search.follow(
                    rows, fillers, missed, missed.start, missed.stop, wide=True
                )
                if found.spans:
                    frames[between] = found.frames
                yield
        return FramePath(frames)

    def _anchors(self, path: FramePath) -> list[TokenSpan]:
        """The tokens that were found in order, between two that stand for the window's edges."""
        script = self.search.script
        # With the tokens before the window, a few chance matches cannot pass for a repeat.
        earlier = range(max(self.start - _EARLIER_TOKENS, 0), self.start)
        chosen = in_order(script, [*earlier, *(each.token for each in path.spans)])
        spans = [path.spans[at - len(earlier)] for at in chosen if at >= len(earlier)]
        first = min(self.start, spans[0].token) if spans else self.start
        ending = [TokenSpan(len(script), len(path), len(path))] if self.last else []
        return [TokenSpan(first - 1, 0, 0), *spans, *ending]

    def _forced(self, path: FramePath, stretch: list[TokenSpan]) -> FramePath | None:
        """The path with every token between the first and the last of `stretch`, if they fit."""
        model, script = self.search.model, self.search.script
        tokens = range(stretch[0].token + 1, stretch[-1].token)
        between = slice(stretch[0].end, stretch[-1].start)
        phones = script.phones(tokens.start, tokens.stop)
        if model.scorer.seconds(between.stop - between.start) < model.fastest_phone * phones:
            return None
        if (new := self.search.force(self.rows[between], tokens, force=False)) is None:
            return None
        old, fillers = FramePath(path.frames[between].copy()), self.fillers.part(between)
        # Tokens that were found out of order count as speech that is still to be explained.
        unordered = old.tokens >= 0
        for each in stretch[1:-1]:
            unordered[each.start - between.start : each.end - between.start] = False
        old.tokens[unordered] = SOUND
        speech = old.untranscribed(fillers)
        found = [each.token for each in stretch[1:-1]]
        missed = phones - sum(script.phones(token, token + 1) for token in found)
        room = self._seconds((new.tokens >= 0) & ~np.isin(new.tokens, found))
        if missed > _SWALLOWED_PHONES and room < model.fastest_phone * missed:
            return None
        few = _FEW_AMONG_OTHERS if len(old) < len(path) else _FEW_TOKENS
        if not (len(tokens) <= few and 0 < self._seconds(speech) <= _SLOWEST_PHONE * missed):
            tolerance = _TOLERANCE * fillers.margin + _TOLERANCE_GROWTH * self.search.excess
            filler = np.where(speech, fillers.best - tolerance, fillers.silence)
            cost = (_OMISSION + _OMITTED_PHONE * missed) * self.search.scale
            if old.total(filler) - new.total(np.minimum(filler, fillers.silence)) > cost:
                return None
        new.tokens[(new.tokens < 0) & speech] = SOUND  # What the tokens leave stays untranscribed.
        return path.spliced(between, new)

    def _seconds(self, frames: NDArray[np.bool_]) -> float:
        return self.search.model.scorer.seconds(int(frames.sum()))
