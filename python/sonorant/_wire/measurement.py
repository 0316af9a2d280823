"""The options and the parts of a measurement."""

from collections.abc import Iterator, Sequence
from dataclasses import fields as fields_of
from dataclasses import replace

from sonorant._wire import fields
from sonorant._wire.alignment import decode_alignment_options, encode_alignment_options
from sonorant._wire.errors import field
from sonorant._wire.spans import decode_time, encode_time
from sonorant.phonetics import Measurement, Measurements, MeasureOptions
from sonorant.v1 import measurement_pb2 as pb

# A phone takes about 110 bytes.
_PART_PHONES = 2000
_PHONE_FIELDS = [each.name for each in fields_of(Measurement)]


def encode_measure_options(options: MeasureOptions) -> pb.MeasureOptions:
    alignment = options.alignment
    message = fields.encode(options, pb.MeasureOptions, **dict.fromkeys(vars(alignment)))
    message.alignment.CopyFrom(encode_alignment_options(alignment))
    return message


def decode_measure_options(message: pb.MeasureOptions) -> MeasureOptions:
    alignment = decode_alignment_options(message.alignment, "options.alignment")
    own = fields.decode(message, MeasureOptions, "options")
    with field("options"):
        return replace(own, **vars(alignment))


def encode_parts(whole: Measurements) -> Iterator[pb.MeasureResponse]:
    for start in range(0, len(whole.phones) or 1, _PART_PHONES):
        phones = map(_encode_phone, whole.phones[start : start + _PART_PHONES])
        yield pb.MeasureResponse(phones=phones, warnings=() if start else whole.warnings)


def decode_parts(parts: Sequence[pb.MeasureResponse]) -> Measurements:
    return Measurements(
        tuple(_decode_phone(phone) for part in parts for phone in part.phones),
        tuple(warning for part in parts for warning in part.warnings),
    )


# Phones are too many for the general converter, which would take longer than measuring them.
def _encode_phone(phone: Measurement) -> pb.Measurement:
    values = {name: getattr(phone, name) for name in _PHONE_FIELDS}
    values.update(start=encode_time(phone.start), end=encode_time(phone.end))
    return pb.Measurement(**values)


def _decode_phone(phone: pb.Measurement) -> Measurement:
    values = {each.name: value for each, value in phone.ListFields() if each.name in _PHONE_FIELDS}
    values.update(start=decode_time(phone.start), end=decode_time(phone.end))
    values.update(word=phone.word, phone=phone.phone)
    return Measurement(**values)
