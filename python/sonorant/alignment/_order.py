"""Chooses among tokens that were heard twice, or out of their order."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sonorant.alignment._script import Script

_LEAP = 2.5


def in_order(script: Script, takes: Sequence[int]) -> list[int]:
    """The indices of the `takes`, which are tokens, that cover most phones in the text's order.

    Runs of consecutive tokens are chained, each cut short where the next one starts. So a repeat
    replaces its first try.
    """
    if not takes:
        return []
    tokens = np.array(takes)
    starts = np.flatnonzero(np.diff(tokens, prepend=-2) != 1)
    firsts, ends = tokens[starts], tokens[np.append(starts[1:], len(takes)) - 1] + 1
    low, high = script.phones_before[firsts], script.phones_before[ends]
    totals, previous = high - low - _leap(firsts), np.full(len(starts), -1)
    for run in range(1, len(starts)):
        kept = totals[:run] - np.maximum(high[:run] - low[run], 0) - _leap(firsts[run] - ends[:run])
        kept = np.where(firsts[:run] < firsts[run], kept + high[run] - low[run], -np.inf)
        if kept[best := _last_best(kept)] > totals[run]:
            totals[run], previous[run] = kept[best], best
    chosen: list[int] = []
    run, limit = _last_best(totals - _leap(len(script) - ends)), len(script)
    while run >= 0:
        count = min(ends[run], limit) - firsts[run]
        chosen += reversed(range(starts[run], starts[run] + count))
        run, limit = previous[run], firsts[run]
    return chosen[::-1]


def _leap(tokens: NDArray[np.int64]) -> NDArray[np.float64]:
    """What passing over tokens costs, in phones. Among many, one matches by chance."""
    cost: NDArray[np.float64] = 0.5 + _LEAP * np.log2(1 + np.maximum(tokens, 0))
    return cost


def _last_best(values: NDArray[np.float64]) -> int:
    return len(values) - 1 - int(np.argmax(values[::-1]))
