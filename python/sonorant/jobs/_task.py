"""What all tasks share.

A kind of training is a subclass of `Task`, and a message with the same fields in `TrainingTask` of
`training_task.proto`. Uploading, storing, running and resuming it need no further code.
"""

import dataclasses
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeAlias, TypeVar

from sonorant.errors import InputError

if TYPE_CHECKING:
    from sonorant.corpus import Utterance
    from sonorant.training import Progress


@dataclass(frozen=True, slots=True)
class ServerData:
    """A file or a folder at `path` in a server's uploaded corpus, or in one of its data folders."""

    corpus: str
    path: str = ""


@dataclass(frozen=True, slots=True)
class ServerModel:
    """A model that a server offers."""

    name: str


Source: TypeAlias = str | os.PathLike[str] | ServerData | ServerModel
# How an input is read, and so what must be uploaded: a file or a folder as it is; a corpus with
# the recordings that it names; or text, which may be a corpus's transcripts.
Role: TypeAlias = Literal["file", "corpus", "text"]

# The metadata of a field that holds one source, or several.
FILE, CORPUS = {"role": "file"}, {"role": "corpus"}
FILES, TEXTS = {"role": "file", "many": True}, {"role": "text", "many": True}

_ONE_SOURCE = (str, os.PathLike, ServerData, ServerModel)

KINDS: "dict[str, type[Task]]" = {}


@dataclass(frozen=True, kw_only=True)
class Context:
    """What a task gets from the place where it runs. None of it changes the model."""

    # Takes the stage, a message and the share of the work that is done.
    progress: Callable[[str, str, float], None]
    threads: int | None = None
    checkpoints: Path | None = None
    ray_address: str | None = None
    # The only folders that a corpus may name files in.
    within: Sequence[Path] | None = None

    def report(self, news: "Progress") -> None:
        self.progress(news.stage, str(news), news.fraction)

    def utterances(
        self, corpus: Source, encoding: str | None, *, transcripts: bool = True
    ) -> "list[Utterance]":
        """Faulty entries are reported and left out."""
        from sonorant.corpus import read_corpus

        return read_corpus(
            local(corpus),
            encoding=encoding,
            transcripts=transcripts,
            within=self.within,
            on_error=lambda error: self.progress("corpus", f"skipped: {error}", 0),
        )


@dataclass(frozen=True, kw_only=True)
class Task(ABC):
    """The base of the tasks. Their fields mean what the options of `sonorant train` do.

    Each input is a local path, which the client uploads, a `ServerData` or a `ServerModel`.
    `encoding` is that of the text files that have no byte-order mark; by default UTF-8.
    """

    kind: ClassVar[str]

    encoding: str | None = None

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if field.metadata.get("many") and isinstance(value, _ONE_SOURCE):
                value = [value]
            if isinstance(value, list):
                object.__setattr__(self, field.name, tuple(value))
            if field.default is dataclasses.MISSING and not value:
                raise InputError(f"{field.name} is required")

    def _beside(self, audio: Path) -> list[Path]:
        """The files that it reads beside a recording of its corpus, if they exist."""
        return []

    @abstractmethod
    def _run(self, output: Path, context: Context) -> str:
        """Train, write the model to `output`, and say in a few words what was made."""


_Task = TypeVar("_Task", bound=Task)


def local(source: Source) -> Path:
    if isinstance(source, ServerData | ServerModel):
        raise InputError(f"{source} is on a server; name that server with --server")
    return Path(source)


def check_language(language: str | None) -> None:
    """A server never takes a client's string for the path of a language pack."""
    from sonorant.languages._pack import is_language_code

    if language and not is_language_code(language):
        raise InputError(
            f"{language[:80]!r} is not a language code such as ro or en-US; a pack can be given "
            "by its path only without a server"
        )


def sources_of(task: Task) -> Iterator[tuple[str, Source]]:
    """Each input, with the name of its field."""
    for field in dataclasses.fields(task):
        if "role" in field.metadata and (value := getattr(task, field.name)) is not None:
            for source in value if "many" in field.metadata else [value]:
                yield field.name, source


def map_sources(task: _Task, change: Callable[[Source, Role], Source]) -> _Task:
    changed: dict[str, Any] = {}
    for field in dataclasses.fields(task):
        if (role := field.metadata.get("role")) and (value := getattr(task, field.name)):
            many = "many" in field.metadata
            changed[field.name] = [change(s, role) for s in value] if many else change(value, role)
    return dataclasses.replace(task, **changed)


def task_from_json(kind: str, fields: Mapping[str, Any]) -> Task | None:
    """The inverse of `dataclasses.asdict`, or `None` for a task from a newer release."""
    if kind not in KINDS or fields.keys() - {f.name for f in dataclasses.fields(KINDS[kind])}:
        return None
    return KINDS[kind](**{name: _from_json(value) for name, value in fields.items()})


def _from_json(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_from_json, value))
    if isinstance(value, dict):
        return ServerData(**value) if "corpus" in value else ServerModel(**value)
    return value
