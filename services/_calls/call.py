"""The record of one call, which the log, the metrics and the traces all report."""

import re
import secrets
import time
from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field

from sonorant._wire.errors import REQUEST_ID
from sonorant.services._calls.pace import Pace

Fact = str | int | float


@dataclass(frozen=True)
class Route:
    """What is called, and how the gate treats it. `ServiceRow` explains the next three fields."""

    # Such as `sonorant.v1.Recognizer/Align`.
    name: str
    right: str = "use"
    computing: bool = False
    live: bool = False
    # Whether the requests or the responses are a stream, so that the call may stay open for long.
    streaming: bool = False


@dataclass(eq=False)
class Call:
    route: Route
    # By their names in lower case.
    headers: Mapping[str, str]
    pace: Pace
    id: str = field(init=False)
    rights: frozenset[str] = frozenset()
    started: float = field(default_factory=time.monotonic)
    # CPU time on the workers' threads.
    compute_seconds: float = 0.0
    facts: dict[str, Fact] = field(default_factory=dict)

    def __post_init__(self) -> None:
        offered = self.headers.get(REQUEST_ID, "")
        fit_for_a_log = re.fullmatch(r"[A-Za-z0-9_.:/+=-]{1,128}", offered)
        self.id = offered if fit_for_a_log else secrets.token_hex(8)


current_call: ContextVar[Call | None] = ContextVar("current_call", default=None)


def note(**facts: Fact) -> None:
    """Add facts to the report of the present call. They must hold none of the caller's content."""
    if call := current_call.get():
        call.facts.update(facts)
