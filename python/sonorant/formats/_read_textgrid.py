"""Chooses the tier of a TextGrid that holds the words or the phones."""

import re

from sonorant._textfile.fields import shown
from sonorant._textfile.praat import tiers_in
from sonorant.errors import InputError
from sonorant.formats._write import Level
from sonorant.results import Span

# MFA puts the speaker ahead of the name, and ELAN after it.
_TIER_NAMES = {
    Level.WORD: re.compile(r"(.* - )?(words?|wrd|ort(-mau)?)(@.*)?"),
    Level.PHONE: re.compile(r"(.* - )?(phone?s?|phonemes?|phn|segments?|mau)(@.*)?"),
}


def parse_textgrid(text: str, level: Level, tier: str | None) -> tuple[Span, ...]:
    """The labelled intervals of the tier called `tier`, or else of the one that holds `level`."""
    tiers = list(tiers_in(text))
    intervals = [found for found in tiers if found.has_intervals]
    if tier is not None:
        chosen = [found for found in tiers if found.name == tier]
    elif len(intervals) == 1:
        chosen = intervals
    else:
        chosen = [t for t in intervals if _TIER_NAMES[level].fullmatch(t.name.strip().lower())]
    if len(chosen) != 1:
        wanted = f"of {level}s" if tier is None else f"called {tier!r}"
        names = ", ".join(shown(found.name) for found in tiers[:20]) or "none"
        raise InputError(
            f"{'more than one' if chosen else 'no'} tier {wanted}; name one (--tier) of: {names}"
        )
    return chosen[0].spans
