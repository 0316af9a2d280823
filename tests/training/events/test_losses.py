"""The losses in JAX, against the served networks and the published formulas in NumPy."""

from dataclasses import replace
from itertools import groupby, pairwise

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, softmax

from sonorant.events.parts import Hierarchy, Layer, Loop, Network, Tally
from sonorant.training._events import discriminative, losses
from sonorant.training._events.discriminative import stretched
from sonorant.training._events.frames import Batch, Frames
from sonorant.training._events.networks import PHONE_DECODING
from sonorant.training._optimizers import RProp

UNITS, INPUTS, FRAMES = 4, 3, 24
GROUPS = ((0, 0, 0, 1), (0, 1, 1, 2), (0, 1, 2, 3))
LABELS = np.repeat([0, 2, 1, 3, 0], [5, 4, 6, 3, 6])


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


def signal(random):
    """Features for the frames of `LABELS`, with four more for the networks' reach."""
    return 0.3 * random.normal(size=(FRAMES + 4, INPUTS)).astype(np.float32)


def loss_of(function, layers, features, *more):
    """The first frame is padding."""
    batch = Batch(features[:, None], np.array([-1, *LABELS[1:]])[:, None], None)
    return jax.jit(function)(layers, batch, *more)


def cross_entropy(posteriors, labels):
    return -np.log(posteriors[np.arange(FRAMES), labels][1:]).sum()


@pytest.mark.parametrize("network", [mlp, tdnn])
def test_cross_entropy_of_phones_and_their_classes(random, network):
    layers, features, classes = network(random), signal(random), np.array(GROUPS[0])
    served = softmax(Network(layers).stream()(features), axis=1)
    of_phones = cross_entropy(served, LABELS)
    of_classes = cross_entropy(served @ np.eye(2)[classes], classes[LABELS])
    assert loss_of(losses.network_loss, layers, features) == pytest.approx(of_phones, rel=1e-4)
    groups, weights = np.array([range(UNITS), classes]), np.array([0.4, 1.0])
    both = loss_of(losses.grouped_loss, layers, features, groups, weights)
    assert both == pytest.approx(0.4 * of_phones + of_classes, rel=1e-4)


def test_the_hierarchy(random):
    net, features, groups = hierarchy(random), signal(random), np.array(GROUPS)
    served = replace(net, weights=(None,) * 3).posteriors()(features)
    expected = sum(map(cross_entropy, served, groups[:, LABELS]))
    found = loss_of(losses.hierarchy_loss, net.layers, features, groups)
    assert found == pytest.approx(expected, rel=1e-4)


def test_batches_have_one_shape_and_hold_each_frame_once(random):
    features, moments = np.arange(FRAMES, dtype=np.float16)[:, None], np.array([[0], [1]])
    frames = Frames(features, LABELS, np.array([0, 7, FRAMES]), moments)
    batches = list(frames.batches((2, 1), 4, 5, random))
    assert {batch.features.shape for batch in batches} == {(7, 5, 1)}
    rows = np.concatenate([batch.rows[batch.targets >= 0] for batch in batches])
    assert sorted(rows) == list(range(FRAMES))
    assert all((batch.features[2:-1, :, 0] == batch.rows).all() for batch in batches)


def loop_of(random, logits):
    tally = Tally(random.uniform(50, 99, UNITS), random.uniform(1, 9, (UNITS, UNITS)))
    return Loop(tally, np.repeat(expit(logits[:, None]), 3, axis=1), PHONE_DECODING)


def path_score(path, scores, loop):
    """Written out as published: emissions, 3 log(1 - a) + (T - 3) log a, and bigrams."""
    runs = [(unit, len(list(frames))) for unit, frames in groupby(path)]
    a = loop.stays[:, 0]
    return (
        loop.emissions(softmax(scores, axis=1))[np.arange(len(path)), path].sum()
        + sum(3 * np.log(1 - a[unit]) + (length - 3) * np.log(a[unit]) for unit, length in runs)
        + sum(loop.entries[one[0], other[0]] for one, other in pairwise(runs))
    )


def error(paths, scores, loop):
    """Without the bigrams and the priors, which are not trained."""
    even = replace(loop, decoding=replace(loop.decoding, bigram_weight=0, prior_weight=0))
    return path_score(paths[0], scores, even) - path_score(paths[1], scores, even)


def test_the_error_of_the_network_and_the_transitions(random):
    layers, features, logits = mlp(random), signal(random), random.normal(size=UNITS)
    scores, loop = Network(layers).stream()(features), loop_of(random, logits)
    paths = discriminative.both_paths(loop, [(scores, LABELS)])
    entered = discriminative.entries(paths, np.array([0, FRAMES]))
    batch = features[:, None], paths[..., None], entered[..., None]
    found = jax.jit(discriminative.hybrid_error)((layers, logits), *batch)
    assert path_score(paths[0], scores, loop) > path_score(paths[1], scores, loop)
    assert found == pytest.approx(error(paths, scores, loop), rel=1e-4)


def test_the_error_of_the_weights_of_the_levels(random):
    net, loop = hierarchy(random), loop_of(random, np.zeros(UNITS))
    posteriors = net.posteriors()(signal(random))
    scores = net.combine(posteriors).astype(np.float32)
    paths = discriminative.both_paths(loop, [(scores, LABELS)])
    batch = posteriors, np.array(GROUPS[1:]), paths
    found = jax.jit(discriminative.weights_error)(net.weights, *batch)
    assert 0 != found == pytest.approx(error(paths, scores, loop), rel=1e-4)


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


def test_rprop_needs_only_signs_and_moves_at_once():
    goal, scales = np.array([5.0, -0.01, 40.0]), np.array([1e-9, 1e9, 1])
    rprop = RProp(lambda values: scales @ (values - goal) ** 2, np.zeros(3, np.float32))
    rprop.step([()])
    np.testing.assert_allclose(rprop.parameters, [0.01, -0.01, 0.01])
    for _ in range(120):
        rprop.step([()])
    np.testing.assert_allclose(rprop.parameters, goal, atol=1e-3)
