"""Protobuf messages as JSON."""

import json
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

from sonorant.errors import InputError
from sonorant.services._calls.items import check_items, count_json
from sonorant.services._http.exchange import to_json
from sonorant.services._servicers.base import Resources

_T = TypeVar("_T")
_M = TypeVar("_M", bound=Message)

# Converting more than this would hold up the event loop for over a few milliseconds.
_SMALL_BYTES = 4096
# Python objects take a hundred times the bytes of a message, so a larger one is converted in parts.
_PART_BYTES, _PART_ITEMS = 1 << 16, 10_000


def parse_json(data: bytes | str, max_items: int) -> Any:
    try:
        text = data if isinstance(data, str) else data.decode(json.detect_encoding(data))
        if len(text) > max_items:
            check_items(count_json(text, max_items), max_items)
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not JSON: {error}") from None


def merge(fields: Any, message: _M) -> _M:
    if not isinstance(fields, dict):
        raise InputError(f"a {message.DESCRIPTOR.name} must be a JSON object")
    try:
        return json_format.ParseDict(fields, message)
    except SystemError:  # Protobuf's answer to a key that holds half of a surrogate pair.
        raise InputError("the name of a field is not valid Unicode") from None
    except (json_format.ParseError, TypeError, ValueError, OverflowError) as error:
        raise InputError(" ".join(str(error).split())) from None


def _to_dict(message: Message) -> dict[str, Any]:
    return json_format.MessageToDict(message, always_print_fields_with_no_presence=True)


def _to_json(message: Message) -> str:
    if message.ByteSize() <= _PART_BYTES:
        return to_json(_to_dict(message))
    new, members, rest = type(message), {}, {}

    def scalars(field: Any, values: Any) -> Iterator[str]:
        for start in range(0, len(values), _PART_ITEMS):
            part = new(**{field.name: values[start : start + _PART_ITEMS]})
            yield to_json(_to_dict(part)[field.json_name])[1:-1]

    for field, value in message.ListFields():
        inner = field.message_type
        if field.is_repeated and not (inner and inner.GetOptions().map_entry):
            items = map(_to_json, value) if inner else scalars(field, value)
            members[field.json_name] = f"[{','.join(items)}]"
        elif inner and not field.is_repeated:
            members[field.json_name] = _to_json(value)
        else:
            rest[field.name] = value
    members = {name: to_json(value) for name, value in _to_dict(new(**rest)).items()} | members
    return "{" + ",".join(f'"{name}":{text}' for name, text in members.items()) + "}"


class Codec:
    def __init__(self, resources: Resources) -> None:
        self._workers = resources.workers
        self._max_items = resources.limits.max_message_items

    async def decode(self, data: bytes | str, message: _M, field: str | None = None) -> _M:
        """Fill `message`, or one `field` of it."""

        def work() -> _M:
            value = parse_json(data, self._max_items)
            return merge({field: value} if field else value, message)

        return await self._run(len(data), work)

    async def encode(self, message: Message, key: str | None = None) -> str:
        """With a `key`, the message is the only member of an object."""

        def work() -> str:
            text = _to_json(message)
            return f'{{"{key}":{text}}}' if key else text

        return await self._run(message.ByteSize(), work)

    async def _run(self, size: int, work: Callable[[], _T]) -> _T:
        return work() if size <= _SMALL_BYTES else await self._workers.run(work)
