"""The speaker network: a time-delay network, its training by an angular margin, and its ONNX graph.

It gives a vector for every fourth frame, and a span's embedding is the sum of its vectors. So one
pass over a recording serves spans of any length, and the network learns which frames count.
"""

from collections.abc import Iterable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from onnx import TensorProto, helper, numpy_helper

from sonorant.speakers._features import ANALYSIS

DIMENSION = 128
_SCALE, _MARGIN = 30.0, 0.15
_NORM_FLOOR = 1e-5
# Batches at the end whose statistics become the fixed ones of batch normalisation.
_LAST_BATCHES = 100


class Layer(NamedTuple):
    """A convolution over (time, band), batch normalisation and a rectifier."""

    channels: int
    kernel: tuple[int, int] = (1, 1)
    stride: tuple[int, int] = (1, 1)
    padding: tuple[int, int] = (0, 0)
    # Whether the input of the layer before is added to its output.
    residual: bool = False


_BLOCK = [Layer(160, (3, 1), padding=(1, 0)), Layer(160, residual=True)]
_LAYERS = [
    Layer(160, (4, ANALYSIS.bands), (2, 1), (1, 0)),
    Layer(160, (3, 1), (2, 1), (1, 0)),
    *_BLOCK * 2,
    Layer(384),
]


def _initial(voices: int) -> dict:
    random, inputs, layers = np.random.default_rng(0), 1, []

    def normal(*shape: int) -> np.ndarray:
        return random.normal(0, np.prod(shape[:-1]) ** -0.5, shape).astype(np.float32)

    for layer in _LAYERS:
        gain = np.full(layer.channels, 0.3 if layer.residual else 1, np.float32)
        kernel = normal(*layer.kernel, inputs, layer.channels)
        layers.append({"kernel": kernel, "gain": gain, "bias": np.zeros_like(gain)})
        inputs = layer.channels
    return {
        "layers": layers,
        "projection": normal(inputs, DIMENSION),
        "offset": np.zeros(DIMENSION, np.float32),
        "gate": normal(inputs, 1) * 0.1,
        "voices": normal(DIMENSION, voices),
    }


def _vectors(weights: dict, features: jax.Array) -> tuple[jax.Array, list]:
    """[example, frame, dimension], and the mean and the variance in each layer."""
    outputs, moments = [features], []
    for layer, own in zip(_LAYERS, weights["layers"], strict=True):
        # The first layer spans all bands, so each is a product of matrices, which a CPU does fast.
        (taps, _), (step, _), (pad, _) = layer.kernel, layer.stride, layer.padding
        x = jnp.pad(outputs[-1], ((0, 0), (pad, pad), (0, 0)))
        x = jnp.concatenate([x[:, k : x.shape[1] - taps + k + 1 : step] for k in range(taps)], -1)
        x = x.reshape(-1, x.shape[-1]) @ own["kernel"].reshape(-1, layer.channels)
        ones = jnp.full(len(x), 1 / len(x))
        mean = ones @ x
        variance = ones @ jnp.square(x) - mean**2
        moments.append(jnp.stack([mean, variance]))
        x = (x - mean) * jax.lax.rsqrt(variance + _NORM_FLOOR) * own["gain"] + own["bias"]
        x = x.reshape(len(features), -1, layer.channels)
        outputs.append(jax.nn.relu(x + outputs[-2] if layer.residual else x))
    x = outputs[-1]
    gate = jax.nn.sigmoid(x @ weights["gate"])
    return (x @ weights["projection"] + weights["offset"]) * gate, moments


def _masked(features: jax.Array, key: jax.Array) -> jax.Array:
    """With up to eight neighbouring bands hidden in half of the examples."""
    where, width = jax.random.uniform(key, (2, len(features), 1, 1))
    distance = jnp.abs(jnp.arange(ANALYSIS.bands) - where * ANALYSIS.bands)
    return jnp.where(distance < 8 * width - 4, 0, features)


def _unit(x: jax.Array, axis: int) -> jax.Array:
    return x * jax.lax.rsqrt(jnp.square(x).sum(axis, keepdims=True) + 1e-12)


