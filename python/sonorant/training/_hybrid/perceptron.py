"""Trains one hidden layer of sigmoids, and one sigmoid for each class."""

import jax
import numpy as np
import optax
from numpy.random import Generator
from numpy.typing import NDArray

from sonorant.acoustic.scorers import Weights
from sonorant.hmm import Floats
from sonorant.training._optimizers import Adam

HIDDEN_UNITS = 200
_BATCH = 256
_LEARNING_RATE = 0.006
# A frame of a rare class counts at most this many times one of an average class.
_LARGEST_WEIGHT = 2.0
# Outputs are padded to a multiple, so that networks of about one size share their compiled code.
# The spare ones have a bias so low that they have no gradient.
_OUTPUT_MULTIPLE, _OFF = 64, -60.0


def fit(
    inputs: Floats, targets: NDArray[np.integer], classes: int, epochs: int, random: Generator
) -> Weights:
    """Minimise the cross-entropy by Adam, with a rate that falls evenly to zero."""
    mean, spread = inputs.mean(axis=0), inputs.std(axis=0) + 1e-6
    counts = np.bincount(targets, minlength=classes) + 1
    importance = np.minimum(counts.mean() / counts, _LARGEST_WEIGHT).astype(np.float32)
    adam = Adam(loss, _initial(inputs.shape[1], classes, random))
    batches = -(-len(inputs) // _BATCH)
    for epoch in range(epochs):
        order = np.resize(random.permutation(len(inputs)), (batches, _BATCH))
        for step, batch in enumerate(order, epoch * batches):
            rate, wanted = _LEARNING_RATE * (1 - step / (epochs * batches)), targets[batch]
            adam.step(rate, (inputs[batch] - mean) / spread, wanted, importance[wanted])
    weights: Weights = jax.device_get(adam.parameters)
    # The first layer takes over the standardisation.
    hidden = weights.hidden / spread
    biases = weights.hidden_biases - hidden @ mean
    return Weights(hidden, biases, weights.output[:classes], weights.output_biases[:classes])


def loss(
    weights: Weights, inputs: jax.Array, targets: jax.Array, importance: jax.Array
) -> jax.Array:
    """The sum, over frames by their `importance`, of every output's binary cross-entropy."""
    hidden = jax.nn.sigmoid(inputs @ weights.hidden.T + weights.hidden_biases)
    logits = hidden @ weights.output.T + weights.output_biases
    wanted = jax.nn.one_hot(targets, logits.shape[1])
    errors: jax.Array = optax.sigmoid_binary_cross_entropy(logits, wanted)
    return importance @ errors.sum(axis=1)


def _initial(inputs: int, classes: int, random: Generator) -> Weights:
    """Each output starts out near one over the number of classes."""
    hidden = random.standard_normal((HIDDEN_UNITS, inputs), np.float32) / inputs**0.5
    output = random.standard_normal((classes, HIDDEN_UNITS), np.float32) / HIDDEN_UNITS**0.5
    biases = -0.5 * output.sum(axis=1) - np.float32(np.log(classes))
    spare = 0, -classes % _OUTPUT_MULTIPLE
    output, biases = np.pad(output, (spare, (0, 0))), np.pad(biases, spare, constant_values=_OFF)
    return Weights(hidden, np.zeros(HIDDEN_UNITS, np.float32), output, biases)
