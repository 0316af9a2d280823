"""What must be read from ONNX and SentencePiece files before a model is opened."""

import mmap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from sonorant.errors import InputError


class Contents(NamedTuple):
    metadata: dict[str, str]
    # The files in which tensors, at any depth of the graph, say that their data is.
    weight_files: list[str]


def onnx_contents(path: Path) -> Contents:
    """External weights are not read, and the parsed graph is freed on return."""
    from google.protobuf.message import DecodeError, Message
    from onnx import ModelProto, TensorProto

    def locations(message: Message) -> Iterator[str | bytes]:
        if isinstance(message, TensorProto):  # Listing its fields would copy its weights.
            yield from (each.value for each in message.external_data if each.key == "location")
            return
        for field, value in message.ListFields():
            if field.message_type:
                for child in [value] if isinstance(value, Message) else value:
                    yield from locations(child)

    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            if data[:24] == b"version https://git-lfs.":
                raise ValueError("it is a Git LFS pointer; run `git lfs pull`")
            with memoryview(data) as view:
                model = ModelProto.FromString(view)  # type: ignore[arg-type]
        if not model.HasField("graph"):
            raise ValueError("it holds no graph")
        metadata = {_text(each.key): _text(each.value) for each in model.metadata_props}
        return Contents(metadata, sorted(set(map(_text, locations(model)))))
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}") from error
    except (ValueError, DecodeError) as error:
        cause = "it ends too soon, or is corrupt" if isinstance(error, DecodeError) else error
        raise InputError(f"{path.name} is not an ONNX model, or is damaged: {cause}") from error


def _text(value: str | bytes) -> str:
    """Protobuf gives a string that is not UTF-8 as bytes."""
    return value if isinstance(value, str) else value.decode(errors="replace")


def sentencepiece_pieces(data: bytes) -> list[str]:
    """Field 1 of the model holds the pieces, and field 1 of a piece its text.

    Raises `ValueError` if `data` is something else.
    """
    from google.protobuf.empty_pb2 import Empty
    from google.protobuf.message import DecodeError
    from google.protobuf.unknown_fields import UnknownFieldSet
    from google.protobuf.wrappers_pb2 import StringValue

    try:
        fields: Any = UnknownFieldSet(Empty.FromString(data))
        return [StringValue.FromString(f.data).value for f in fields if f.field_number == 1]
    except (DecodeError, TypeError) as error:
        raise ValueError("it is not a SentencePiece model") from error
