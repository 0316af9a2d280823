from itertools import product

import jax
import numpy as np
import pytest

from sonorant.errors import InputError
from sonorant.training._neural import biphones
from sonorant.training._neural.chunks import Batch
from sonorant.training._neural.objective import Objective

UNITS = ("<sil>", "a", "b")
FRAMES = 5


def setting(order):
    random = np.random.default_rng(order)
    counts = random.integers(0, 18, (3, 3, 3)).astype(np.float32)
    hmms = biphones.tied_biphones(UNITS, counts)
    model = biphones.phone_model(counts)
    objective = Objective.of(biphones.state_table(hmms), model if order == 3 else model[1])
    return objective, random.normal(size=(FRAMES, hmms.native.states, 1)).astype(np.float32)


def entering(objective, *phones):
    return objective.model[phones[-objective.model.ndim :]]


@pytest.mark.parametrize("order", [2, 3])
def test_the_sum_over_any_phones_is_that_of_every_path(order):
    objective, scores = setting(order)
    total = 0
    for pair, moves in product(product(range(3), repeat=2), product(range(-1, 3), repeat=FRAMES)):
        weight = objective.start[pair]
        for row, move in zip(np.exp(scores[..., 0]), moves, strict=True):
            if move >= 0:
                weight, pair = weight * entering(objective, *pair, move), (pair[1], move)
            weight *= row[objective.table[int(move < 0), *pair]]
        total += weight
    assert objective.any_phones(scores) == pytest.approx(np.log(total), abs=2e-3)


def said(windows):
    phones = np.array([2, 0, 1, 2, 1, 0], np.int32)[:, None]
    return Batch(None, None, phones, np.array([*windows, (0, 0)], np.int32).T[..., None])


@pytest.mark.parametrize("order", [2, 3])
def test_the_sum_over_said_phones_keeps_to_their_windows(order):
    objective, scores = setting(order)
    windows = [(-2, 2), (1, 4), (2, 5)]
    phones, total = said(windows).phones[:, 0].tolist(), 0
    for moves in product((0, 1), repeat=FRAMES):
        weight, places = objective.start[0, 1], np.cumsum(moves)
        if all(p < 3 and windows[p][0] <= t < windows[p][1] for t, p in enumerate(places)):
            for row, move, place in zip(np.exp(scores[..., 0]), moves, places, strict=True):
                weight *= entering(objective, *phones[place:][:3]) if move else 1
                weight *= row[objective.table[1 - move, *phones[place + 1 :][:2]]]
            total += weight
    assert objective.said_phones(scores, said(windows)) == pytest.approx(np.log(total), abs=1e-4)


def test_the_gradient_is_the_numerical_one():
    objective, scores = setting(3)
    batch = said([(-2, 2), (1, 4), (2, 5)])
    loss = jax.jit(lambda x: objective.any_phones(x) - objective.said_phones(x, batch))
    steps = 0.01 * np.eye(scores.size, dtype=np.float32).reshape(-1, *scores.shape)
    numerical = [(loss(scores + step) - loss(scores - step)) / 0.02 for step in steps]
    np.testing.assert_allclose(jax.grad(loss)(scores).ravel(), numerical, atol=1e-3)


def test_phones_that_cannot_fit_still_give_each_frame_one_share():
    objective, scores = setting(3)
    shares = jax.grad(objective.said_phones)(scores, said([(-2, 2), (0, 0), (2, 5)]))
    np.testing.assert_allclose(shares.sum(axis=1), 1, atol=1e-4)


def test_common_pairs_get_their_own_states_and_rare_ones_share():
    counts = np.zeros((3, 3, 3), np.float32)
    counts[0, 2, 1] = 100
    first, later = biphones.state_table(biphones.tied_biphones(UNITS, counts))
    assert first[0, 1] == first[1, 1] != first[2, 1]
    assert len(set(first[:, 2])) == 1
    assert set(first.ravel()) & set(later.ravel()) == {0}


def test_too_many_phones_are_refused():
    with pytest.raises(InputError, match="255 phones, and this corpus has 3000"):
        biphones.count_trigrams([], 3001)
