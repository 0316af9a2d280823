"""What all tasks share.

A kind of training is a subclass of `Task`, named in `catalog/kinds.py`, and a message with the same
fields in `training_task.proto`. Uploading, storing, running and resuming it need no further code.
"""

import dataclasses
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, TypeAlias

from sonorant._runtime.options import check_range
from sonorant.catalog.bundles import check_destination
from sonorant.catalog.kinds import KINDS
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

# The metadata of fields. `role` marks sources, `most` is the greatest length of a repeated field,
# and `range` holds the least and the greatest value of a number.
FILE, CORPUS = {"role": "file"}, {"role": "corpus"}
FILES, TEXTS = {"role": "file", "most": 10_000}, {"role": "text", "most": 10_000}
ORDER, SEED = {"range": (1, 10)}, {"range": (0, 2**64 - 1)}

_ONE_SOURCE = (str, os.PathLike, ServerData, ServerModel)


@dataclass(frozen=True)
class Context:
    """The settings of `Task.run`."""

    progress: Callable[[str, str, float], None]
    threads: int | None
    checkpoints: Path | None
    ray_address: str | None
    within: Sequence[Path] | None

    def report(self, step: "Progress") -> None:
        self.progress(step.stage, str(step), step.fraction)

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

    A number or a list beyond its bounds raises `InputError` when the task is made.

    Each input is a local path, which the client uploads, a `ServerData` or a `ServerModel`.
    `encoding` is that of the text files that have no byte-order mark; by default UTF-8.
    """

    kind: ClassVar[str]

    encoding: str | None = None

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if "most" in field.metadata and value is not None:
                value = (value,) if isinstance(value, (*_ONE_SOURCE, int)) else tuple(value)
                object.__setattr__(self, field.name, value)
            if field.default is dataclasses.MISSING and not value:
                raise InputError(f"{field.name} is required")
            if value is not None:
                _check_bounds(field.name, value, field.metadata)

    def run(
        self,
        output: str | os.PathLike[str],
        *,
        progress: Callable[[str, str, float], None] | None = None,
        threads: int | None = None,
        checkpoints: Path | None = None,
        ray_address: str | None = None,
        within: Sequence[Path] | None = None,
    ) -> str:
        """Train in this process, as a server's job does, and write the model to `output`.

        Returns a few words on what was made. `progress` takes the stage, a message and the share of
        the work that is done. With `within`, a corpus may name files only in those folders. None of
        these settings changes the model.
        """
        self._check_output(Path(output))
        context = Context(progress or (lambda *_: None), threads, checkpoints, ray_address, within)
        return self._run(Path(output), context)

    def sources(self) -> Iterator[tuple[str, Source]]:
        """Each input, with the name of its field."""
        for field in dataclasses.fields(self):
            if "role" in field.metadata and (value := getattr(self, field.name)) is not None:
                for source in value if "most" in field.metadata else [value]:
                    yield field.name, source

    def map_sources(self, change: Callable[[Source, Role], Source]) -> Self:
        """The same task with each input replaced by what `change` returns for it."""
        new: dict[str, Any] = {}
        for field in dataclasses.fields(self):
            if (role := field.metadata.get("role")) and (value := getattr(self, field.name)):
                many = "most" in field.metadata
                new[field.name] = [change(s, role) for s in value] if many else change(value, role)
        return dataclasses.replace(self, **new)

    def files_beside(self, audio: Path) -> list[Path]:
        """The files that it reads beside a recording of its corpus, if they exist."""
        return []

    def _check_output(self, output: Path) -> None:
        check_destination(output)

    @abstractmethod
    def _run(self, output: Path, context: Context) -> str: ...


def _check_bounds(name: str, value: Any, metadata: Mapping[str, Any]) -> None:
    if "most" in metadata and len(value) > metadata["most"]:
        raise InputError(f"{name} may have at most {metadata['most']} items, not {len(value)}")
    if "range" in metadata:
        for number in value if "most" in metadata else [value]:
            check_range(name, number, *metadata["range"])


def task_types() -> dict[str, type[Task]]:
    """The trainers that the catalog names, by their `kind`."""
    tasks = (resolve_name(name) for each in KINDS.values() for name in each.trainers)
    return {task.kind: task for task in tasks}


def local(source: Source) -> Path:
    if isinstance(source, ServerData | ServerModel):
        raise InputError(f"{source} is on a server; name that server with --server")
    return Path(source)


def restore_task(kind: str, fields: Mapping[str, Any]) -> Task | None:
    """The task of an existing job, from its fields or their JSON; `None` if from a newer release.

    It is not checked, since the release that accepted it may have had wider bounds. A job that
    exceeds the present ones can be listed and cancelled, and fails when it is run.
    """
    cls = task_types().get(kind, Task)
    known = {field.name: field.default for field in dataclasses.fields(cls)}
    if cls is Task or fields.keys() - known.keys():
        return None
    task = object.__new__(cls)
    vars(task).update({name: _from_json(value) for name, value in {**known, **fields}.items()})
    return task


def _from_json(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(map(_from_json, value))
    if isinstance(value, dict):
        return ServerData(**value) if "corpus" in value else ServerModel(**value)
    return value
