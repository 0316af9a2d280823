"""What the search pays for leaving the transcript.

Costs are in units of `FillerModel.scale`, so that they hold for any kind of model.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

# Of breaking off, and again of resuming, inside a sentence and between two.
_WITHIN, _BETWEEN = 2.5, 1.0
# Of any jump in the text, of each doubling of its length, and of going backwards.
_JUMP, _FAR, _BACK = 2.5, 0.35, 1.0
# Of speech that the transcript lacks, and of the pause before it.
_SOUND, _QUIET = 3.0, 0.5
_BEAM, _EXACT_BEAM = 11.5, 40.0
_MAX_ACTIVE = 1000
_WIDER, _NARROWER = 4, 0.85


@dataclass(frozen=True)
class Weights:
    """As the core's `DetourWeights` and `Pruning` describe them."""

    start: int
    quiet: float
    sound: float
    gaps: Floats
    jumps: Floats
    ends: Floats | None
    beam: float
    max_active: int

    def wider(self) -> Self:
        return replace(self, beam=_WIDER * self.beam, max_active=_WIDER * self.max_active)

    def without_jumps(self) -> Self:
        jumps = np.where(self.jumps < 0, np.float32(-np.inf), self.jumps)
        return replace(self, jumps=jumps, beam=_NARROWER * self.beam)


def weights(
    breaks: NDArray[np.bool_], start: int, end: int | None, scale: float, *, exact: bool
) -> Weights:
    """For a stretch of text with these `breaks` at its gaps.

    The speaker is expected at the gap `start`. If the audio ends here, the text does at `end`.
    """
    count = len(breaks)
    forbidden = np.inf if exact else 0
    gaps = np.where(breaks, _BETWEEN, _WITHIN) + forbidden
    ends = None
    if end is not None:
        left = end - np.arange(count)
        ends = _weight(np.where(left, gaps + _jumps(left) + _BETWEEN, 0), scale)
    return Weights(
        start,
        -(_QUIET + forbidden) * scale,
        -_SOUND * scale,
        _weight(gaps, scale),
        _weight(_jumps(np.arange(1 - count, count)), scale),
        ends,
        (_EXACT_BEAM if exact else _BEAM) * scale,
        _MAX_ACTIVE,
    )


def _jumps(tokens: NDArray[np.int64]) -> NDArray[np.float64]:
    cost = _JUMP + _FAR * np.log2(np.maximum(np.abs(tokens), 1)) + _BACK * (tokens < 0)
    return np.where(tokens, cost, 0)


def _weight(costs: NDArray[np.float64], scale: float) -> Floats:
    return (-scale * costs).astype(np.float32)
