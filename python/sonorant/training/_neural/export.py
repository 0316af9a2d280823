"""The trained network as a streaming ONNX graph, with its matrices stored in eight bits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import onnx
from numpy.typing import ArrayLike
from onnx import TensorProto, helper, numpy_helper

from sonorant.acoustic.scorers import STRIDE
from sonorant.hmm import Floats
from sonorant.training._neural import layers
from sonorant.training._neural.layers import BANDS, TAPS

# Frames for each call. Fewer would lower the latency, but read all the weights more often.
BLOCK = 8
_OPSET, _IR_VERSION = 17, 8
_WEIGHT, _SCALE = "weight:", "scale:"
# Smaller matrices keep their precision.
_QUANTISED_FROM = 20_000


def delay(weights: Mapping[str, Floats]) -> int:
    return 1 + sum(map(layers.look_ahead, range(layers.count_blocks(weights))))


def export(weights: Mapping[str, Floats], *, quantise: bool = True) -> bytes:
    graph, width = _Graph(weights, quantise), len(weights["join.bias"])
    features = graph.port(graph.inputs, "features", BLOCK * STRIDE, BANDS)
    x = graph.remembered("heard", features, 2 * STRIDE, BANDS)
    x = graph.op("Gather", x, graph.windows(BLOCK, 3 * STRIDE, STRIDE))
    x = graph.op("Transpose", x, perm=[0, 2, 1])
    x = graph.op("Relu", graph.linear("first", graph.patches(x, BANDS, layers.FIRST_GROUPS)))
    x = graph.patches(x, layers.FIRST_PLACES, layers.SECOND_GROUPS)
    x = graph.op("Relu", graph.linear("second", x))
    x = graph.normalised(graph.linear("join", graph.reshaped(x, BLOCK, -1)), width)
    for block in range(layers.count_blocks(weights)):
        x = graph.remembered(f"block{block}", x, TAPS - 1, width)
        y = graph.op("Gather", x, graph.windows(BLOCK, TAPS, 1))
        y = graph.op("Mul", y, graph.weight(f"{block}.taps"))
        y = graph.op("ReduceSum", y, graph.constant([1]), keepdims=0)
        y = graph.linear(f"{block}.widen", graph.normalised(y, width))
        y = graph.linear(f"{block}.narrow", graph.op("Mul", y, graph.op("Sigmoid", y)))
        now = TAPS - 1 - layers.look_ahead(block)
        x = graph.op("Add", graph.rows(x, now, now + BLOCK), y)
    x = graph.normalised(x, width)
    graph.output("hidden", x, BLOCK, width)
    graph.output("scores", graph.linear("scores", x), BLOCK, len(weights["scores.bias"]))
    y = graph.op("LogSoftmax", graph.reshaped(graph.linear("phone_states", x), BLOCK, STRIDE, -1))
    size = len(weights["phone_states.bias"])
    graph.output("phone_states", graph.reshaped(y, BLOCK, -1), BLOCK, size)
    return graph.serialised()


def weights_of(graph: bytes) -> dict[str, Floats]:
    """The inverse of `export`, up to rounding."""
    stored = onnx.load_from_string(graph).graph.initializer
    arrays = {tensor.name: numpy_helper.to_array(tensor) for tensor in stored}
    names = [name.removeprefix(_WEIGHT) for name in arrays if name.startswith(_WEIGHT)]
    return {
        name: arrays[_WEIGHT + name].astype(np.float32) * arrays.get(_SCALE + name, 1)
        for name in names
    }


class _Graph:
    """Each method adds nodes, and returns the name of their result."""

    def __init__(self, weights: Mapping[str, Floats], quantise: bool) -> None:
        self._weights, self._quantise = weights, quantise
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[TensorProto] = []
        self.inputs: list[onnx.ValueInfoProto] = []
        self._outputs: list[onnx.ValueInfoProto] = []

    def op(self, kind: str, *inputs: str, **attributes: Any) -> str:
        name = f"{kind}{len(self._nodes)}"
        self._nodes.append(helper.make_node(kind, inputs, [name], **attributes))
        return name

    def constant(self, value: ArrayLike, name: str | None = None) -> str:
        name = name or f"constant{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(np.asarray(value), name))
        return name

    def port(self, ports: list[onnx.ValueInfoProto], name: str, *shape: int) -> str:
        ports.append(helper.make_tensor_value_info(name, TensorProto.FLOAT, shape))
        return name

    def output(self, name: str, x: str, *shape: int) -> None:
        self._nodes.append(
            helper.make_node("Identity", [x], [self.port(self._outputs, name, *shape)])
        )

    def weight(self, name: str) -> str:
        """ONNX Runtime turns it back into floats once, when it loads the graph."""
        values = np.asarray(self._weights[name], np.float32)
        if not self._quantise or values.size < _QUANTISED_FROM:
            return self.constant(values, _WEIGHT + name)
        scale = np.maximum(np.abs(values).max(axis=0), np.float32(1e-12)) / 127
        steps = self.constant(np.round(values / scale).astype(np.int8), _WEIGHT + name)
        floats = self.op("Cast", steps, to=TensorProto.FLOAT)
        return self.op("Mul", floats, self.constant(scale, _SCALE + name))

    def linear(self, name: str, x: str) -> str:
        return self.op("Gemm", x, self.weight(name), self.weight(f"{name}.bias"))

    def normalised(self, x: str, width: int) -> str:
        scale = self.constant(np.ones(width, np.float32))
        return self.op("LayerNormalization", x, scale, epsilon=layers.NORM_FLOOR)

    def reshaped(self, x: str, *shape: int) -> str:
        return self.op("Reshape", x, self.constant(shape))

    def rows(self, x: str, start: int, end: int) -> str:
        return self.op("Slice", x, self.constant([start]), self.constant([end]))

    def windows(self, count: int, length: int, step: int) -> str:
        return self.constant(np.arange(count)[:, None] * step + np.arange(length))

    def patches(self, x: str, places: int, groups: int) -> str:
        """A row for each frame and each run of `groups` pairs of places."""
        count = places // 2 - groups + 1
        pairs = self.reshaped(x, BLOCK, places // 2, -1)
        runs = self.op("Gather", pairs, self.windows(count, groups, 1), axis=1)
        return self.reshaped(runs, BLOCK * count, -1)

    def remembered(self, name: str, x: str, count: int, width: int) -> str:
        """`x` after the last `count` rows of the call before."""
        joined = self.op("Concat", self.port(self.inputs, name, count, width), x, axis=0)
        self.output(f"next_{name}", self.rows(joined, -count, 2**31), count, width)
        return joined

    def serialised(self) -> bytes:
        graph = helper.make_graph(
            self._nodes, "sonorant", self.inputs, self._outputs, self._constants
        )
        opsets = [helper.make_opsetid("", _OPSET)]
        model = helper.make_model(graph, opset_imports=opsets, ir_version=_IR_VERSION)
        return bytes(model.SerializeToString())
