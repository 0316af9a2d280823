"""Classifiers that are a stack of layers: linear SVMs, MLPs and time-delay networks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal, Protocol, Self

import numpy as np

from sonorant._native import events
from sonorant.catalog.bundles import Bundle, Draft
from sonorant.events._features import Floats

Stream = Callable[[Floats], Floats]


class Classifier(Protocol):
    """From standardised features to a log score for each unit, up to a constant for the frame."""

    KIND: ClassVar[str]

    @property
    def reach(self) -> tuple[int, int]:
        """How many frames it looks back, and ahead."""

    @property
    def size(self) -> int:
        """The number of its parameters."""

    def stream(self) -> Stream:
        """Its scores for one signal, which has `reach` frames of padding."""

    def save(self, draft: Draft) -> None: ...


@dataclass(frozen=True, eq=False)
class Layer:
    """Reads the frames at `offsets`. A `residual` layer adds its input to its output."""

    weights: Floats
    bias: Floats
    offsets: tuple[int, ...] = (0,)
    activation: Literal["linear", "relu", "sigmoid"] = "linear"
    residual: bool = False

    @property
    def taps(self) -> list[int]:
        return [offset - self.offsets[0] for offset in self.offsets]

    @cached_property
    def native(self) -> events.Layer:
        """A copy, which later changes to the arrays do not reach."""
        return events.Layer(
            np.ascontiguousarray(self.weights, np.float32),
            np.ascontiguousarray(self.bias, np.float32),
            self.taps,
            self.activation,
            -self.offsets[0] if self.residual else None,
        )

    def stream(self) -> Stream:
        return self.native.stream().process


def save_layers(layers: Sequence[Layer], draft: Draft) -> None:
    draft.settings["layers"] = [
        {"offsets": layer.offsets, "activation": layer.activation, "residual": layer.residual}
        for layer in layers
    ]
    for index, layer in enumerate(layers):
        draft.add_array(f"layer-{index}", np.vstack([layer.weights, layer.bias], dtype=np.float32))


def load_layers(bundle: Bundle) -> tuple[Layer, ...]:
    def layer(index: int, shape: dict[str, Any]) -> Layer:
        values, offsets = bundle.array(f"layer-{index}"), tuple(shape["offsets"])
        return Layer(values[:-1], values[-1], offsets, shape["activation"], shape["residual"])

    return tuple(layer(*pair) for pair in enumerate(bundle.settings["layers"]))


def size_of(layers: Sequence[Layer]) -> int:
    """A weight of zero is a connection that is not there."""
    return sum(int(np.count_nonzero(layer.weights)) + len(layer.bias) for layer in layers)


@dataclass(frozen=True, eq=False)
class Network:
    KIND: ClassVar[str] = "network"

    layers: tuple[Layer, ...]

    @property
    def reach(self) -> tuple[int, int]:
        back = -sum(layer.offsets[0] for layer in self.layers)
        return back, sum(layer.offsets[-1] for layer in self.layers)

    @property
    def size(self) -> int:
        return size_of(self.layers)

    def stream(self) -> Stream:
        stages = [layer.stream() for layer in self.layers]

        def process(rows: Floats) -> Floats:
            for stage in stages:
                rows = stage(rows)
            return rows

        return process

    def save(self, draft: Draft) -> None:
        save_layers(self.layers, draft)

    @classmethod
    def load(cls, bundle: Bundle) -> Self:
        return cls(load_layers(bundle))


def softmax(scores: Floats) -> Floats:
    shares: Floats = np.exp(scores - scores.max(axis=-1, keepdims=True))
    shares /= shares.sum(axis=-1, keepdims=True)
    return shares


def floored_log(shares: Floats) -> Floats:
    return np.log(np.maximum(shares, 1e-10))
