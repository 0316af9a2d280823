"""`sonorant jobs`."""

from typing import TYPE_CHECKING, Annotated

import typer

from sonorant.cli.backend.connecting import connect, follow
from sonorant.cli.options import common as options
from sonorant.cli.output import listing
from sonorant.cli.output.progress import log
from sonorant.errors import JobError

if TYPE_CHECKING:
    from sonorant.jobs import Job

app = typer.Typer(
    help="Follow a server's training jobs.\n\n`sonorant train ... --server` starts one.",
    no_args_is_help=True,
)

_Job = Annotated[str, typer.Argument(metavar="JOB", help="The job's id.")]


@app.command("list")
def list_jobs(
    server: options.OnServer = options.LOCALHOST, format: listing.Format = "text"
) -> None:
    """List the jobs, newest first.

    \b
    sonorant jobs list --server localhost:50051
    """
    with connect(server) as client:
        _print(client.trainer.list_jobs(), format)


@app.command()
def show(
    job: _Job, server: options.OnServer = options.LOCALHOST, format: listing.Format = "text"
) -> None:
    """Show where a job stands and, as JSON, all its settings.

    \b
    sonorant jobs show JOB --format json
    """
    with connect(server) as client:
        found = client.trainer.get_job(job)
    _print([found], format)
    if format == "text" and (outcome := found.error or found.summary):
        typer.echo(outcome)


@app.command()
def watch(
    job: _Job, server: options.OnServer = options.LOCALHOST, format: listing.Format = "text"
) -> None:
    """Show a job's progress until it has finished.

    The exit status is 0 if it succeeded. As JSON, its last state is written too.

    \b
    sonorant jobs watch JOB
    """
    with connect(server) as client:
        try:
            done = follow(client, job, server)
        except JobError:
            if format == "json":
                _print([client.trainer.get_job(job)], format)
            raise
    if format == "json":
        _print([done], format)
    log(f"made the model {done.model!r}, {done.summary}")


@app.command()
def cancel(job: _Job, server: options.OnServer = options.LOCALHOST) -> None:
    """Stop a job.

    \b
    sonorant jobs cancel JOB
    """
    with connect(server) as client:
        state = client.trainer.cancel(job).state
    if state != "cancelled":
        raise JobError(
            f"job {job} has {'failed' if state == 'failed' else 'made its model'} already"
        )
    log(f"cancelled job {job}")


def _print(jobs: "list[Job]", format: str) -> None:
    if format == "json":
        for job in jobs:
            listing.print_json(job, kind=job.task and job.task.kind)
        return
    rows = [("ID", "KIND", "MODEL", "STATE", "DONE", "STAGE", "STARTED")]
    for job in jobs:
        kind, stage = job.task.kind if job.task else "?", "" if job.finished else job.stage
        started, done = listing.local_time(job.created), f"{job.fraction:.0%}"
        rows.append((job.id, kind, job.model, job.state, done, stage or "-", started))
    listing.print_table(rows)
