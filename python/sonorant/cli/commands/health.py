"""`sonorant health`."""

from typing import Annotated

import typer

from sonorant.cli.backend.connecting import connect_briefly
from sonorant.cli.options import common as options
from sonorant.cli.options.common import option
from sonorant.cli.output import listing
from sonorant.errors import ServerError


def health(
    server: options.OnServer = options.LOCALHOST,
    wait: Annotated[float, option("SECONDS", "Keep asking for this long.", min=0)] = 0,
    format: listing.Format = "text",
) -> None:
    """Ask whether a server is ready.

    The exit status is 0 if it is, and 75 if it is not.

    \b
    sonorant health
    sonorant health --server localhost:50051 --wait 30
    """
    with connect_briefly(server) as client:
        try:
            client.check_health(wait=wait)
        except ServerError:
            if format == "json":
                listing.print_json({"server": server, "ready": False})
            raise
    if format == "json":
        listing.print_json({"server": server, "ready": True})
    else:
        typer.echo(f"{server} is ready")
