"""What the `sonorant train` commands share: a task runs here, or on a server, alike."""

from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sonorant.cli.backend.connecting import connect
from sonorant.cli.options import common as options
from sonorant.cli.options.groups import OptionGroup
from sonorant.cli.output import listing
from sonorant.cli.output.guard import Guard, Writes
from sonorant.cli.output.progress import log, working
from sonorant.errors import ServerError

if TYPE_CHECKING:
    from sonorant.client import Client
    from sonorant.jobs import Job, ServerModel, Source, Task

Corpus = Annotated[
    Path,
    typer.Argument(metavar="CORPUS", help="A manifest, or a folder of audio with transcripts."),
]
Voices = Annotated[
    int, typer.Option(min=0, metavar="N", help="Add copies of the audio at other speeds.")
]
Channels = Annotated[
    int, typer.Option(min=0, metavar="N", help="Add copies with rooms, noises and codecs.")
]
Noises = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="A recorded noise to train with.")
]
HeldOut = Annotated[
    float,
    typer.Option(min=0, max=0.5, metavar="SHARE", help="Utterances kept to measure the model."),
]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Seeds every random choice.")]


def source(given: "Source") -> "Source":
    """An input as the command line names it."""
    from sonorant.jobs import ServerData, ServerModel

    if isinstance(given, ServerData | ServerModel) or Path(given).exists():
        return given
    place, colon, name = Path(given).as_posix().partition(":")
    if colon and place == "server":
        corpus, _, path = name.partition("/")
        return ServerData(corpus, path)
    return ServerModel(name) if colon and place == "model" else given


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
        typer.Option(
            metavar="HOST:PORT",
            help="Upload the inputs and train on this server. It serves the model under the last "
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

    def run(
        self,
        task: "Task",
        *,
        threads: int | None = None,
        checkpoints: Path | None = None,
        ray: str | None = None,
    ) -> None:
        from dataclasses import replace

        if self.server is None and self.detach:
            raise typer.BadParameter("--detach needs --server")
        if self.server is not None and (checkpoints or ray):
            raise typer.BadParameter("a server has its own --checkpoints and --ray")
        task = replace(task, encoding=self.encoding).map_sources(lambda given, _: source(given))
        if self.server is not None:
            self._run_on(self.server, task)
            return
        with self._writing() as place, working("training") as bar:

            def report(stage: str, message: str, share: float) -> None:
                log(message)
                bar.update(share or None, stage)

            summary = task.run(
                place,
                progress=report,
                threads=threads,
                checkpoints=checkpoints,
                ray_address=ray,
            )
        self._report(summary, None)

    def model(self, name: str | None) -> "Path | ServerModel | None":
        """A model that a task starts from."""
        from sonorant.catalog.bundles import locate
        from sonorant.jobs import ServerModel

        if name is None:
            return None
        return ServerModel(name) if self.server and not Path(name).is_dir() else locate(name)

    def _writing(self) -> AbstractContextManager[Path]:
        return self.guard.writing_model(self.output)

    def _download(self, client: "Client", name: str, place: Path) -> None:
        client.trainer.export_model(name, place)

    def _run_on(self, server: str, task: "Task") -> None:
        name = self.output.resolve().name
        with nullcontext() if self.detach else self._writing() as place, connect(server) as client:
            with working("uploading"):
                job = client.trainer.start(name, task, replace=self.guard.replace, progress=log)
            if place is None:
                if self.format == "json":
                    listing.print_json({"model": name, "job": job.id})
                else:
                    typer.echo(job.id)
                return
            log(f"job {job.id} makes the model {name!r} on {server}")
            job = follow(client, job.id, server)
            self._download(client, name, place)
        self._report(job.summary, job.id)

    def _report(self, summary: str, job: str | None) -> None:
        from sonorant.catalog.bundles import describe

        log(f"wrote {self.output}, {summary}")
        if self.format == "json":
            card = describe(self.output).card if self.output.is_dir() else {}
            listing.print_json({"model": str(self.output)}, job=job, summary=summary, card=card)


def follow(client: "Client", job: str, server: str) -> "Job":
    def report(message: str) -> None:
        log(message)
        if bar.is_shown:
            with suppress(ServerError):  # Waiting goes on through a restart.
                state = client.trainer.get_job(job)
                bar.update(state.fraction or None, state.stage)

    try:
        with working("training") as bar:
            return client.trainer.wait(job, progress=report)
    except KeyboardInterrupt:
        log(f"\nthe job goes on; see `sonorant jobs watch|cancel {job} --server {server}`")
        raise
