"""From posteriors to classes without an HMM: by diffusion, or by deconvolution (Lopes, 2011)."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sonorant.events._features import Floats

Labels = NDArray[np.uint8]

_PASSES, _STEP, _EDGE = 10, 0.25, 0.3
_BASIS_FRAMES, _ITERATIONS, _LEAK = 4, 200, 0.01
_BLOCK, _MARGIN = 100, 20
_SHORTEST = 3
# Events that are absorbed when they are too short: by their neighbours, or anywhere.
_UNLIKELY = {("silence", "fricative", "silence"), ("sonorant", "stop", "silence")}
_NEVER_BRIEF = "sonorant"


class Blocks:
    """Labels a stream in blocks on a fixed grid, each seen with a margin on both sides.

    With no `size`, it labels all that it can: that suits a function that sees no further.
    """

    def __init__(self, label: Callable[[Floats], Labels], margin: int, size: int | None) -> None:
        self._label, self._margin, self._size = label, margin, size
        self._held: Floats | None = None
        self._done = 0

    def process(self, rows: Floats, last: bool) -> Labels:
        held = rows if self._held is None else np.concatenate([self._held, rows])
        found = [np.zeros(0, np.uint8)]
        while (ready := len(held) - self._done - (0 if last else self._margin)) > 0:
            if self._size and ready < self._size and not last:
                break
            end = self._done + min(ready, self._size or ready)
            found.append(self._label(held[: end + self._margin])[self._done : end])
            self._done = min(end, self._margin)
            held = held[end - self._done :]
        self._held = held
        return np.concatenate(found)


def by_diffusion() -> Blocks:
    return Blocks(lambda rows: diffused(rows).argmax(axis=1).astype(np.uint8), _PASSES, None)


def by_deconvolution(names: Sequence[str]) -> Blocks:
    return Blocks(partial(_deconvolved, names), _MARGIN, _BLOCK)


def diffused(tracks: Floats) -> Floats:
    """Perona-Malik diffusion, which evens out ripples and keeps steps."""
    tracks = tracks.copy()
    for _ in range(_PASSES):
        steps = np.diff(tracks, axis=0)
        flow = _STEP * steps * np.exp(-np.square(steps / _EDGE))
        tracks[:-1] += flow
        tracks[1:] -= flow
    return tracks


def contributions(tracks: Floats, iterations: int = _ITERATIONS) -> NDArray[np.float64]:
    """Non-negative matrix deconvolution under the Kullback-Leibler divergence.

    Each class has one fixed basis: four frames of that class, and a trace of the others. The result
    is the activation of each basis, summed over the places from which it covers each frame.
    """
    frames, classes = tracks.shape
    mixing = (np.eye(classes) + _LEAK) / (1 + classes * _LEAK)
    # Whether a basis that starts at each place, before the first frame too, covers each frame.
    places = np.arange(frames + _BASIS_FRAMES - 1) - np.arange(frames)[:, None]
    covers = ((places >= 0) & (places < _BASIS_FRAMES)).astype(np.float64)
    spread = (covers / covers.sum(axis=0)).T
    onsets = np.ones((covers.shape[1], classes))
    for _ in range(iterations):
        onsets *= spread @ (tracks / (covers @ onsets @ mixing)) @ mixing
        onsets += 1e-30
    return covers @ onsets


def _deconvolved(names: Sequence[str], tracks: Floats) -> Labels:
    return tidied(contributions(tracks).argmax(axis=1).astype(np.uint8), names)


def tidied(labels: Labels, names: Sequence[str]) -> Labels:
    """Very short sonorants, and very short events in unlikely places, go to their neighbours."""
    labels = labels.copy()
    edges = (np.flatnonzero(np.diff(labels)) + 1).tolist()
    for start, end in pairwise(edges):
        around = tuple(names[labels[frame]] for frame in (start - 1, start, end))
        if end - start < _SHORTEST and (around in _UNLIKELY or around[1] == _NEVER_BRIEF):
            middle = (start + end + 1) // 2
            labels[start:middle], labels[middle:end] = labels[start - 1], labels[end]
    return labels
