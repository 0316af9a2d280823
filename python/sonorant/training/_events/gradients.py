"""Forward and backward passes. Arrays are time, then window, then value.

A gradient is a list with the weights and then the bias of each layer, as `parameters` lists them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sonorant.events._features import Floats
from sonorant.events._hierarchy import Hierarchy, levels, sigmoid
from sonorant.events._network import Layer, floored_log, softmax
from sonorant.training._events.frames import Batch, Indices

Gradient = list[Floats]
# A weight for the loss, and the class of each unit.
Grouping = tuple[float, Indices]


def parameters(layers: Sequence[Layer]) -> list[Floats]:
    return [array for layer in layers for array in (layer.weights, layer.bias)]


def copied(layers: Sequence[Layer]) -> tuple[Layer, ...]:
    return tuple(
        replace(each, weights=each.weights.copy(), bias=each.bias.copy()) for each in layers
    )


def _parts(layer: Layer, inputs: Floats) -> list[tuple[slice, Floats]]:
    """For each tap, the rows that it reads once time and window are one axis, and its weights."""
    (times, windows, width), reach = inputs.shape, layer.taps[-1]
    return [
        (slice(tap * windows, (times - reach + tap) * windows), layer.weights[row : row + width])
        for tap, row in zip(layer.taps, range(0, len(layer.weights), width), strict=True)
    ]


def _spliced(layer: Layer, inputs: Floats) -> Floats:
    flat = inputs.reshape(-1, inputs.shape[2])
    parts = [flat[rows] for rows, _ in _parts(layer, inputs)]
    return np.concatenate(parts, axis=1) if len(parts) > 1 else flat


def affine(layer: Layer, inputs: Floats) -> Floats:
    sums: Floats = _spliced(layer, inputs) @ layer.weights
    sums += layer.bias
    return sums.reshape(-1, inputs.shape[1], len(layer.bias))


def _affine_gradient(layer: Layer, inputs: Floats, slopes: Floats) -> Gradient:
    slopes = slopes.reshape(-1, len(layer.bias))
    return [_spliced(layer, inputs).T @ slopes, np.ones(len(slopes), slopes.dtype) @ slopes]


def _input_slopes(layer: Layer, inputs: Floats, slopes: Floats) -> Floats:
    result, slopes = np.zeros_like(inputs), slopes.reshape(-1, len(layer.bias))
    for rows, weights in _parts(layer, inputs):
        result.reshape(-1, inputs.shape[2])[rows] += slopes @ weights.T
    return result


class Pass:
    """A stack of layers applied to `features`, with what the way back needs."""

    def __init__(self, layers: Sequence[Layer], features: Floats) -> None:
        self._steps: list[tuple[Layer, Floats, Floats]] = []
        for layer in layers:
            active = affine(layer, features)
            if layer.activation == "relu":
                np.maximum(active, 0, out=active)
            elif layer.activation == "sigmoid":
                active = sigmoid(active)
            self._steps.append((layer, features, active))
            features = active + features[_now(layer, active)] if layer.residual else active
        self.scores = features

    def gradient(self, slopes: Floats) -> Gradient:
        """Of anything whose derivatives by `scores` are `slopes`."""
        gradient: Gradient = []
        for layer, inputs, active in reversed(self._steps):
            inner = slopes
            if layer.activation == "relu":
                inner = slopes * (active > 0)
            elif layer.activation == "sigmoid":
                inner = slopes * active * (1 - active)
            gradient[:0] = _affine_gradient(layer, inputs, inner)
            if layer is not self._steps[0][0]:
                outer, slopes = slopes, _input_slopes(layer, inputs, inner)
                if layer.residual:
                    slopes[_now(layer, active)] += outer
        return gradient


def _now(layer: Layer, outputs: Floats) -> slice:
    return slice(-layer.offsets[0], len(outputs) - layer.offsets[0])


def cross_entropy(
    posteriors: Floats, targets: Indices, groupings: Sequence[Grouping]
) -> tuple[float, Floats]:
    """The summed loss of each grouping's classes, and its derivatives by the softmax's inputs."""
    counted = (targets >= 0)[..., None]
    loss, factors = 0.0, np.zeros_like(posteriors)
    for weight, classes in groupings:
        together = np.equal.outer(classes, classes).astype(posteriors.dtype).take(targets, axis=0)
        share = np.einsum("...u,...u->...", posteriors, together)[..., None]
        loss -= weight * float(floored_log(share)[counted].sum())
        together *= -weight / np.maximum(share, 1e-30)
        factors += together
    factors += sum(weight for weight, _ in groupings)
    factors *= posteriors
    factors *= counted
    return loss, factors


def network_loss(
    layers: Sequence[Layer], groupings: Sequence[Grouping], batch: Batch, learn: bool
) -> tuple[float, Gradient]:
    forward = Pass(layers, batch.features)
    loss, slopes = cross_entropy(softmax(forward.scores), batch.targets, groupings)
    return loss, forward.gradient(slopes) if learn else []


def hierarchy_levels(hierarchy: Hierarchy, features: Floats) -> tuple[list[Floats], list[Floats]]:
    outputs, links = (
        [partial(affine, layer) for layer in part] for part in (hierarchy.outputs, hierarchy.links)
    )
    return levels(affine(hierarchy.layers[0], features), outputs, links)


def hierarchy_loss(hierarchy: Hierarchy, batch: Batch, learn: bool) -> tuple[float, Gradient]:
    """The sum of the levels' cross-entropies. Errors also flow back through the posteriors."""
    hidden, posteriors = hierarchy_levels(hierarchy, batch.features)
    loss, onward = 0.0, None
    outputs: Gradient = []
    links: Gradient = []
    drives: list[Floats] = []
    for level in reversed(range(len(hidden))):
        shares, units = posteriors[level], hidden[level]
        targets = np.array([*hierarchy.groups[level], -1])[batch.targets]
        own, slopes = cross_entropy(shares, targets, [(1.0, np.arange(shares.shape[-1]))])
        loss += own
        if not learn:
            continue
        if onward is not None:
            slopes += shares * (onward - (onward * shares).sum(axis=-1, keepdims=True))
        outputs[:0] = _affine_gradient(hierarchy.outputs[level], units, slopes)
        drive = _input_slopes(hierarchy.outputs[level], units, slopes) * units * (1 - units)
        drives.insert(0, drive)
        if level:
            link, previous = hierarchy.links[level - 1], posteriors[level - 1]
            links[:0] = _affine_gradient(link, previous, drive)
            onward = _input_slopes(link, previous, drive)
    if not learn:
        return loss, []
    heard = _affine_gradient(hierarchy.layers[0], batch.features, np.concatenate(drives, axis=-1))
    return loss, [*heard, *outputs, *links]
