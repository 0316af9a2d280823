"""What the `sonorant train` commands share: a task runs here, or on a server, alike."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from sonorant.client import Client
    from sonorant.jobs import Job, Task
    from sonorant.jobs._task import Source

Replace = Annotated[
    bool, typer.Option("--replace", help="With --server, replace its model of the same name.")
]
Detach = Annotated[
    bool,
    typer.Option("--detach", help="With --server, print the job's id instead of waiting for it."),
]
Server = Annotated[
    str | None,
    typer.Option(
        metavar="HOST:PORT",
        help="Upload the inputs and train on this server. It serves the model under the last part "
        "of --output, where a copy is written. Name inputs that it has as server:CORPUS[/PATH] or "
        "model:NAME.",
    ),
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


def train(
    task: "Task",
    output: Path,
    server: str | None,
    *,
    replace: bool,
    detach: bool,
    threads: int | None = None,
    checkpoints: Path | None = None,
    ray: str | None = None,
    convert: Callable[[Path], None] | None = None,
) -> None:
    """`convert` writes `output` from a server's bundle, if that is to be something else."""
    import tempfile

    from sonorant._bundle import check_destination
    from sonorant.jobs._task import Context, map_sources

    if server is None and (replace or detach):
        raise typer.BadParameter("--replace and --detach need --server")
    if server is not None and (checkpoints or ray):
        raise typer.BadParameter("a server has its own --checkpoints and --ray")
    if convert is None and not detach:
        check_destination(output)
    task = map_sources(task, lambda given, _: source(given))
    if server is None:
        context = Context(
            progress=lambda _stage, message, _fraction: say(message),
            threads=threads,
            checkpoints=checkpoints,
            ray_address=ray,
        )
        say(f"wrote {output}, {task._run(output, context)}")
        return

    from sonorant.client import Client

    name = output.resolve().name
    with Client(server) as client:
        job = client.trainer.start(name, task, replace=replace, progress=say)
        if detach:
            typer.echo(job.id)
            return
        say(f"job {job.id} makes the model {name!r} on {server}")
        job = follow(client, job.id, server)
        if convert is None:
            client.trainer.export_model(name, output)
        else:
            with tempfile.TemporaryDirectory() as folder:
                client.trainer.export_model(name, Path(folder, "model"))
                convert(Path(folder, "model"))
    say(f"wrote {output}, {job.summary}")


def follow(client: "Client", job: str, server: str) -> "Job":
    try:
        return client.trainer.wait(job, progress=say)
    except KeyboardInterrupt:
        say(f"\nthe job goes on; see `sonorant jobs watch|cancel {job} --server {server}`")
        raise


def say(line: str) -> None:
    typer.echo(line, err=True)
