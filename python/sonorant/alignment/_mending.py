"""Gives the tokens that the search passed over a second hearing.

To stay within its beam, the search pays little more for a long omission than for a short one, and
gives up on a word that is badly pronounced. Here each phone that is left out counts.
"""

from itertools import pairwise

import numpy as np

from sonorant._native.alignment import SOUND
from sonorant.alignment._background import Rivals
from sonorant.alignment._order import in_order
from sonorant.alignment._steps import Steps
from sonorant.alignment._trail import Said, Tracker, Trail
from sonorant.hmm import Floats

# The seconds that a phone takes on average, at the least and at the most.
_FASTEST_PHONE, _SLOWEST_PHONE = 0.04, 0.25
# So few missed tokens are mispronounced rather than unspoken, if there is speech in their place:
# with no other word heard, and beside one.
_FEW_TOKENS, _FEW_AMONG_OTHERS = 2, 4
# What leaving out a phone of the text costs, in units of the scale.
_PHONE_WORTH = 1.3
# So many tokens on each side may make room for an omission of so many phones.
_NEIGHBOURS, _WORTH_MOVING = 4, 6
# An omission is searched again if it has up to so many tokens, and so many seconds of speech.
_MOST_TOKENS, _LEAST_SECONDS = 200, 0.3


def mended(
    tracker: Tracker, trail: Trail, rows: Floats, rivals: Rivals, start: int, *, last: bool
) -> Steps[Trail]:
    """The speaker was expected at the gap `start`. `last` says that the audio ends here."""
    script, index = tracker.script, 1
    said = trail.said
    is_whole = not last or (said and said[-1].token + 1 == len(script))
    if trail.is_straight and said[0].token <= start and is_whole:
        return trail
    trail = yield from _searched_again(tracker, trail, rows, rivals, start, last=last)
    said = _landmarks(tracker, trail, start, last=last)
    while index < len(said):
        missed = range(said[index - 1].token + 1, said[index].token)
        is_long = missed and script.phones(missed.start, missed.stop) >= _WORTH_MOVING
        for reach in (_NEIGHBOURS, 0) if is_long else (0,) if missed else ():
            stretch = said[max(index - 1 - reach, 0) : index + 1 + reach]
            if better := _forced(tracker, trail, rows, rivals, stretch):
                trail, said = better, _landmarks(tracker, better, start, last=last)
                break
            yield
        index += 1
    return trail


def _searched_again(
    tracker: Tracker, trail: Trail, rows: Floats, rivals: Rivals, start: int, *, last: bool
) -> Steps[Trail]:
    """Searches speech between two runs again, with a wide beam, for just the text between them.

    The first search may have lost it, or preferred another copy of the same words.
    """
    frames, speech = trail.frames.copy(), trail.heard(rivals) | (trail.tokens >= 0)
    for before, after in pairwise(_landmarks(tracker, trail, start, last=last)):
        missed, between = range(before.token + 1, after.token), slice(before.end, after.start)
        seconds = tracker.scorer.seconds(int(speech[between].sum()))
        if 0 < len(missed) <= _MOST_TOKENS and seconds >= _LEAST_SECONDS:
            own = rivals.part(between)
            found = tracker.follow(rows[between], own, missed, missed.start, missed.stop, wide=True)
            if found.said:
                frames[between] = found.frames
            yield
    return Trail(frames)


def _landmarks(tracker: Tracker, trail: Trail, start: int, *, last: bool) -> list[Said]:
    """The tokens that were heard in order, between two that stand for the window's edges."""
    chosen = in_order(tracker.script, [each.token for each in trail.said])
    said = [trail.said[index] for index in chosen]
    first = min(start, said[0].token) if said else start
    ending = [Said(len(tracker.script), len(trail), len(trail))] if last else []
    return [Said(first - 1, 0, 0), *said, *ending]


def _forced(
    tracker: Tracker, trail: Trail, rows: Floats, rivals: Rivals, stretch: list[Said]
) -> Trail | None:
    """The trail with every token between the first and the last of `stretch`, if they fit."""
    scorer, script = tracker.scorer, tracker.script
    tokens = range(stretch[0].token + 1, stretch[-1].token)
    between, phones = (
        slice(stretch[0].end, stretch[-1].start),
        script.phones(tokens.start, tokens.stop),
    )
    if scorer.seconds(between.stop - between.start) < _FASTEST_PHONE * phones:
        return None
    rows, rivals = rows[between], rivals.part(between)
    if (new := tracker.force(rows, tokens, force=False)) is None:
        return None
    old = Trail(trail.frames[between])
    heard = old.heard(rivals)
    missed = phones - sum(script.phones(each.token, each.token + 1) for each in stretch[1:-1])
    speech = scorer.seconds(int(heard.sum()))
    few = _FEW_AMONG_OTHERS if len(rows) < len(trail) else _FEW_TOKENS
    if not (len(tokens) <= few and 0 < speech <= _SLOWEST_PHONE * missed):
        filler = np.where(heard, rivals.sound, rivals.silence)
        if old.total(filler) - new.total(filler) > _PHONE_WORTH * tracker.background.scale * missed:
            return None
    new.tokens[(new.tokens < 0) & heard] = SOUND  # What the tokens leave stays untranscribed.
    return trail.spliced(between, new)
