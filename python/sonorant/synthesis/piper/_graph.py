"""Cuts the ONNX graph of a VITS model in two, and opens it up for streaming and timing.

Piper's graph goes from symbols to a whole sentence of sound. Here the encoder also returns each
symbol's duration, takes a factor to `stretch` each by, and reads its random numbers from `noise`.
The decoder is only convolutions, so it can be run on a few frames at a time.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import onnx
from onnx import helper, numpy_helper

_FLOAT = onnx.TensorProto.FLOAT
_CONVOLUTIONS = ("Conv", "ConvTranspose")
_ELEMENTWISE = ("Add", "Constant", "Div", "Identity", "LeakyRelu", "Mul", "Tanh")


class Split(NamedTuple):
    encoder: bytes
    decoder: bytes
    # Samples for each frame.
    hop: int
    # How many frames on either side bear on a frame's sound.
    context: int


def split_graph(data: bytes) -> Split:
    """Raises `ValueError` if `data` is not such a graph."""
    try:
        model = onnx.load_from_string(data)
    except Exception as error:  # Protobuf's own error, which only the transports may import.
        raise ValueError("it is not an ONNX file") from error
    nodes = list(model.graph.node)
    first, last = _all(nodes, "ConvTranspose")[0], _all(nodes, "Tanh")[-1]
    durations, frames = _all(nodes, "Ceil")[-1].output[0], first.input[0]
    decoder = _needed(nodes, [last.output[0]], given=frames)
    if odd := {node.op_type for node in decoder}.difference(_CONVOLUTIONS, _ELEMENTWISE):
        raise ValueError(f"its decoder has operators that cannot be streamed: {sorted(odd)}")
    encoder = []
    for node in _needed(nodes, [frames, durations]):
        if node.op_type == "RandomNormalLike":
            encoder += _from_noise(node.input[0], node.output[0])
        elif node.output[0] == durations:
            node.output[0] = "unstretched"
            encoder += [node, *_stretched("unstretched", durations)]
        else:
            encoder.append(node)
    inputs = [*model.graph.input, _port("stretch"), _port("noise")]
    encoded = _serialised(model, encoder, inputs, [frames, durations])
    hop, context = _reach(decoder)
    _make_two_dimensional(decoder, model, frames)
    decoded = _serialised(model, decoder, [_port("frames")], [last.output[0]])
    return Split(encoded, decoded, hop, context)


def _all(nodes: Sequence[onnx.NodeProto], operator: str) -> list[onnx.NodeProto]:
    if not (found := [node for node in nodes if node.op_type == operator]):
        raise ValueError(f"it is not a VITS model, since it has no {operator}")
    return found


def _needed(
    nodes: Sequence[onnx.NodeProto], outputs: Sequence[str], given: str = ""
) -> list[onnx.NodeProto]:
    """The nodes that compute `outputs`, if the value `given` is known."""
    wanted, kept = set(outputs), []
    for node in reversed(nodes):
        if given not in node.output and wanted.intersection(node.output):
            kept.append(node)
            wanted.update(node.input)
    return kept[::-1]


def _from_noise(like: str, output: str) -> list[onnx.NodeProto]:
    """Values of the input `noise`, repeated as needed, in the shape of `like`."""
    names = ("zero", "one", "size", "shape", "period", "count", "index", "values")
    zero, one, size, shape, period, count, index, values = (f"{output}/{n}" for n in names)
    return [
        _constant(zero, 0),
        _constant(one, 1),
        helper.make_node("Size", [like], [size]),
        helper.make_node("Shape", [like], [shape]),
        helper.make_node("Size", ["noise"], [period]),
        helper.make_node("Range", [zero, size, one], [count]),
        helper.make_node("Mod", [count, period], [index]),
        helper.make_node("Gather", ["noise", index], [values]),
        helper.make_node("Reshape", [values, shape], [output]),
    ]


def _stretched(durations: str, output: str) -> list[onnx.NodeProto]:
    """The ends are rounded to frames, and not the durations, so that errors do not add up."""
    return [
        _constant("stretch/axis", -1),
        helper.make_node("Mul", [durations, "stretch"], ["stretch/exact"]),
        helper.make_node("CumSum", ["stretch/exact", "stretch/axis"], ["stretch/end"]),
        helper.make_node(
            "CumSum", ["stretch/exact", "stretch/axis"], ["stretch/start"], exclusive=1
        ),
        helper.make_node("Round", ["stretch/end"], ["stretch/last"]),
        helper.make_node("Round", ["stretch/start"], ["stretch/first"]),
        helper.make_node("Sub", ["stretch/last", "stretch/first"], [output]),
    ]


def _reach(decoder: Sequence[onnx.NodeProto]) -> tuple[int, int]:
    """The hop and the context, from the strides and the widths along the longest path."""
    known: dict[str, tuple[int, float]] = {}
    hop, context = 1, 0.0
    for node in decoder:
        hop, context = max((known.get(name, (1, 0.0)) for name in node.input), default=(1, 0.0))
        if node.op_type in _CONVOLUTIONS:
            sizes = {each.name: each.ints[0] for each in node.attribute if each.ints}
            hop *= sizes.get("strides", 1)
            context += sizes["kernel_shape"] // 2 * sizes.get("dilations", 1) / hop
        known[node.output[0]] = hop, context
    return hop, math.ceil(context)


def _make_two_dimensional(
    decoder: Sequence[onnx.NodeProto], model: onnx.ModelProto, frames: str
) -> None:
    """ONNX Runtime has its fast convolutions only for images, so give each a height of 1."""
    weights = {each.name: each for each in model.graph.initializer}
    for node in decoder:
        node.input[:] = ["frames" if name == frames else name for name in node.input]
        if node.op_type in _CONVOLUTIONS:
            weights[node.input[1]].dims.insert(2, 1)
            for attribute in node.attribute:
                if attribute.name == "pads":
                    attribute.ints[:] = [0, attribute.ints[0], 0, attribute.ints[1]]
                elif attribute.ints:
                    attribute.ints.insert(0, 0 if attribute.name == "output_padding" else 1)


def _serialised(
    source: onnx.ModelProto, nodes: Sequence[onnx.NodeProto], inputs: Any, outputs: Sequence[str]
) -> bytes:
    used = {name for node in nodes for name in node.input}
    weights = [each for each in source.graph.initializer if each.name in used]
    graph = helper.make_graph(nodes, "voice", inputs, list(map(_port, outputs)), weights)
    model = helper.make_model(
        graph, opset_imports=source.opset_import, ir_version=source.ir_version
    )
    return bytes(model.SerializeToString())


def _port(name: str) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, _FLOAT, None)


def _constant(name: str, value: int) -> onnx.NodeProto:
    tensor = numpy_helper.from_array(np.array(value, np.int64))
    return helper.make_node("Constant", [], [name], value=tensor)
