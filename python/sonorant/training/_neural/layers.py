"""The network: two convolutions over frequency, then residual blocks that convolve over time.

`export` writes the same arithmetic for a stream. Arrays here are [frame, sequence, channel].
"""

from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.random import Generator

from sonorant.acoustic.scorers import STRIDE
from sonorant.hmm import Floats

Weights = Mapping[str, Array]

BANDS = 40
# The frames that a block's convolution sees.
TAPS = 5
NORM_FLOOR = 1e-5
# The first convolution sees three pairs of bands, and the second two pairs of the first's places.
FIRST_GROUPS, SECOND_GROUPS = 3, 2
FIRST_PLACES = BANDS // 2 - FIRST_GROUPS + 1
SECOND_PLACES = FIRST_PLACES // 2 - SECOND_GROUPS + 1


class Shape(NamedTuple):
    filters: int
    width: int
    inner: int
    blocks: int


def look_ahead(block: int) -> int:
    """How many of a block's taps lie in the future."""
    return 1 + block % 2


def count_blocks(weights: Mapping[str, object]) -> int:
    return sum(name.endswith(".taps") for name in weights)


def initial(shape: Shape, states: int, phone_states: int, random: Generator) -> dict[str, Floats]:
    weights: dict[str, Floats] = {}

    def linear(name: str, inputs: int, outputs: int, gain: float) -> None:
        weights[name] = random.standard_normal((inputs, outputs), np.float32) * (gain / inputs**0.5)
        weights[f"{name}.bias"] = np.zeros(outputs, np.float32)

    second = shape.filters * 3 // 2
    linear("first", FIRST_GROUPS * 2 * 3 * STRIDE, shape.filters, 1.4)
    linear("second", SECOND_GROUPS * 2 * shape.filters, second, 1.4)
    linear("join", SECOND_PLACES * second, shape.width, 1.0)
    for block in range(shape.blocks):
        taps = random.standard_normal((TAPS, shape.width), np.float32) * 0.4
        weights[f"{block}.taps"] = taps
        linear(f"{block}.widen", shape.width, shape.inner, 1.0)
        linear(f"{block}.narrow", shape.inner, shape.width, 0.3)
    linear("scores", shape.width, states, 0.0)
    linear("phone_states", shape.width, STRIDE * phone_states, 0.0)
    return weights


def hidden(weights: Weights, features: Array, gains: Array) -> Array:
    """`features` are [frame, sequence, band, STRIDE]; `gains` [block, sequence, inner] drop out."""
    frames, sequences = features.shape[:2]
    x = jnp.concatenate(_shifted(features, 1, 1), axis=-1)
    x = _patches(x.reshape(frames * sequences, BANDS // 2, -1), FIRST_GROUPS)
    x = jax.nn.relu(linear(weights, "first", x))
    x = _patches(x.reshape(frames * sequences, FIRST_PLACES // 2, -1), SECOND_GROUPS)
    x = jax.nn.relu(linear(weights, "second", x))
    x = _normalised(linear(weights, "join", x.reshape(frames, sequences, -1)))
    for block in range(count_blocks(weights)):
        ahead = look_ahead(block)
        taps = zip(_shifted(x, TAPS - 1 - ahead, ahead), weights[f"{block}.taps"], strict=True)
        y = _normalised(sum((frame * tap for frame, tap in taps), jnp.zeros(())))
        y = jax.nn.silu(linear(weights, f"{block}.widen", y)) * gains[block]
        x = x + linear(weights, f"{block}.narrow", y)
    return _normalised(x)


def linear(weights: Weights, name: str, x: Array) -> Array:
    rows = x.reshape(-1, x.shape[-1]) @ weights[name] + weights[f"{name}.bias"]
    return rows.reshape(*x.shape[:-1], -1)


def _shifted(x: Array, before: int, after: int) -> list[Array]:
    padded = jnp.pad(x, [(before, after)] + [(0, 0)] * (x.ndim - 1))
    return [padded[start : start + len(x)] for start in range(before + after + 1)]


def _patches(x: Array, groups: int) -> Array:
    places = x.shape[1] - groups + 1
    return jnp.concatenate([x[:, start : start + places] for start in range(groups)], axis=-1)


def _normalised(x: Array) -> Array:
    centred = x - x.mean(axis=-1, keepdims=True)
    return centred * jax.lax.rsqrt(jnp.square(centred).mean(axis=-1, keepdims=True) + NORM_FLOOR)
