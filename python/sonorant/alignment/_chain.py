"""Decides which token each heard word was, where words were heard twice or the text repeats itself.

Words are chained in the order of the text, so that they cover most of its phones. A word that was
heard in one copy of a passage may be counted for another. That choice is open until the audio ends,
so following the wrong copy for a while does no harm.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sonorant.alignment._script import Script

# In phones: the cost of each run, of each doubling of the tokens that are passed over before it,
# and of counting it for another copy than the one in which it was heard.
_RUN, _SKIP, _ELSEWHERE = 0.5, 2.5, 0.25
# Passages are copies if they agree for about this many phones. This many are tried on each side.
_COPY_PHONES, _COPIES = 20, 8
_MOST_RUNS = 4 * _COPIES
# Until the audio ends, a chain gains by hopping to a later copy wherever its own lacks a sentence.
# So it must lead an earlier one by this share of the phones between them, or this times their root.
_LEAD, _FAR_LEAD = 0.5, 15.0
# A copy takes over as the speaker's place once it has matched this many phones.
_SWITCH_PHONES = 45


class _Run(NamedTuple):
    """From the word `first` on, words are counted for the tokens from `token` on."""

    first: int
    token: int
    # The chain's score at a gap is this plus the phones before that gap.
    base: float
    # The run before it, and the gap at which that is cut short.
    previous: "_Run | None"
    left_at: int


class Chain:
    """Takes the words of one recording in the order of time. A repeat replaces its first try."""

    def __init__(self, script: Script, *, copies: bool) -> None:
        self._phones = script.phones_before
        self._kinds, self._copies = _copies(script) if copies else (range(len(script)), {})
        # The best chain that ends at each gap.
        self._scores = np.full(len(script) + 1, -np.inf)
        self._scores[0] = 0
        self._ends: dict[int, _Run] = {}
        # By the gaps that they have reached, the runs that hold the latest word.
        self._open: dict[int, _Run] = {}
        self._count = 0

    def add(self, tokens: Iterable[int]) -> None:
        """Words, each named by the token as which it was heard."""
        kinds, size = self._kinds, len(self._kinds)
        for heard in tokens:
            runs = {
                gap + 1: run
                for gap, run in self._open.items()
                if gap < size and kinds[gap] == kinds[heard]
            }
            if len(runs) > _MOST_RUNS:
                runs = {g: runs[g] for g in sorted(runs, key=lambda g: abs(g - heard))[:_MOST_RUNS]}
            copies = self._copies.get(heard, [heard])
            middle = bisect_left(copies, heard)
            for token in copies[max(middle - _COPIES, 0) : middle + _COPIES + 1]:
                if token + 1 not in runs:
                    score, gap = self._best_before(token)
                    base = score - _RUN - _ELSEWHERE * (token != heard) - self._phones[token]
                    runs[token + 1] = _Run(self._count, token, base, self._ends.get(gap), gap)
            for gap, run in runs.items():
                if (score := run.base + self._phones[gap]) > self._scores[gap] - 1e-6:
                    self._scores[gap], self._ends[gap] = score, run
            self._open = runs
            self._count += 1

    def likeliest(self, gap: int) -> int:
        """Where the speaker is, if the latest word was heard before `gap`: there, or in a copy."""
        if gap not in self._open:
            return gap
        standings = {}
        for end, run in self._open.items():
            if end == gap or self._phones[end] - self._phones[run.token] >= _SWITCH_PHONES:
                apart = abs(self._phones[end] - self._phones[gap])
                lead = math.copysign(min(_LEAD * apart, _FAR_LEAD * math.sqrt(apart)), end - gap)
                standings[end] = run.base + self._phones[end] - lead
        return max(standings, key=standings.__getitem__)

    def chosen(self) -> list[tuple[int, int]]:
        """The index of each word that is kept, and the token for which it counts."""
        _, gap = self._best_before(len(self._kinds))
        pairs: list[tuple[int, int]] = []
        run = self._ends.get(gap)
        while run:
            pairs += ((run.first + t - run.token, t) for t in reversed(range(run.token, gap)))
            gap, run = run.left_at, run.previous
        return pairs[::-1]

    def _best_before(self, gap: int) -> tuple[float, int]:
        """The best score with which a chain can skip to `gap`, and the gap from which it does."""
        scores = self._scores[gap::-1] - _skip_costs(gap.bit_length())[: gap + 1]
        skipped = int(scores.argmax())
        return float(scores[skipped]), gap - skipped


def in_order(script: Script, tokens: Sequence[int]) -> list[int]:
    """The indices of the `tokens` that cover most phones in the text's order."""
    chain = Chain(script, copies=False)
    chain.add(tokens)
    return [index for index, _ in chain.chosen()]


@lru_cache
def _skip_costs(bits: int) -> NDArray[np.float64]:
    """What passing over each number of tokens costs. Among many, one matches by chance."""
    costs: NDArray[np.float64] = _SKIP * np.log2(np.arange(1, 2**bits + 1))
    return costs


def _copies(script: Script) -> tuple[Sequence[int], dict[int, list[int]]]:
    """A number that tokens share if they sound alike; and for each token that starts a repeated
    passage, the starts of all its copies."""
    numbers: dict[object, int] = {}
    kinds = tuple(numbers.setdefault(token.readings, len(numbers)) for token in script.tokens)
    size = max(round(_COPY_PHONES * len(kinds) / max(script.phones(0, len(kinds)), 1)), 1)
    firsts: dict[int, int] = {}
    copies: dict[int, list[int]] = {}
    for token in range(len(kinds) - size + 1):
        first = firsts.setdefault(hash(kinds[token : token + size]), token)
        if first != token and kinds[first] == kinds[token]:
            copies[token] = copies.setdefault(first, [first])
            copies[token].append(token)
    return kinds, copies
