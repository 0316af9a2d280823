"""The options that the `sonorant train` commands share."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sonorant.cli.backend import open_backend
from sonorant.cli.backend.training import ModelOutput, source
from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.options.groups import OptionGroup
from sonorant.cli.output import listing
from sonorant.cli.output.guard import Guard, Writes
from sonorant.cli.output.progress import log

if TYPE_CHECKING:
    from sonorant.jobs import ServerModel, Task

Corpus = Annotated[
    Path,
    typer.Argument(metavar="CORPUS", help="A manifest, or a folder of audio with transcripts."),
]


class AudioTraining(OptionGroup):
    """The fields that tasks on recordings share."""

    corpus: Corpus
    labels: Annotated[
        str | None,
        option("ENDING", "Use the timed phones in files with this ending (phn) beside the audio."),
    ] = None
    voices: Annotated[int, option("N", "Add copies of the audio at other speeds.", min=0)] = 0
    channels: Annotated[int, option("N", "Add copies with rooms, noises and codecs.", min=0)] = 0
    noises: Annotated[
        list[Path] | None, option("FILE", "A recorded noise to train with.", flag="--noise")
    ] = None
    held_out: Annotated[
        float, option("SHARE", "Utterances kept to measure the model.", min=0, max=0.5)
    ] = 0.04
    seed: Annotated[int, option("N", "Seeds every random choice.", min=0)] = 0


class Training(OptionGroup):
    """The options of every command that makes a model: where that happens, and where it goes."""

    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="MODEL", help="A new folder for the model."),
        Writes.FILE_OR_FOLDER,
    ]
    format: listing.Format = "text"
    encoding: options.Encoding = None
    server: Annotated[
        str | None,
        option(
            "HOST:PORT",
            "Upload the inputs and train on this server. It serves the model under the last "
            "part of --output, where a copy is written. Name inputs that it has as "
            "server:CORPUS[/PATH] or model:NAME.",
        ),
    ] = None
    guard: Guard
    detach: Annotated[
        bool,
        typer.Option(
            "--detach", help="With --server, print the job's id instead of waiting for it."
        ),
    ] = False

    @property
    def name(self) -> str:
        """The model's name on a server."""
        return self.output.resolve().name

    def run(self, task: "Task", **resources: Any) -> None:
        """`resources` are keywords of `Task.run`."""
        from sonorant.catalog.bundles import describe

        task = replace(task, encoding=self.encoding).map_sources(lambda given, _: source(given))
        writing = nullcontext() if self.detach else self.writing()
        with writing as place, open_backend(self.server) as backend:
            output = ModelOutput(place, self.name, self.guard.replace, self.download)
            summary, job = backend.train(task, output, **resources)
        if not self.detach:
            log(f"wrote {self.output}, {summary}")
        if self.format == "json" and self.detach:
            listing.print_json({"model": self.name, "job": job})
        elif self.format == "json":
            card = describe(self.output).card if self.output.is_dir() else {}
            listing.print_json({"model": str(self.output)}, job=job, summary=summary, card=card)
        elif self.detach:
            typer.echo(job)

    def model(self, name: str | None) -> "Path | ServerModel | None":
        """A model that a task uses. A server must have it already; here it may be downloaded."""
        from sonorant.catalog.hub import obtain
        from sonorant.jobs import ServerModel

        if name is None:
            return None
        if self.server and not Path(name).is_dir():
            return ServerModel(name.removeprefix("model:"))
        return obtain(name, log)

    def writing(self) -> AbstractContextManager[Path]:
        return self.guard.writing_model(self.output)

    def download(self, export: Callable[[Path], None], place: Path) -> None:
        """`export` copies the server's bundle to a new folder."""
        export(place)
