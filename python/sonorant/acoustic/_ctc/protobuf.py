"""Reads a few fields of ONNX and SentencePiece files, without their schemas or their weights."""

import mmap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sonorant.errors import InputError

# For each ONNX message that can lead to a tensor: the numbers of those fields, and their types.
_WAYS_TO_TENSORS = {
    "model": {7: "graph", 20: "training", 25: "function"},
    "training": {1: "graph", 2: "graph"},
    "function": {7: "node", 11: "attribute"},
    "graph": {1: "node", 5: "tensor", 15: "sparse"},
    "node": {5: "attribute"},
    "attribute": {5: "tensor", 6: "graph", 10: "tensor", 11: "graph", 22: "sparse", 23: "sparse"},
    "sparse": {1: "tensor", 2: "tensor"},
    "tensor": {},
}
_GRAPH, _EXTERNAL_DATA, _METADATA = 7, 13, 14
_VARINT, _BYTES = 0, 2
_FIXED_SIZES = {1: 8, 5: 4}

_Data = bytes | mmap.mmap


@dataclass(frozen=True)
class Contents:
    metadata: dict[str, str]
    # The files in which tensors say that their data is.
    weight_files: list[str]


def onnx_contents(path: Path) -> Contents:
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            if data[:24] == b"version https://git-lfs.":
                raise ValueError("it is a Git LFS pointer; run `git lfs pull`")
            top = list(_fields(data, slice(0, len(data))))
            if not any(number == _GRAPH for number, _ in top):
                raise ValueError("it holds no graph")
            metadata = dict(_pair(data, span) for number, span in top if number == _METADATA)
            return Contents(metadata, sorted(set(_locations(data))))
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path.name} is not an ONNX model, or is damaged: {error}") from error


def sentencepiece_pieces(data: bytes) -> list[str]:
    """Raises `ValueError` if `data` is something else."""
    fields = _fields(data, slice(0, len(data)))
    return [_pair(data, span)[0] for number, span in fields if number == 1]


def _locations(data: _Data) -> Iterator[str]:
    messages = [("model", slice(0, len(data)))]
    while messages:
        kind, message = messages.pop()
        for number, span in _fields(data, message):
            if number in _WAYS_TO_TENSORS[kind]:
                messages.append((_WAYS_TO_TENSORS[kind][number], span))
            elif (kind, number) == ("tensor", _EXTERNAL_DATA):
                key, value = _pair(data, span)
                if key == "location":
                    yield value


def _pair(data: _Data, message: slice) -> tuple[str, str]:
    fields = {number: data[span] for number, span in _fields(data, message)}
    return fields.get(1, b"").decode(errors="replace"), fields.get(2, b"").decode(errors="replace")


def _fields(data: _Data, message: slice) -> Iterator[tuple[int, slice]]:
    """The fields that hold strings or messages."""
    at = message.start
    while at < message.stop:
        tag, at = _varint(data, at)
        number, wire = divmod(tag, 8)
        if number not in range(1, 1 << 29) or wire not in (_VARINT, _BYTES, *_FIXED_SIZES):
            raise ValueError(f"byte {at - 1} makes no sense")
        size, start = _varint(data, at) if wire in (_VARINT, _BYTES) else (_FIXED_SIZES[wire], at)
        at = start if wire == _VARINT else start + size
        if at > message.stop:
            raise ValueError("it ends too soon")
        if wire == _BYTES:
            yield number, slice(start, at)


def _varint(data: _Data, at: int) -> tuple[int, int]:
    value = 0
    for index, byte in enumerate(data[at : at + 10]):
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return value, at + index + 1
    raise ValueError("it ends too soon")
