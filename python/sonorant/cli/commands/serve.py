"""`sonorant serve`. Most of its options are the fields of `Settings`."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from sonorant._runtime.cpus import restrict_threads
from sonorant.cli.options.config_file import use_config_file
from sonorant.cli.options.groups import command
from sonorant.cli.output.progress import say
from sonorant.services import SERVICES, Settings
from sonorant.services import serve as run_server

# Not just SONORANT: Kubernetes sets SONORANT_PORT itself, wherever a Service has that name.
VARIABLES = "SONORANT_SERVE"


@command
def serve(
    settings: Settings,
    config: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            is_eager=True,
            callback=use_config_file,
            help="A TOML file whose keys are these flags. Variables and flags outrank it.",
        ),
    ] = None,
    pull: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Offer this model too, and download it first if need be, as `models pull` does. "
            "It follows those of --model.",
        ),
    ] = None,
) -> None:
    """Run the server: gRPC, HTTP and the browser console.

    Once it is ready, it prints `listening on HOST:PORT`, and then `console at URL`. Its log goes to
    standard error.

    \b
    sonorant serve
    sonorant serve --pull whisper-small
    sonorant serve --port 50052 --model ru=models/russian --services recognizer
    sonorant serve --config sonorant.toml
    """
    # The server has a thread for each core that it may use. BLAS would add one for each it can see.
    for library in ("OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")

    from sonorant.catalog import hub

    restrict_threads(settings.threads)
    settings = replace(
        settings,
        services=_chosen(settings.services),
        http_hosts=_host_names(settings.http_hosts),
        model=(*settings.model, *(str(hub.pull(each, report=say)) for each in pull or ())),
    )
    run_server(settings, lambda addresses: _announce(addresses, bool(settings.security.tls_cert)))


def _chosen(lists: Sequence[str]) -> tuple[str, ...]:
    names = set(" ".join(lists or SERVICES).lower().replace(",", " ").split())
    if not names or not names.issubset(SERVICES):
        raise typer.BadParameter(f"choose among {', '.join(SERVICES)}", param_hint="--services")
    return tuple(name for name in SERVICES if name in names)


def _host_names(lists: Sequence[str]) -> tuple[str, ...]:
    names = " ".join(lists).replace(",", " ").split()
    for name in names:
        if not re.fullmatch(r"\*|[A-Za-z0-9_.-]+", name):
            raise typer.BadParameter(
                f"{name!r} is neither * nor a plain name, without a scheme or a port",
                param_hint="--http-hosts",
            )
    return tuple(names)


def _announce(addresses: dict[str, str], tls: bool) -> None:
    lines = [f"listening on {addresses['grpc']}"]
    if address := addresses.get("http"):
        address = re.sub(r"^(0\.0\.0\.0|\[::\]):", "localhost:", address)
        lines.append(f"console at {'https' if tls else 'http'}://{address}/")
    if address := addresses.get("wyoming"):
        lines.append(f"wyoming at tcp://{address}")
    typer.echo("\n".join(lines))  # In one piece, for a reader that leaves after the first line.
