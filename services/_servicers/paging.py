"""Pages of a list that may change between calls."""

import base64
from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

from google.protobuf.message import Message

from sonorant._wire.errors import field
from sonorant.errors import InputError

_Item = TypeVar("_Item")
_Message = TypeVar("_Message", bound=Message)

_MOST_ITEMS, _MOST_BYTES = 200, 2 << 20


class PageRequest(Protocol):
    page_size: int
    page_token: str


def page(
    request: PageRequest,
    items: Iterable[_Item],
    key: Callable[[_Item], str],
    encode: Callable[[_Item], _Message],
) -> tuple[list[_Message], str]:
    """The items from the token's key on, and the next token."""
    try:
        start = base64.b64decode(request.page_token, altchars="-_", validate=True).decode()
    except ValueError:
        with field("page_token"):
            raise InputError("this is not the `next_page_token` of a page") from None
    most = min(request.page_size or _MOST_ITEMS, _MOST_ITEMS)
    messages: list[_Message] = []
    size = 0
    for item in sorted((item for item in items if key(item) >= start), key=key):
        message = encode(item)
        size += message.ByteSize()
        if len(messages) == most or (messages and size > _MOST_BYTES):
            return messages, base64.urlsafe_b64encode(key(item).encode()).decode()
        messages.append(message)
    return messages, ""
