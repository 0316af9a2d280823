"""Counts the items of a request before it is parsed.

Two bytes of protobuf, or three of JSON, can become an object of a few hundred bytes. So the size of
a message alone does not bound the memory that it takes.
"""

import re
from functools import cache
from itertools import islice
from typing import Any

from sonorant.errors import LimitError

_STRING = r'"(?:[^"\\]++|\\.)*+"?'
# A value with its key, if it has one. An array or an object is matched by its opening bracket.
_JSON_VALUE = re.compile(rf'(?:{_STRING}\s*+:\s*+)?(?:{_STRING}|[\[{{]|[^\s,:"\[\]{{}}]++)', re.S)
_VARINT, _DELIMITED = 0, 2
# The bytes that follow a tag of the other wire types. Groups have none.
_FIXED_BYTES = {1: 8, 5: 4}


def check_items(count: int, limit: int) -> None:
    if count > limit:
        raise LimitError(
            f"the request has more than the server's --max-message-items of {limit} items; send "
            "fewer at a time"
        )


def count_json(text: str, limit: int) -> int:
    """The values in `text`, at any depth. The count stops just past `limit`."""
    return sum(1 for _ in islice(_JSON_VALUE.finditer(text), limit + 1))


def count_protobuf(data: bytes, descriptor: Any, limit: int) -> int:
    """The fields in a serialised message. The count stops just past `limit`.

    A nested message of a fixed size, such as a `Span`, counts as one. Malformed data is left for
    the parser to refuse.
    """
    count = 0
    pending = [(descriptor, 0, len(data))]
    while pending:
        descriptor, at, end = pending.pop()
        growing = _growing_fields(descriptor)
        while at < end and count <= limit:
            count += 1
            tag, at = _varint(data, at)
            if tag & 7 not in (_VARINT, _DELIMITED):
                at += _FIXED_BYTES.get(tag & 7, 0)
                continue
            size, at = _varint(data, at)
            if tag & 7 == _VARINT:
                continue
            if size and (field := growing.get(tag >> 3)):
                if field.message_type:
                    pending.append((field.message_type, at, min(at + size, end)))
                else:  # Packed numbers, each of which may be a single byte.
                    count += size
            at += size
    return count


@cache
def _growing_fields(descriptor: Any) -> dict[int, Any]:
    """By their numbers, the fields whose content must be counted too."""

    def grows(field: Any) -> bool:
        if field.message_type is None:
            return bool(field.is_packed)
        # The parser allocates for each item of a list, and for each change of a `oneof`.
        return any(
            inner.is_repeated or (inner.message_type and inner.containing_oneof) or grows(inner)
            for inner in field.message_type.fields
        )

    return {field.number: field for field in descriptor.fields if grows(field)}


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Its value, and the position after it."""
    if at < len(data) and data[at] < 0x80:
        return data[at], at + 1
    value = 0
    for index, byte in enumerate(data[at : at + 10]):
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return value, at + index + 1
    return 0, len(data)
