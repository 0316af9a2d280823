"""The detectors' networks and their losses, in JAX. Arrays are time, then window, then value."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from sonorant.events.parts import Layer
from sonorant.training._events.frames import Batch

jax.tree_util.register_dataclass(
    Layer, ["weights", "bias"], meta_fields=["offsets", "activation", "residual"]
)

_ACTIVATIONS: dict[str, Any] = {
    "linear": jnp.asarray,
    "relu": jax.nn.relu,
    "sigmoid": jax.nn.sigmoid,
}


def forward(layers: Sequence[Layer], features: jax.typing.ArrayLike) -> Array:
    """What `Network.stream` computes, for many windows at once."""
    values = jnp.asarray(features)
    for layer in layers:
        length = len(values) - layer.taps[-1]
        spliced = jnp.concatenate([values[tap : tap + length] for tap in layer.taps], axis=-1)
        active = _ACTIVATIONS[layer.activation](spliced @ layer.weights + layer.bias)
        values = active + values[-layer.offsets[0] :][:length] if layer.residual else active
    return values


def network_loss(layers: Sequence[Layer], batch: Batch) -> Array:
    """The cross-entropy of the units."""
    return _cross_entropy(forward(layers, batch.features), batch.targets)


def masked_loss(layers: Sequence[Layer], batch: Batch, mask: Array) -> Array:
    """`network_loss`, where the first layer has only the connections of `mask`."""
    first = replace(layers[0], weights=layers[0].weights * mask)
    return network_loss([first, *layers[1:]], batch)


def grouped_loss(layers: Sequence[Layer], batch: Batch, groups: Array, weights: Array) -> Array:
    """The weighted cross-entropies of several groupings, each a row with the class of each unit."""
    posteriors = jax.nn.softmax(forward(layers, batch.features))
    is_right = groups[:, None, None] == groups[:, batch.targets, None]
    shares = (posteriors * is_right).sum(axis=-1)
    return -weights @ (jnp.log(shares + 1e-15) * (batch.targets >= 0)).sum(axis=(1, 2))


def hierarchy_loss(layers: Sequence[Layer], batch: Batch, groups: Array) -> Array:
    """The sum of the levels' cross-entropies. `layers` and `groups` are those of a `Hierarchy`."""
    levels = len(groups)
    outputs, links = layers[1 : 1 + levels], layers[1 + levels :]
    targets = jnp.where(batch.targets >= 0, groups[:, batch.targets], -1)
    loss = from_before = jnp.zeros(())
    for level, from_audio in enumerate(jnp.split(forward(layers[:1], batch.features), levels, -1)):
        scores = forward([outputs[level]], jax.nn.sigmoid(from_audio + from_before))
        loss += _cross_entropy(scores, targets[level])
        from_before = forward(links[level : level + 1], jax.nn.softmax(scores))
    return loss


def _cross_entropy(scores: Array, targets: jax.typing.ArrayLike) -> Array:
    return -at_units(jax.nn.log_softmax(scores), targets)


def at_units(scores: Array, units: jax.typing.ArrayLike) -> Array:
    """The sum of each frame's score for its unit. Frames whose unit is -1 are left out."""
    return (scores * jax.nn.one_hot(units, scores.shape[-1])).sum()
