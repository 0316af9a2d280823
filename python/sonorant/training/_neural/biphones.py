"""What the network scores: a phone's first frame and its later ones, given the phone before."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from sonorant.errors import InputError
from sonorant.hmm import LEFT, Floats, Hmms

Ints = NDArray[np.int32]

MOST_UNITS = 256
# A trigram's cost grows with the cube of the number of phones.
_MOST_UNITS_FOR_TRIGRAMS = 64
# Rarer pairs share the states of their phone.
_FEWEST_USES = 25


def count_trigrams(sequences: Iterable[NDArray[np.integer]], units: int) -> Floats:
    """Every sequence begins and ends with silence, which is unit 0."""
    if units > MOST_UNITS:
        raise InputError(
            f"a network can have {MOST_UNITS - 1} phones, and this corpus has {units - 1}; "
            "give a lexicon with a smaller set"
        )
    counts = np.zeros((units,) * 3, np.float32)
    for sequence in sequences:
        padded = np.concatenate([[0], sequence])
        np.add.at(counts, (padded[:-2], padded[1:-1], padded[2:]), 1)
    return counts


def phone_model(counts: Floats) -> Floats:
    """P(last index | the others), with one count's worth of the next lower order mixed in."""
    orders = [counts.sum(axis=(0, 1)), counts.sum(axis=0), counts]
    model = np.float32(1 / len(counts))
    for seen in orders[: 3 if len(counts) <= _MOST_UNITS_FOR_TRIGRAMS else 2]:
        model = (seen + model) / (seen.sum(axis=-1, keepdims=True) + 1)
    return np.asarray(model, np.float32)


def tied_biphones(units: Sequence[str], counts: Floats) -> Hmms:
    """Silence has one state. A phone has a first frame, and then any number in a second state."""
    uses = counts.sum(axis=0)
    roots: list[tuple[int, ...]] = [(~0,)]
    tree: list[tuple[int, int, int, int]] = []
    moves, states = [(0, 0, 0), (0, 0, 1)], 1
    for unit in range(1, len(units)):
        lefts = np.flatnonzero(uses[:, unit] >= _FEWEST_USES).tolist()
        own = []
        for _ in range(2):
            rest = ~(states + len(lefts))
            own.append(len(tree) if lefts else rest)
            for left in lefts:
                tree.append((LEFT, left, ~states, rest if left == lefts[-1] else len(tree) + 1))
                states += 1
            states += 1
        roots.append(tuple(own))
        moves += [(unit, 0, 1), (unit, 0, 2), (unit, 1, 1), (unit, 1, 2)]
    return Hmms(
        tuple(units),
        tuple(roots),
        np.array(tree, np.int32).reshape(-1, 4),
        np.eye(len(units), dtype=np.bool_),
        np.array(moves, np.int32),
        # The same for every move, since the network learns durations itself.
        np.full(len(moves), 0.5, np.float32),
    )


def state_table(hmms: Hmms) -> Ints:
    """The state of each [first frame or later, left unit, unit]."""
    size = len(hmms.units)
    place, left, unit = np.indices((2, size, size)).reshape(3, -1)
    zeros = np.zeros_like(unit)
    contexts = np.column_stack([unit, place * (unit > 0), left, zeros, zeros])
    states = hmms.native.tied_states(contexts.astype(np.uint16))
    return states.astype(np.int32).reshape(2, size, size)
