"""`sonorant corpus upload`, `uploads` and `delete`."""

from pathlib import Path
from typing import Annotated

import typer

from sonorant.cli.backend.connecting import connect
from sonorant.cli.options import common as options
from sonorant.cli.output import listing
from sonorant.cli.output.progress import log, working


def upload(
    path: Annotated[Path, typer.Argument(metavar="FOLDER|FILE", help="What to upload.")],
    name: Annotated[
        str | None, typer.Option(help="Its name on the server. [default: its own]")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a corpus of the same name.")
    ] = False,
    server: options.OnServer = options.LOCALHOST,
    format: listing.Format = "text",
) -> None:
    """Keep files on a server.

    Commands with --server can then name them as server:NAME[/PATH].

    \b
    sonorant corpus upload recordings/ --name talks
    sonorant train acoustic server:talks -o my-model --server localhost:50051
    """
    with connect(server) as client, working("uploading"):
        corpus = client.trainer.upload_corpus(name or path.resolve().name, path, replace=replace)
    size = listing.megabytes(corpus.size)
    log(f"stored server:{corpus.name}: {corpus.files} file(s), {size}")
    if format == "json":
        listing.print_json(corpus)


def uploads(server: options.OnServer = options.LOCALHOST, format: listing.Format = "text") -> None:
    """List a server's uploaded corpora and its data folders.

    \b
    sonorant corpus uploads --server localhost:50051
    """
    with connect(server) as client:
        corpora, folders = client.trainer.list_corpora(), client.trainer.list_data_folders()
    if format == "json":
        for corpus in corpora:
            listing.print_json(corpus, data_folder=False)
        for name in folders:
            listing.print_json({"name": name}, data_folder=True)
        return
    rows = [("NAME", "FILES", "SIZE", "UPLOADED", "EXPIRES")]
    for corpus in corpora:
        created, expires = map(listing.local_time, (corpus.created, corpus.expires))
        size = listing.megabytes(corpus.size)
        rows.append((corpus.name, str(corpus.files), size, created, expires))
    listing.print_table([*rows, *((name, "-", "-", "(data folder)", "-") for name in folders)])


def delete(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Its name on the server.")],
    server: options.OnServer = options.LOCALHOST,
) -> None:
    """Delete a corpus from a server.

    Jobs that have been started on it are not disturbed.

    \b
    sonorant corpus delete talks
    """
    with connect(server) as client:
        client.trainer.delete_corpus(name)
