"""Trains a small convolutional CTC network, and writes it as Optimum and NeMo export theirs."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import onnx
import optax
from onnx import TensorProto, helper, numpy_helper

from sonorant.acoustic._ctc.features import LogMel
from sonorant.audio import Audio

FEATURES = LogMel(
    rate=16000, normalize="per_feature", bands=80, length=400, shift=160, fft_size=512
)
_KERNEL = 5
_ROWS = 4


@dataclass(frozen=True)
class Trained:
    """Each layer has a stride and a dilation. The last of the scores is the blank's."""

    tokens: Sequence[str]
    layers: Sequence[tuple[int, int]]
    weights: list[tuple[np.ndarray, np.ndarray]]


def train(
    examples: Sequence[tuple[Audio, Sequence[str]]],
    tokens: Sequence[str],
    *,
    layers: Sequence[tuple[int, int]],
    width: int,
    steps: int,
    frames: int,
    rate: float = 3e-3,
    blank_bias: float = 0.0,
    seed: int = 0,
) -> Trained:
    """Each row of a batch is `frames` long, and holds as many examples as fit.

    A head start for the blank keeps a very small network from using a letter in its place.
    """
    random = np.random.default_rng(seed)
    sizes = [(_KERNEL * FEATURES.bands, width)] + [(_KERNEL * width, width)] * (len(layers) - 1)
    weights = [
        (random.normal(0, rows**-0.5, (rows, columns)).astype("f4"), np.zeros(columns, "f4"))
        for rows, columns in [*sizes, (width, len(tokens) + 1)]
    ]
    weights[-1][1][-1] = blank_bias
    schedule = optax.warmup_cosine_decay_schedule(0, rate, steps // 10, steps)
    optimizer = optax.chain(optax.clip_by_global_norm(5), optax.adamw(schedule, weight_decay=0.1))

    def loss(weights, features, labels):
        logits = _forward(weights, layers, features)
        whole = jnp.zeros(logits.shape[:2])
        return optax.ctc_loss(
            logits, whole, labels, 1.0 * (labels < 0), blank_id=len(tokens)
        ).mean()

    @jax.jit
    def step(weights, state, features, labels):
        updates, state = optimizer.update(jax.grad(loss)(weights, features, labels), state, weights)
        return optax.apply_updates(weights, updates), state

    state, rows = optimizer.init(weights), _rows(examples, tokens, frames, random)
    for _ in range(steps):
        features, labels = zip(*(next(rows) for _ in range(_ROWS)), strict=True)
        weights, state = step(weights, state, np.stack(features), np.stack(labels))
    return Trained(tokens, layers, jax.tree.map(np.asarray, weights))


def _forward(weights, layers, values):
    for index, ((matrix, bias), (stride, dilation)) in enumerate(
        zip(weights, layers, strict=False)
    ):
        reach, length = _KERNEL // 2 * dilation, values.shape[1]
        padded = jnp.pad(values, ((0, 0), (reach, reach), (0, 0)))
        taps = [padded[:, tap * dilation :][:, :length:stride] for tap in range(_KERNEL)]
        mixed = jnp.concatenate(taps, -1) @ matrix
        scaled = mixed * jax.lax.rsqrt((mixed**2).mean(-1, keepdims=True) + 1e-3)
        values = jax.nn.relu(scaled + bias) + (values if index and stride == 1 else 0)
    return values @ weights[-1][0] + weights[-1][1]


def _rows(examples, tokens, frames, random) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    number = {token: index for index, token in enumerate(tokens)}
    between = [number[" "]] if " " in number else []
    prepared = [(FEATURES(audio.samples), [number[t] for t in said]) for audio, said in examples]
    most = frames // 7
    row, labels, used = np.zeros((frames, FEATURES.bands), "f4"), [], 0
    while True:
        features, said = prepared[random.integers(len(prepared))]
        features = _varied(features, random)
        if used + len(features) > frames or len(labels) + len(said) >= most:
            if labels:
                yield row, np.pad(labels, (0, most - len(labels)), constant_values=-1)
            row, labels, used = np.zeros_like(row), [], 0
        if len(features) <= frames and len(said) < most:
            row[used : used + len(features)] = features
            labels += (between if labels else []) + said
            used += len(features)


def _varied(features: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """At another speed, with its bands stretched, and with some of them masked."""
    times = np.arange(0, len(features) - 1, random.uniform(0.85, 1.2)).round().astype(int)
    bands = (np.arange(FEATURES.bands) * random.uniform(0.93, 1.07)).round().astype(int)
    varied = features[times][:, bands.clip(max=FEATURES.bands - 1)]
    for first in random.integers(FEATURES.bands, size=2):
        varied[:, first : first + random.integers(12)] = 0
    return varied


class Builder:
    """Collects the nodes of an ONNX graph. Arguments that are not names become constants."""

    def __init__(self) -> None:
        self.nodes, self.constants = [], []

    def __call__(self, operator: str, *arguments, name: str | None = None, **attributes) -> str:
        inputs = []
        for argument in arguments:
            if not isinstance(argument, str):
                array = np.asarray(argument)
                array = array.astype("f4") if array.dtype == "f8" else array
                argument = f"constant{len(self.constants)}"
                self.constants.append(numpy_helper.from_array(array, argument))
            inputs.append(argument)
        name = name or f"value{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, inputs, [name], **attributes))
        return name

    def model(self, inputs: dict, outputs: dict) -> onnx.ModelProto:
        """Each input and output has its type and its shape."""
        ports = [
            [helper.make_tensor_value_info(name, *port) for name, port in each.items()]
            for each in (inputs, outputs)
        ]
        graph = helper.make_graph(self.nodes, "ctc", *ports, self.constants)
        return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)


def write_nemo(trained: Trained, folder: Path) -> Path:
    """With the token list and the metadata that sherpa-onnx adds."""
    add, size = Builder(), len(trained.tokens) + 1
    add("LogSoftmax", _body(add, trained, "audio_signal", range(size)), name="logprobs", axis=-1)
    model = add.model(
        {
            "audio_signal": (TensorProto.FLOAT, ["batch", FEATURES.bands, "time"]),
            "length": (TensorProto.INT64, ["batch"]),
        },
        {"logprobs": (TensorProto.FLOAT, ["batch", "frames", size])},
    )
    metadata = {
        "vocab_size": size,
        "normalize_type": "per_feature",
        "subsampling_factor": np.prod([stride for stride, _ in trained.layers]),
        "model_type": "EncDecCTCModelBPE",
    }
    helper.set_model_props(model, {key: str(value) for key, value in metadata.items()})
    folder.mkdir(parents=True, exist_ok=True)
    onnx.save(model, folder / "model.onnx")
    lines = [f"{token} {index}\n" for index, token in enumerate([*trained.tokens, "<blk>"])]
    (folder / "tokens.txt").write_text("".join(lines), encoding="utf-8")
    return folder


def write_wav2vec2(trained: Trained, folder: Path) -> Path:
    """The graph computes its own features. Its tokens are capitals, after four special ones."""
    add, count = Builder(), len(trained.tokens)
    waves = np.exp(-2j * np.pi * np.outer(np.arange(257), np.arange(400)) / 512) * np.hanning(400)
    waves = (np.pad(waves, ((0, 0), (1, 0))) - 0.97 * np.pad(waves, ((0, 0), (0, 1))))[:, None] / 20
    samples = add("Unsqueeze", "input_values", [1])
    parts = [add("Conv", samples, part, strides=[160]) for part in (waves.real, waves.imag)]
    power = add("Add", *(add("Mul", part, part) for part in parts))
    logs = add("Log", add("Add", add("MatMul", FEATURES._filters.T.copy(), power), 1e-7))
    centred = add("Sub", logs, add("ReduceMean", logs, axes=[2]))
    spread = add("Sqrt", add("ReduceMean", add("Mul", centred, centred), axes=[2]))
    features = add("Div", centred, add("Add", spread, 1e-5))
    logits = _body(add, trained, features, [count] * 4 + list(range(count)))
    add("Sub", logits, [0.0, 30.0, 30.0, 30.0] + [0.0] * count, name="logits")
    model = add.model(
        {"input_values": (TensorProto.FLOAT, ["batch_size", "sequence_length"])},
        {"logits": (TensorProto.FLOAT, ["batch_size", "frames", count + 4])},
    )
    folder.mkdir(parents=True, exist_ok=True)
    onnx.save(model, folder / "model.onnx")
    tokens = ["<pad>", "<s>", "</s>", "<unk>"]
    tokens += [token.upper().replace(" ", "|") for token in trained.tokens]
    files = {
        "vocab.json": {token: index for index, token in enumerate(tokens)},
        "config.json": {"model_type": "wav2vec2", "pad_token_id": 0, "vocab_size": len(tokens)},
        "tokenizer_config.json": {"pad_token": "<pad>", "word_delimiter_token": "|"},
        "preprocessor_config.json": {
            "feature_extractor_type": "Wav2Vec2FeatureExtractor",
            "do_normalize": True,
            "sampling_rate": 16000,
        },
    }
    for name, content in files.items():
        (folder / name).write_text(json.dumps(content))
    return folder


def _body(add: Builder, trained: Trained, values: str, columns: Sequence[int]) -> str:
    """From [batch, bands, time] to [batch, frames, tokens]."""
    pairs = zip(trained.weights, trained.layers, strict=False)
    for index, ((matrix, bias), (stride, dilation)) in enumerate(pairs):
        kernel = matrix.reshape(_KERNEL, -1, len(bias)).T.copy()
        pads = [_KERNEL // 2 * dilation] * 2
        mixed = add("Conv", values, kernel, strides=[stride], dilations=[dilation], pads=pads)
        square = add("ReduceMean", add("Mul", mixed, mixed), axes=[1])
        scaled = add("Div", mixed, add("Sqrt", add("Add", square, 1e-3)))
        result = add("Relu", add("Add", scaled, bias[:, None]))
        values = add("Add", result, values) if index and stride == 1 else result
    matrix, bias = (each[..., list(columns)] for each in trained.weights[-1])
    return add("Add", add("MatMul", add("Transpose", values, perm=[0, 2, 1]), matrix), bias)
