"""Reads hyphenated words, or derives them from transcriptions."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from sonorant.errors import InputError
from sonorant.text._trainable.transcriptions import STRESS, Transcribed, cut, read_rows, transcribe

_HYPHEN = re.compile("[-‐‑–·•]")
# A split that fewer of a cluster's marked words have is taken for a slip.
_LEAST_SHARE = 0.3


def read_hyphenations(
    path: str | os.PathLike[str], *, encoding: str | None = None
) -> list[tuple[str, ...]]:
    """Words as their syllables, as `SyllableModel.train` takes them.

    A line is a hyphenated word (`ca-să`), alone or after the word and a tab; or a word, a tab and
    its IPA, from which a hyphenation is derived. The IPA's vowels give the syllables. Its dots and
    stress marks give the breaks, and where it has none, the letters between two vowels split as
    they mostly do in the other words. Derived hyphenations keep `ˈ` before the stressed vowel.
    """
    hyphenations: list[tuple[str, ...]] = []
    transcribed = []
    for place, word, rest in read_rows(path, encoding):
        if _HYPHEN.sub("", word).lower() == rest.lower():  # The columns are the other way round.
            word, rest = rest, word
        if rest and _HYPHEN.sub("", rest).lower() != word.lower():
            transcribed.append((word, rest))
            continue
        hyphenations.append(tuple(_HYPHEN.split(rest or word)))
        if not all(hyphenations[-1]):
            raise InputError(f"{place}: {rest or word!r} has an empty syllable")
    entries = transcribe(transcribed)
    if entries and not any(any(entry.breaks) for entry in entries):
        raise InputError(f"{path}: no transcription marks a syllable break, with a dot or ˈ")
    return hyphenations + derive(entries)


def derive(entries: Sequence[Transcribed]) -> list[tuple[str, ...]]:
    # For the letters between two nuclei, and for their last few: how many begin the next syllable.
    onsets: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for entry in entries:
        for (left, right), place in zip(pairwise(entry.nuclei), entry.breaks, strict=True):
            if place is not None:
                for key in _keys(entry.word[left + 1 : right]):
                    onsets[key][right - place] += 1

    def settle(word: str, left: int, right: int, place: int | None) -> int:
        counts = next((onsets[k] for k in _keys(word[left + 1 : right]) if k in onsets), None)
        if counts is None:
            return max(left + 1, right - 1)
        if place is not None and counts[right - place] >= _LEAST_SHARE * counts.total():
            return place
        return max(left + 1, right - counts.most_common(1)[0][0])

    hyphenations = []
    for entry in entries:
        gaps = zip(pairwise(entry.nuclei), entry.breaks, strict=True)
        breaks = [settle(entry.word, left, right, place) for (left, right), place in gaps]
        word = entry.word
        if entry.stress is not None:
            word = word[: entry.stress] + STRESS + word[entry.stress :]
            breaks = [place + (place > entry.stress) for place in breaks]
        hyphenations.append(cut(word, breaks))
    return hyphenations


def _keys(cluster: str) -> list[str]:
    return [f"^{cluster}", *(cluster[-n:] for n in (3, 2) if n <= len(cluster))]
