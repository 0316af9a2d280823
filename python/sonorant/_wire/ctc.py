"""The options for importing a CTC model."""

from dataclasses import asdict
from typing import Any

from google.protobuf.duration_pb2 import Duration

from sonorant._wire.spans import decode_time, encode_time
from sonorant.acoustic import CtcOptions
from sonorant.v1 import ctc_options_pb2 as pb


def encode_ctc_options(options: CtcOptions) -> pb.CtcOptions:
    values: dict[str, Any] = {}
    for name, value in asdict(options).items():
        if value is not None:
            timed = pb.CtcOptions.DESCRIPTOR.fields_by_name[name].message_type is not None
            values[name] = encode_time(value) if timed else str(value) if name == "blank" else value
    return pb.CtcOptions(**values)


def decode_ctc_options(options: pb.CtcOptions) -> CtcOptions:
    values: dict[str, Any] = {
        field.name: decode_time(value) if isinstance(value, Duration) else value
        for field, value in options.ListFields()
    }
    return CtcOptions(**values)
