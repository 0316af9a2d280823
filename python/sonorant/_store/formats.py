"""The records of a store, each kept as a JSON object. Times are seconds since 1970."""

from dataclasses import dataclass, field
from typing import Any, Literal

from sonorant.catalog import ModelInfo

# The version of the layout and of every record. Raise it with any change, even a new field.
FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A named model or corpus."""

    name: str
    content: str
    digest: str
    size: int
    files: int
    created: float
    expires: float | None = None
    # Of a model: `kind`, `format_version`, `card`, and the `job` that made it.
    details: dict[str, Any] = field(default_factory=dict)

    def model_info(self) -> ModelInfo:
        facts = {key: self.details[key] for key in ("kind", "format_version", "card")}
        return ModelInfo(name=self.name, size=self.size, **facts)


@dataclass(frozen=True, kw_only=True)
class JobRecord:
    id: str
    kind: str
    task: dict[str, Any]
    model: str
    replace: bool
    # A hash of the request, to tell a retry from another request with the same id.
    request: str
    # The content of each stored corpus and model that the task names, as it was at the start.
    inputs: dict[str, str]
    created: float
    finished: float | None = None
    state: Literal["queued", "running", "succeeded", "failed", "cancelled"] = "queued"

    # The attempt that holds the job changes `beats` at least once in `lease_seconds`.
    owner: str = ""
    lease_seconds: float = 0
    beats: int = 0
    attempts: int = 0
    # How often its process, and its server, died since it last got further than ever before.
    crashes: int = 0
    takeovers: int = 0

    stage: str = ""
    fraction: float = 0
    # The latest of the `message_count` messages.
    messages: list[str] = field(default_factory=list)
    message_count: int = 0
    # The trained model's `Entry`. Once it is here, the job can no longer be cancelled.
    result: dict[str, Any] | None = None
    summary: str = ""
    error: str = ""

    @property
    def done(self) -> bool:
        return self.finished is not None
