"""`sonorant models`."""

import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from sonorant.cli.backend import open_backend
from sonorant.cli.backend.connecting import connect
from sonorant.cli.commands.import_ctc import import_ctc
from sonorant.cli.options import common as options
from sonorant.cli.options.groups import command
from sonorant.cli.output import listing
from sonorant.cli.output.guard import Guard, Writes
from sonorant.cli.output.progress import say, working
from sonorant.errors import InputError

if TYPE_CHECKING:
    from sonorant.catalog import ModelInfo

app = typer.Typer(help="List and download models, and manage a server's.", no_args_is_help=True)

_Name = Annotated[str, typer.Argument(metavar="NAME", help="The model's name on the server.")]


@app.command("list")
def list_models(server: options.Server = None, format: listing.Format = "text") -> None:
    """List the bundled and the pulled models, or a server's.

    \b
    sonorant models list
    sonorant models list --server localhost:50051 --format json
    """
    with open_backend(server) as backend:
        models = backend.models()
    if format == "json":
        for model in models:
            typer.echo(_json(model))
        return
    rows = [("NAME", "KIND", "LANGUAGE", "SIZE", "DESCRIPTION")]
    for model in models:
        language, about = (str(model.card.get(key) or "-") for key in ("language", "description"))
        rows.append((model.name, model.kind, language, _size(model), about.partition("\n")[0]))
    listing.print_table(rows)


@app.command()
def show(
    model: Annotated[str, typer.Argument(metavar="NAME|PATH", help="The model.")],
    server: options.Server = None,
    format: listing.Format = "text",
) -> None:
    """Show a model's training data, licence and quality.

    A model on disk is also checked for damage.

    \b
    sonorant models show en
    """
    with open_backend(server) as backend:
        info = backend.describe(model)
    facts = {"name": info.name, "kind": info.kind, "size": _size(info), **info.card}
    typer.echo(_json(info) if format == "json" else "\n".join(_outline(facts)))


@app.command()
def pull(
    model: Annotated[
        str,
        typer.Argument(
            metavar="NAME|ID|PATH",
            help="whisper-tiny, -base, -small or -turbo, or another Whisper's hub id or folder; "
            "or a Piper voice's name or .onnx file.",
        ),
    ],
    name: Annotated[
        str | None, typer.Option(help="What to call it. [default: its own name]")
    ] = None,
    store: Annotated[
        str | None,
        typer.Option(metavar="FOLDER|s3://BUCKET/PREFIX", help="Put it in this store of servers."),
    ] = None,
    store_endpoint: Annotated[
        str | None,
        typer.Option(
            metavar="URL", envvar="AWS_ENDPOINT_URL", help="The S3 service, if it is not Amazon's."
        ),
    ] = None,
    format: listing.Format = "text",
) -> None:
    """Download a model from the Hugging Face hub, and convert it.

    It is kept in ~/.cache/sonorant, or in the folder that SONORANT_CACHE names.

    \b
    sonorant models pull whisper-small
    """
    if store:
        from sonorant._store.pulling import pull_into
        from sonorant._store.store import Store

        info = pull_into(Store(store, store_endpoint), model, name=name, report=say).model_info()
    else:
        from sonorant import catalog

        info = catalog.describe_model(path := catalog.pull(model, name=name, report=say))
    say(f"{info.name} is ready in {store or path}, {_size(info)}")
    if format == "json":
        typer.echo(_json(info))


@app.command("import")
def import_model(
    model: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER|ZIP|ONNX", help="A model, a ZIP archive of one, or a CTC model's graph."
        ),
    ],
    name: Annotated[
        str | None, typer.Option(help="Its name on the server. [default: its own]")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a stored model of the same name.")
    ] = False,
    server: options.OnServer = options.LOCALHOST,
    format: listing.Format = "text",
) -> None:
    """Have a server keep a model, and serve it at once.

    \b
    sonorant models import my-model --server localhost:50051
    """
    name = name or (model.stem if model.is_file() else model.resolve().name)
    with connect(server) as client, working("uploading"):
        info = client.trainer.import_model(name, model, replace=replace).info
    typer.echo(f"imported the {info.kind} model {info.name!r}, {_size(info)}", err=True)
    if format == "json":
        typer.echo(_json(info))


app.command("import-ctc")(import_ctc)


@app.command()
@command
def export(
    guard: Guard,
    name: _Name,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="PATH", help="A new folder, or NAME.zip."),
        Writes.FILE_OR_FOLDER,
    ],
    server: options.OnServer = options.LOCALHOST,
) -> None:
    """Copy a model from a server.

    \b
    sonorant models export my-model -o my-model.zip
    """
    is_archive = output.suffix.lower() == ".zip"
    if is_archive and output.exists() and not guard.replace:
        raise InputError(f"{output} is already in use; choose another name, or add --replace")
    with connect(server) as client, working("downloading"):
        if is_archive:
            with TemporaryDirectory() as scratch:
                client.trainer.export_model(name, archive := Path(scratch, "model.zip"))
                with archive.open("rb") as file:
                    guard.write(output, iter(lambda: file.read(1 << 20), b""))
        else:
            with guard.writing_model(output) as place:
                client.trainer.export_model(name, place)
    typer.echo(f"wrote {output}", err=True)


@app.command()
def delete(name: _Name, server: options.OnServer = options.LOCALHOST) -> None:
    """Delete a model from a server's store.

    Streams that are using it are not disturbed.

    \b
    sonorant models delete my-model
    """
    with connect(server) as client:
        client.trainer.delete_model(name)


def _size(model: "ModelInfo") -> str:
    return listing.megabytes(model.size)


def _json(model: "ModelInfo") -> str:
    record = dataclasses.asdict(model)
    del record["default"]  # It is a server's choice, not a fact about the model.
    return listing.to_json(record)


def _outline(value: object, indent: str = "") -> Iterator[str]:
    items: list[tuple[str, object]] = []
    if isinstance(value, Mapping):
        items = [(f"{key}:", item) for key, item in value.items()]
    elif isinstance(value, list):
        items = [("-", item) for item in value]
    for label, item in items:
        if isinstance(item, Mapping | list):
            yield indent + label
            yield from _outline(item, indent + "  ")
        else:
            yield f"{indent}{label} {item}"
