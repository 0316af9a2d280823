"""The speaker network: a residual network, its training by an angular margin, and its ONNX graph.

It gives a vector for every fourth frame, and a span's embedding is the sum of its vectors. So one
pass over a recording serves spans of any length, and the network learns which frames count. With
each vector come the log odds that somebody speaks.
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
_SCALE, _MARGIN = 30.0, 0.2
_SPEECH_WEIGHT = 3.0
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


def _block(channels: int, frames: int) -> list[Layer]:
    """Its second layer spans so many `frames`. With one, a change of speaker is less blurred."""
    second = Layer(channels, (frames, 3), padding=(frames // 2, 1), residual=True)
    return [Layer(channels, (3, 3), padding=(1, 1)), second]


_LAYERS = [
    Layer(24, (4, 3), (2, 1), (1, 1)),
    *_block(24, 3),
    Layer(48, (3, 3), (2, 2), (1, 1)),
    *_block(48, 3) * 2,
    Layer(96, (3, 3), (1, 2), (1, 1)),
    *_block(96, 1) * 2,
    Layer(128, (3, 3), (1, 2), (1, 1)),
    *_block(128, 1),
    Layer(384, (1, ANALYSIS.bands // 8)),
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
        "speech": normal(inputs, 1) * 0.1,
        "voices": normal(DIMENSION, voices),
    }


def _outputs(weights: dict, features: jax.Array) -> tuple[jax.Array, jax.Array, list]:
    """The vectors and the odds of speech, by example and frame; each layer's mean and variance."""
    outputs, moments = [features[..., None]], []
    for layer, own in zip(_LAYERS, weights["layers"], strict=True):
        padding, order = [(each, each) for each in layer.padding], ("NHWC", "HWIO", "NHWC")
        x = jax.lax.conv_general_dilated(
            outputs[-1], own["kernel"], layer.stride, padding, dimension_numbers=order
        )
        mean = x.mean((0, 1, 2))
        variance = jnp.square(x).mean((0, 1, 2)) - mean**2
        moments.append(jnp.stack([mean, variance]))
        x = (x - mean) * jax.lax.rsqrt(variance + _NORM_FLOOR) * own["gain"] + own["bias"]
        outputs.append(jax.nn.relu(x + outputs[-2] if layer.residual else x))
    x = outputs[-1][:, :, 0]
    vectors = (x @ weights["projection"] + weights["offset"]) * jax.nn.sigmoid(x @ weights["gate"])
    return vectors, (x @ weights["speech"])[..., 0], moments


def _masked(features: jax.Array, key: jax.Array) -> jax.Array:
    """With up to eight neighbouring bands hidden in half of the examples."""
    where, width = jax.random.uniform(key, (2, len(features), 1, 1))
    distance = jnp.abs(jnp.arange(ANALYSIS.bands) - where * ANALYSIS.bands)
    return jnp.where(distance < 8 * width - 4, 0, features)


def _unit(x: jax.Array, axis: int) -> jax.Array:
    return x * jax.lax.rsqrt(jnp.square(x).sum(axis, keepdims=True) + 1e-12)


def _loss(weights: dict, batch: tuple, margin: jax.Array, key: jax.Array) -> tuple:
    """Additive margin softmax over the voices of the two turns, and the detection of speech."""
    (features, voices, turns), key = batch, jax.random.split(key)[0]
    vectors, speech, moments = _outputs(weights, _masked(features.astype(jnp.float32), key))
    turns = turns.astype(jnp.float32)
    cosines = _unit(turns @ vectors, -1) @ _unit(weights["voices"], 0)
    # A short turn holds less evidence, and is asked for less of a margin.
    margins = margin * jnp.minimum(2 * turns.mean(-1, keepdims=True), 1)
    logits = _SCALE * (cosines - margins * jax.nn.one_hot(voices, cosines.shape[-1]))
    loss = optax.softmax_cross_entropy_with_integer_labels(logits, voices).mean()
    loss += _SPEECH_WEIGHT * optax.sigmoid_binary_cross_entropy(speech, turns.sum(axis=1)).mean()
    return loss, (moments, (cosines.argmax(-1) == voices).mean())


def train(batches: Iterable[tuple], steps: int, voices: int) -> bytes:
    """The ONNX graph of a network that has learnt from `steps` batches."""
    schedule = optax.warmup_cosine_decay_schedule(0, 4e-3, steps // 20, steps)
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
    """From features [1, 1, frame, band] to a row for every fourth frame. Weights have 16 bits."""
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
    vectors = op("Gemm", x, weight(weights["projection"]), weight(weights["offset"]))
    speech = op("MatMul", x, weight(weights["speech"]))
    ports = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, shape)]
        for name, shape in (
            ("features", (1, 1, "frames", ANALYSIS.bands)),
            (op("Concat", op("Mul", vectors, gate), speech, axis=1), ("rows", DIMENSION + 1)),
        )
    ]
    graph = helper.make_graph(nodes, "speakers", *ports, constants)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    return model.SerializeToString()
