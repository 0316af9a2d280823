"""Recordings laid end to end, and cut into batches that all have one shape."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sonorant.acoustic.scorers import STRIDE
from sonorant.hmm import Floats
from sonorant.training._neural.augmenter import LabelledFeatures
from sonorant.training._neural.biphones import Ints
from sonorant.training._neural.speech import Labels

FRAMES = 128
# The phones in a chunk: twenty a second, which is faster than anybody speaks.
_MOST_PHONES = 78
# How many frames a phone may stray from where the Gaussians put it.
_TOLERANCE = 1.7
# SpecAugment (Park et al., 2019): how many masks a chunk gets, and their greatest size.
_BAND_MASKS, _BANDS_MASKED = 2, 7
_TIME_MASKS, _FRAMES_MASKED = 3, 12


class Batch(NamedTuple):
    # [frame, sequence, band, feature frame within the frame]
    features: Floats
    # [frame, sequence, feature frame within the frame]: the Gaussians' states.
    phone_states: Ints
    # [2 + phone, sequence]: the two units before the chunk, then its own.
    phones: Ints
    # [start or end, phone, sequence]: the frames that each phone may take.
    windows: Ints


# The axis of the sequences in each field of a batch.
SEQUENCE_AXES = (1, 1, 1, 2)


def batches(
    heard: Sequence[LabelledFeatures], sequences: int, random: Generator
) -> Iterator[Batch]:
    """The chunks in a random order. What does not fill a batch is left out."""
    features = np.vstack([rows for rows, _ in heard])
    labels = Labels.joined([own for _, own in heard])
    states, (units, bounds) = labels.states(len(features)), labels.phones()
    units = np.concatenate([[0, 0], units], dtype=np.int32)
    earliest = np.round(bounds[:-1] / STRIDE - _TOLERANCE).astype(np.int32)
    latest = np.round(bounds[1:] / STRIDE + _TOLERANCE).astype(np.int32)

    def chunk(start: int) -> Batch:
        first = np.searchsorted(latest, start, side="right")
        count = min(int(np.searchsorted(earliest, start + FRAMES) - first), _MOST_PHONES)
        phones, windows = (
            np.zeros(2 + _MOST_PHONES, np.int32),
            np.zeros((2, _MOST_PHONES), np.int32),
        )
        phones[: 2 + count] = units[first:][: 2 + count]
        windows[:, :count] = np.stack([earliest[first:][:count], latest[first:][:count]]) - start
        windows[1, count - 1] = FRAMES
        own = slice(start * STRIDE, (start + FRAMES) * STRIDE)
        rows = _masked(features[own], random).reshape(FRAMES, STRIDE, -1).transpose(0, 2, 1)
        return Batch(rows, states[own].reshape(FRAMES, STRIDE), phones, windows)

    starts = random.permutation(len(features) // (STRIDE * FRAMES)) * FRAMES
    for group in starts[: len(starts) // sequences * sequences].reshape(-1, sequences):
        parts = zip(zip(*map(chunk, group), strict=True), SEQUENCE_AXES, strict=True)
        yield Batch(*(np.stack(part, axis) for part, axis in parts))


def _masked(rows: Floats, random: Generator) -> Floats:
    rows = rows.copy()
    for axis, count, widest in (
        (1, _BAND_MASKS, _BANDS_MASKED),
        (0, _TIME_MASKS, _FRAMES_MASKED),
    ):
        for width in random.integers(widest + 1, size=count):
            start = random.integers(rows.shape[axis] - width + 1)
            rows.swapaxes(0, axis)[start : start + width] = rows.mean()
    return rows
