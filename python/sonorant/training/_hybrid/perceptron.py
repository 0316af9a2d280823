"""Backpropagation for one hidden layer of sigmoids, and one sigmoid for each class."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sonorant.acoustic.scorers import Weights
from sonorant.hmm import Floats

HIDDEN_UNITS = 200
_BATCH = 256
_LEARNING_RATE = 0.006
_DECAYS = (0.9, 0.99)
# A frame of a rare class counts at most this many times one of an average class.
_LARGEST_WEIGHT = 2.0


def fit(
    inputs: Floats, targets: NDArray[np.integer], classes: int, epochs: int, random: Generator
) -> Weights:
    """Minimise the cross-entropy by Adam, with a rate that falls evenly to zero."""
    mean, spread = inputs.mean(axis=0), inputs.std(axis=0) + 1e-6
    counts = np.bincount(targets, minlength=classes) + 1
    importance = np.minimum(counts.mean() / counts, _LARGEST_WEIGHT).astype(np.float32)
    weights = _initial(inputs.shape[1], classes, random)
    moments = [np.zeros((2, *each.shape), np.float32) for each in weights]
    batches = -(-len(inputs) // _BATCH)
    for epoch in range(epochs):
        order = np.array_split(random.permutation(len(inputs)), batches)
        for step, batch in enumerate(order, epoch * batches):
            wanted = targets[batch]
            slopes = gradients(weights, (inputs[batch] - mean) / spread, wanted, importance[wanted])
            rate = _LEARNING_RATE * (1 - step / (epochs * batches))
            for values, slope, moment in zip(weights, slopes, moments, strict=True):
                _adam(values, slope, moment, rate, step + 1)
    # The first layer takes over the standardisation.
    hidden = weights.hidden / spread
    return weights._replace(hidden=hidden, hidden_biases=weights.hidden_biases - hidden @ mean)


def gradients(
    weights: Weights, inputs: Floats, targets: NDArray[np.integer], importance: Floats
) -> Weights:
    """Of the sum, over frames by their `importance`, of every output's binary cross-entropy."""
    hidden = _sigmoid(inputs @ weights.hidden.T + weights.hidden_biases)
    errors = _sigmoid(hidden @ weights.output.T + weights.output_biases)
    errors[np.arange(len(targets)), targets] -= 1
    errors *= importance[:, None]
    blame = errors @ weights.output * hidden * (1 - hidden)
    return Weights(blame.T @ inputs, blame.sum(axis=0), errors.T @ hidden, errors.sum(axis=0))


def _initial(inputs: int, classes: int, random: Generator) -> Weights:
    """Each output starts out near one over the number of classes."""
    hidden = random.standard_normal((HIDDEN_UNITS, inputs), np.float32) / inputs**0.5
    output = random.standard_normal((classes, HIDDEN_UNITS), np.float32) / HIDDEN_UNITS**0.5
    biases = -0.5 * output.sum(axis=1) - np.float32(np.log(classes))
    return Weights(hidden, np.zeros(HIDDEN_UNITS, np.float32), output, biases)


def _sigmoid(sums: Floats) -> Floats:
    """In place."""
    sums *= 0.5
    np.tanh(sums, out=sums)
    sums *= 0.5
    sums += 0.5
    return sums


def _adam(values: Floats, slope: Floats, moments: Floats, rate: float, step: int) -> None:
    """In place, and with `slope` as its scratch space. The moments are undivided sums."""
    (first, second), (early, late) = moments, _DECAYS
    first *= early
    first += slope
    second *= late
    second += np.square(slope, out=slope)
    np.sqrt(second, out=slope)
    slope += 1e-6
    np.divide(first, slope, out=slope)
    slope *= rate * (1 - early) / (1 - early**step) * ((1 - late**step) / (1 - late)) ** 0.5
    values -= slope