def _loss(weights: dict, batch: tuple, margin: jax.Array, key: jax.Array) -> tuple:
    """Additive margin softmax over the voices, for each of an example's two turns."""
    (features, voices, changes), key = batch, jax.random.split(key)[0]
    vectors, moments = _vectors(weights, _masked(features.astype(jnp.float32), key))
    first = jnp.arange(vectors.shape[1]) < changes[:, None]
    turns = jnp.stack([first, ~first], axis=1).astype(jnp.float32)
    cosines = _unit(turns @ vectors, -1) @ _unit(weights["voices"], 0)
    # A short turn holds less evidence, and is asked for less of a margin.
    margins = margin * jnp.minimum(2 * turns.mean(-1, keepdims=True), 1)
    logits = _SCALE * (cosines - margins * jax.nn.one_hot(voices, cosines.shape[-1]))
    loss = optax.softmax_cross_entropy_with_integer_labels(logits, voices).mean()
    return loss, (moments, (cosines.argmax(-1) == voices).mean())


def train(batches: Iterable[tuple], steps: int, voices: int) -> bytes:
    """The ONNX graph of a network that has learnt from `steps` batches."""
    schedule = optax.warmup_cosine_decay_schedule(0, 5e-3, steps // 20, steps)
    optimizer = optax.adamw(
        schedule, weight_decay=0.1, mask=lambda tree: jax.tree.map(lambda x: x.ndim > 1, tree)
    )

    @jax.jit
    def update(weights: dict, state: tuple, batch: tuple, step: jax.Array) -> tuple:
        margin = _MARGIN * jnp.minimum(step / (0.3 * steps), 1)
        gradient = jax.value_and_grad(_loss, has_aux=True)
        (loss, seen), gradients = gradient(weights, batch, margin, jax.random.key(step))
        changes, state = optimizer.update(gradients, state, weights)
        return optax.apply_updates(weights, changes), state, loss, *seen

    weights = _initial(voices)
    state, last = optimizer.init(weights), []
    for step, batch in enumerate(batches):
        weights, state, loss, moments, accuracy = update(weights, state, batch, step)
        last = [*last[1 - _LAST_BATCHES :], moments]
        if step % 200 == 0:
            print(f"step {step} of {steps}: loss {loss:.2f}, {accuracy:.0%} right", flush=True)
    moments = [np.mean(each, axis=0) for each in zip(*jax.device_get(last), strict=True)]
    return _graph(jax.device_get(weights), moments)


def _graph(weights: dict, moments: list[np.ndarray]) -> bytes:
    """From features [1, 1, frame, band] to vectors [frame / 4, dimension]. Weights have 16 bits."""
    nodes, constants = [], []

    def op(kind: str, *inputs: str, **attributes: object) -> str:
        nodes.append(helper.make_node(kind, inputs, [f"{kind}{len(nodes)}"], **attributes))
        return nodes[-1].output[0]

    def constant(value: np.ndarray) -> str:
        constants.append(numpy_helper.from_array(value, f"constant{len(constants)}"))
        return constants[-1].name

    def weight(value: np.ndarray) -> str:
        return op("Cast", constant(value.astype(np.float16)), to=TensorProto.FLOAT)

    outputs = ["features"]
    for layer, own, (mean, variance) in zip(_LAYERS, weights["layers"], moments, strict=True):
        gain = own["gain"] / np.sqrt(variance + _NORM_FLOOR)
        kernel = weight((own["kernel"] * gain).transpose(3, 2, 0, 1))
        bias = weight(own["bias"] - mean * gain)
        x = op("Conv", outputs[-1], kernel, bias, strides=layer.stride, pads=layer.padding * 2)
        outputs.append(op("Relu", op("Add", x, outputs[-2]) if layer.residual else x))
    x = op("Transpose", op("Squeeze", outputs[-1], constant(np.array([0, 3]))))
    gate = op("Sigmoid", op("MatMul", x, weight(weights["gate"])))
    x = op("Gemm", x, weight(weights["projection"]), weight(weights["offset"]))
    ports = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, shape)]
        for name, shape in (
            ("features", (1, 1, "frames", ANALYSIS.bands)),
            (op("Mul", x, gate), ("vectors", DIMENSION)),
        )
    ]
    graph = helper.make_graph(nodes, "speakers", *ports, constants)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    return model.SerializeToString()
