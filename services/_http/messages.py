"""Protobuf messages as JSON."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

from sonorant.errors import InputError
from sonorant.services._http.exchange import to_json
from sonorant.services._workers import Workers

_T = TypeVar("_T")
_M = TypeVar("_M", bound=Message)

# Converting more than this would hold up the event loop for over a few milliseconds.
_SMALL_BYTES = 4096


def parse_json(data: bytes | str) -> Any:
    try:
        return json.loads(data)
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


class Codec:
    def __init__(self, workers: Workers) -> None:
        self._workers = workers

    async def decode(self, data: bytes | str, message: _M, field: str | None = None) -> _M:
        """Fill `message`, or one `field` of it."""

        def work() -> _M:
            value = parse_json(data)
            return merge({field: value} if field else value, message)

        return await self._run(len(data), work)

    async def encode(self, message: Message, key: str | None = None) -> str:
        """With a `key`, the message is the only member of an object."""

        def work() -> str:
            fields = json_format.MessageToDict(message, always_print_fields_with_no_presence=True)
            return to_json({key: fields} if key else fields)

        return await self._run(message.ByteSize(), work)

    async def _run(self, size: int, work: Callable[[], _T]) -> _T:
        return work() if size <= _SMALL_BYTES else await self._workers.run(work)
