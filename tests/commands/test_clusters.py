from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from sonorant.commands import _clusters

METHODS = {
    "chain-map": _clusters.chain_map,
    "shared-neighbors": _clusters.shared_neighbors,
    "k-means": partial(_clusters.k_means, count=3),
    "isodata": partial(_clusters.isodata, most=5),
}


@pytest.mark.parametrize("method", METHODS)
def test_three_clouds_are_found(method):
    points = np.random.default_rng(0).normal(size=(15, 30)) + 20 * np.eye(30)[np.arange(15) % 3]
    assert sorted(METHODS[method](cdist(points, points))) == [
        list(range(first, 15, 3)) for first in range(3)
    ]


@pytest.mark.parametrize("method", METHODS)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=14))
def test_every_take_lies_in_one_cluster_even_among_copies(method, places):
    clusters = METHODS[method](np.abs(np.subtract.outer(places, places)).astype(float))
    assert all(clusters)
    assert sorted(take for members in clusters for take in members) == list(range(len(places)))


def test_the_centre_is_minimax_and_not_the_medoid():
    places = np.array([0, 1, 2, 6, 12.0])
    assert _clusters.minimax(np.abs(places - places[:, np.newaxis]), list(range(5))) == 3
