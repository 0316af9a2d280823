from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant._native import search
from sonorant.acoustic.scorers._categories import ANY, MIDDLE, OFFSET, ONSET, Categories, Penalties
from sonorant.acoustic.scorers._small_hybrid import SmallHybrid, Weights
from sonorant.features import FrontEnd

PAUSE, S, E, UNHEARD = range(4)
CATEGORIES = Categories(
    ("<sil>", "s", "e", "x"),
    np.array(
        [
            (PAUSE, MIDDLE, ANY, 1, 9),
            (S, ONSET, PAUSE, 2, 3),
            (S, ONSET, E, 1, 1),
            (S, OFFSET, E, 3, 4),
            (S, OFFSET, PAUSE, 1, 2),
            (E, ONSET, S, 1, 2),
            (E, MIDDLE, ANY, 4, 99),
            (E, OFFSET, PAUSE, 2, 2),
        ],
        np.int32,
    ),
)


def network(penalties, frames, seed=0):
    """A random hybrid, the scores that it gives its states, and its outputs by NumPy."""
    random = np.random.default_rng(seed)
    shapes = (5, 13), (5,), (8, 5), (8,)
    weights = Weights(*(random.standard_normal(shape, np.float32) for shape in shapes))
    features = outputs = random.standard_normal((frames, 13), np.float32)
    for matrix, biases in (weights[:2], weights[2:]):
        outputs = 1 / (1 + np.exp(-(outputs @ matrix.T + biases)))
    hybrid = SmallHybrid(FrontEnd(), CATEGORIES, weights, penalties)
    return hybrid, hybrid.native.scores(features), outputs


def best_score(hybrid, scores, units):
    graph = search.Graph(hybrid.hmms.native, [(0, 1, 0.0, units)], 0.0)
    return graph.align(None, scores, 1e4, 10000, False)[0]


def test_names():
    assert CATEGORIES.names()[4:7] == ["s><sil>", "s<e", "<e>"]


@given(st.integers(5, 14), st.sampled_from([0, 0.7]), st.sampled_from([0, 3]), st.integers(0, 99))
def test_the_search_finds_the_best_of_all_durations(frames, short, long, seed):
    hybrid, scores, outputs = network(Penalties(short, long), frames, seed)
    path, totals = [1, 3, 5, 6, 7], []
    least, most = CATEGORIES.table[path, 3:].T
    for cuts in combinations(range(1, frames), 4):
        lengths = np.diff([0, *cuts, frames])
        cost = short * np.maximum(least - lengths, 0) + long * np.maximum(lengths - most, 0)
        totals.append(np.log(outputs[range(frames), np.repeat(path, lengths)]).sum() - cost.sum())
    assert best_score(hybrid, scores, (S, E)) == pytest.approx(max(totals), abs=1e-2)


def test_a_new_context_takes_the_mean_of_its_part_and_a_new_phone_that_of_all():
    hybrid, scores, outputs = network(Penalties(0, 0), 4)
    means = outputs[0].mean(), outputs[1, 1:3].mean(), outputs[2, 3:5].mean(), outputs[3].mean()
    found = best_score(hybrid, scores, (UNHEARD, S, UNHEARD))
    assert found == pytest.approx(np.log(means).sum(), abs=1e-3)


def test_garbage_is_the_mean_of_the_best_outputs_and_lies_within_a_pause():
    hybrid, scores, outputs = network(Penalties(garbage_rank=3, garbage=0.5), 9)
    pause, garbage = scores[:, [~root for root in hybrid.hmms.roots[PAUSE]]].T
    assert np.allclose(pause, np.log(outputs[:, 0]), atol=1e-3)
    assert np.allclose(garbage, np.log(np.sort(outputs)[:, -3:].mean(axis=1)) - 0.5, atol=1e-3)
    assert [move for move in hybrid.hmms.transitions.tolist() if move[::2] == [PAUSE, 2]] == [
        [PAUSE, 0, 2]
    ]


def test_categories_of_phones_that_do_not_exist_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        Categories(("<sil>", "s"), CATEGORIES.table)
