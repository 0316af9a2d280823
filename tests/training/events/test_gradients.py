"""Every gradient against central differences, in double precision."""

from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sonorant.events import EventDecoding
from sonorant.events._hierarchy import Hierarchy
from sonorant.events._loop import Loop, Tally
from sonorant.events._network import Layer, Network, softmax
from sonorant.training._events.discriminative import Paths, stretched, weight_slopes
from sonorant.training._events.frames import Batch
from sonorant.training._events.gradients import (
    Pass,
    hierarchy_levels,
    hierarchy_loss,
    network_loss,
    parameters,
)
from sonorant.training._events.optimizers import RProp

UNITS, INPUTS, FRAMES = 4, 3, 24
GROUPS = ((0, 0, 0, 1), (0, 1, 1, 2), (0, 1, 2, 3))
LABELS = np.repeat([0, 2, 1, 3, 0], [5, 4, 6, 3, 6])
DECODING = EventDecoding(scale=0.8, bigram_weight=1.0, lag=31)


@pytest.fixture
def random():
    return np.random.default_rng(0)


def layer(random, inputs, outputs, offsets=(0,), *options):
    weights = random.normal(size=(inputs * len(offsets), outputs))
    return Layer(weights, random.normal(size=outputs), offsets, *options)


def mlp(random):
    return layer(random, INPUTS, 5, (-2, 0, 2), "sigmoid"), layer(random, 5, UNITS)


def tdnn(random):
    first = layer(random, INPUTS, 5, (-1, 0, 1), "relu")
    return first, layer(random, 5, 5, (-2, 0), "relu", True), layer(random, 5, UNITS)


def hierarchy(random):
    outputs = [layer(random, 3, size) for size in (2, 3, 4)]
    links = [layer(random, size, 3) for size in (2, 3)]
    weights = tuple(random.uniform(0.5, 1.5, size) for size in (3, 4))
    return Hierarchy((layer(random, INPUTS, 9, (-2, 0, 2)), *outputs, *links), GROUPS, weights)


def batch(random):
    return Batch(0.3 * random.normal(size=(9, 2, INPUTS)), random.integers(-1, UNITS, (5, 2)))


def assert_gradient(function, arrays, gradient):
    for values, slopes in zip(arrays, gradient, strict=True):
        numerical = np.zeros(values.shape)
        for index in np.ndindex(values.shape):
            for step in (1e-6, -1e-6):
                values[index] += step
                numerical[index] += function() / (2 * step)
                values[index] -= step
        np.testing.assert_allclose(slopes, numerical, rtol=1e-4, atol=1e-5)
    assert all(np.abs(slopes).max() > 1e-3 for slopes in gradient)


@pytest.mark.parametrize("network", [mlp, tdnn])
def test_cross_entropy_of_phones_and_their_classes(random, network):
    layers, data = network(random), batch(random)
    groupings = [(0.4, np.arange(UNITS)), (1.0, np.array(GROUPS[0]))]
    gradient = network_loss(layers, groupings, data, True)[1]
    loss = lambda: network_loss(layers, groupings, data, False)[0]  # noqa: E731
    assert_gradient(loss, parameters(layers), gradient)


def test_the_hierarchy(random):
    net, data = hierarchy(random), batch(random)
    gradient = hierarchy_loss(net, data, True)[1]
    assert_gradient(lambda: hierarchy_loss(net, data, False)[0], parameters(net.layers), gradient)


def test_serving_computes_what_training_does(random):
    features, layers, net = random.normal(size=(20, INPUTS)), tdnn(random), hierarchy(random)
    served = Network(layers).stream()(features.astype(np.float32))
    np.testing.assert_allclose(served, Pass(layers, features[:, None]).scores[:, 0], atol=1e-4)
    trained = net.combine([level[:, 0] for level in hierarchy_levels(net, features[:, None])[1]])
    np.testing.assert_allclose(net.stream()(features.astype(np.float32)), trained, atol=1e-4)


def loop_of(random, logits):
    tally = Tally(random.uniform(50, 99, UNITS), random.uniform(1, 9, (UNITS, UNITS)))
    return Loop(tally, np.repeat(1 / (1 + np.exp(-logits[:, None])), 3, axis=1), DECODING)


def path_score(path, scores, loop):
    """Written out as published: emissions, 3 log(1 - a) + (T - 3) log a, and bigrams."""
    runs = [(unit, len(list(frames))) for unit, frames in groupby(path)]
    a = loop.stays[:, 0]
    return (
        loop.emissions(softmax(scores))[np.arange(len(path)), path].sum()
        + sum(3 * np.log(1 - a[unit]) + (length - 3) * np.log(a[unit]) for unit, length in runs)
        + sum(loop.entries[one[0], other[0]] for one, other in pairwise(runs))
    )


def error(paths, scores, loop):
    return path_score(paths.recognised, scores, loop) - path_score(paths.labelled, scores, loop)


def test_global_training_of_the_network_and_the_transitions(random):
    layers, features = mlp(random), random.normal(size=(FRAMES + 4, 1, INPUTS))
    logits, forward = random.normal(size=UNITS), Pass(layers, features)
    loop = loop_of(random, logits)
    paths = Paths.of(loop, forward.scores[:, 0].astype(np.float32), LABELS)

    def now():
        stays = np.repeat(1 / (1 + np.exp(-logits[:, None])), 3, axis=1)
        return error(paths, Pass(layers, features).scores[:, 0], replace(loop, stays=stays))

    assert now() > 0
    slopes = paths.score_slopes(UNITS, DECODING.scale)[:, None].astype(float)
    gradient = [*forward.gradient(slopes), paths.stay_slopes(loop.stays[:, 0], 3)]
    assert_gradient(now, [*parameters(layers), logits], gradient)


def test_the_weights_of_the_levels(random):
    net, loop = hierarchy(random), loop_of(random, np.zeros(UNITS))
    features = random.normal(size=(FRAMES + 4, 1, INPUTS))
    posteriors = [level[:, 0] for level in hierarchy_levels(net, features)[1]]
    paths = Paths.of(loop, net.combine(posteriors).astype(np.float32), LABELS)
    gradient = weight_slopes(net, posteriors, paths.score_slopes(UNITS, DECODING.scale))
    assert_gradient(lambda: error(paths, net.combine(posteriors), loop), net.weights, gradient)


@given(st.lists(st.integers(1, 7), min_size=1, max_size=12))
def test_stretched_labels_are_a_legal_path(lengths):
    labels = np.repeat(np.arange(len(lengths)), lengths)
    path = stretched(labels, 3)
    if sum(lengths) < 3 * len(lengths):
        assert path is None
        return
    assert len(path) == len(labels)
    assert np.bincount(path, minlength=len(lengths)).min() >= 3
    assert min(lengths) < 3 or (path == labels).all()


def test_rprop_needs_only_signs():
    values, goal = np.zeros(3), np.array([5.0, -0.01, 40.0])
    rprop = RProp([values])
    for _ in range(120):
        rprop.step([(values - goal) * [1e-9, 1e9, 1]])
    np.testing.assert_allclose(values, goal, atol=1e-3)
