"""An ONNX graph from elsewhere: its files, its inputs, and how to run it."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sonorant._runtime.onnx import Port, cause_of, open_session
from sonorant.errors import InputError
from sonorant.hmm import Floats

_FLOATS = {"tensor(float)": "f4", "tensor(float16)": "f2", "tensor(double)": "f8"}
_INTEGERS = {"tensor(int64)": "i8", "tensor(int32)": "i4"}
_TYPES = {**_FLOATS, **_INTEGERS, "tensor(bool)": "?"}
_TIME_FIRST = ("input_features",)


class Graph:
    """It takes one signal, and perhaps the signal's length or a mask of it.

    The caller has made sure that `weights` are all the files that the graph names.
    """

    def __init__(self, path: Path, weights: Mapping[str, Path]) -> None:
        self.path, self._weights = path, weights
        try:
            self._session = open_session(path)
        except ValueError as error:
            raise InputError(str(error)) from error
        self.outputs = [port for port in self._session.get_outputs() if port.type in _FLOATS]
        inputs = self._session.get_inputs()
        self._lengths_and_masks = [port for port in inputs if _is_length(port) or _is_mask(port)]
        signals = [port for port in inputs if port not in self._lengths_and_masks]
        if len(signals) != 1 or not _is_signal(signals[0]):
            cached = any("cache" in port.name or "state" in port.name for port in signals)
            raise InputError(
                f"its inputs are {', '.join(map(described, inputs)) or 'none'}; a CTC model takes "
                "one recording in floating point, as [batch, samples] or [batch, bands, frames], "
                "and at most its length or a mask besides"
                + ("; export it without caches" if cached else "")
            )
        self.signal = signals[0]
        sizes = [size if isinstance(size, int) and size > 0 else None for size in self.signal.shape]
        if len(sizes) > 1 and sizes[0] not in (None, 1):
            raise InputError(f"its input {described(self.signal)} needs a batch of {sizes[0]}")
        self.time_first = len(sizes) < 3 or _has_time_first(self.signal.name, *sizes[1:])
        length, bands = (sizes[-1], 1) if len(sizes) < 3 else sizes[1:][:: 2 * self.time_first - 1]
        # Each is `None` unless the graph fixes it.
        self.length: int | None = length
        self.bands: int | None = bands

    def run(self, features: Floats, output: str, *, least: int = 0) -> NDArray[Any]:
        """`features` are [time, bands], and are padded to `least`. Raises `InputError`."""
        count, size = len(features), self.length or max(len(features), least)
        signal = np.pad(features, ((0, size - count), (0, 0)))
        if (rank := len(self.signal.shape)) == 3:
            signal = (signal if self.time_first else signal.T)[None]
        else:
            signal = signal.reshape((1, size)[-rank:])
        inputs = {self.signal.name: np.ascontiguousarray(signal, _TYPES[self.signal.type])}
        for port in self._lengths_and_masks:
            if _is_length(port):
                value = np.full((1,) * len(port.shape), count)
            else:  # fairseq marks the padding, and the others what is not padding.
                value = (np.arange(size)[None] < count) != ("padding" in port.name)
            inputs[port.name] = value.astype(_TYPES[port.type])
        try:
            return np.asarray(self._session.run([output], inputs)[0])
        except Exception as error:  # ONNX Runtime's errors have no common class.
            shape = list(signal.shape)
            raise InputError(f"it fails on an input of {shape}: {cause_of(error)}") from error

    def copy_to(self, folder: Path) -> None:
        for name, source in {self.path.name: self.path, **self._weights}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, folder / name)


def described(port: Port) -> str:
    sizes = ", ".join(str(size) if isinstance(size, int) else "?" for size in port.shape)
    return f"{port.name[:80]} ({port.type.removeprefix('tensor(').removesuffix(')')} [{sizes}])"


def _is_signal(port: Port) -> bool:
    return port.type in _FLOATS and 1 <= len(port.shape) <= 3


def _is_length(port: Port) -> bool:
    named = "len" in port.name.lower() or "size" in port.name.lower()
    return named and port.type in _TYPES and len(port.shape) <= 1


def _is_mask(port: Port) -> bool:
    return "mask" in port.name.lower() and port.type in _TYPES and len(port.shape) == 2


def _has_time_first(name: str, first: int | None, second: int | None) -> bool:
    """Of the two axes after the batch's, that of the bands is fixed, or is the shorter."""
    if first and second:
        return first > second
    return bool(second) if first or second else name in _TIME_FIRST
