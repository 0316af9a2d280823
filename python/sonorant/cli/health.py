"""`sonorant health`."""

from typing import Annotated

import typer

from sonorant.cli import _options as options


def health(
    server: options.OnServer = options.LOCALHOST,
    wait: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Keep asking for this long.")
    ] = 0,
) -> None:
    """Ask whether a server is ready. The exit status is 0 if it is."""
    from sonorant.client import Client

    with Client(server, timeout=10) as client:
        client.check_health(wait=wait)
    typer.echo(f"{server} is ready")
