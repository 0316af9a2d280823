"""What the server gives each service, and what it expects of one."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any

from sonorant._store.store import Store
from sonorant.errors import InputError, LimitError
from sonorant.services._calls.admission import Admission
from sonorant.services._calls.workers import Workers
from sonorant.services._models.registry import ModelRegistry
from sonorant.services._monitoring.log import Log
from sonorant.services._settings import Limits, Training


@dataclass(frozen=True)
class Resources:
    """What all services share."""

    models: ModelRegistry
    workers: Workers
    admission: Admission
    limits: Limits
    store: Store
    training: Training
    log: Log

    def check_text(self, characters: int) -> None:
        if characters > (limit := self.limits.max_text_characters):
            raise LimitError(f"the text has {characters} characters, and the limit is {limit}")


async def first_message(requests: AsyncIterator[Any], name: str) -> Any:
    """The field `name`, with which the stream must begin."""
    first = await anext(requests, None)
    if first is None or not first.HasField(name):
        raise InputError(f"the first message of a stream must hold `{name}`")
    return getattr(first, name)


class Service:
    """The base of the servicers, which only validate, convert and call the library.

    Their methods take a request and raise `sonorant.errors`, so that any transport can call
    them. Those that stream responses return asynchronous generators.
    """

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._models = resources.models
        self._workers = resources.workers
        self._limits = resources.limits

    async def warm_up(self) -> None:
        """Load what the first call would otherwise wait for."""

    async def drain(self) -> None:
        """Stop what would otherwise never end. Calls may still be open."""
