"""`sonorant serve`."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal

import typer

from sonorant._runtime.cpus import restrict_threads
from sonorant.cli.options import common as options
from sonorant.cli.options.config_file import use_config_file
from sonorant.cli.options.groups import OptionGroup, command
from sonorant.cli.output.progress import say
from sonorant.services import (
    CALLS_PER_THREAD,
    HTTP_PORT,
    QUEUE_PER_THREAD,
    SERVICES,
    STREAMS_PER_THREAD,
    Http,
    Limits,
    Security,
    Settings,
    Training,
)
from sonorant.services import serve as run_server

# Not just SONORANT: Kubernetes sets SONORANT_PORT itself, wherever a Service has that name.
VARIABLES = "SONORANT_SERVE"


class _Limits(OptionGroup):
    """The fields of `Limits`."""

    max_calls: Annotated[
        int | None,
        typer.Option(
            min=1, help=f"Calls and streams at once. [default: {CALLS_PER_THREAD} a core]"
        ),
    ] = Limits.max_calls
    max_streams: Annotated[
        int | None,
        typer.Option(
            min=1,
            help=f"Recognition streams. [default: --max-calls, or {STREAMS_PER_THREAD} a core]",
        ),
    ] = Limits.max_streams
    max_queue: Annotated[
        int | None,
        typer.Option(
            min=1,
            help="A lasting queue of more calls than this is overload, and calls are refused. "
            f"[default: {QUEUE_PER_THREAD} a core]",
        ),
    ] = Limits.max_queue
    max_loaded_models: Annotated[
        int, typer.Option(min=1, help="Models in memory. The least recently used makes room.")
    ] = Limits.max_loaded_models
    max_message_mb: Annotated[
        int, typer.Option(min=1, max=2047, help="The size of one request message, in MiB.")
    ] = Limits.max_message_mb
    max_message_items: Annotated[
        int, typer.Option(min=1, help="The fields and list items in one request message.")
    ] = Limits.max_message_items
    max_upload_mb: Annotated[
        int, typer.Option(min=1, help="The size of a file that is uploaded in pieces, in MiB.")
    ] = Limits.max_upload_mb
    max_corpus_mb: Annotated[
        int, typer.Option(min=1, help="The size of an uploaded corpus, in MiB.")
    ] = Limits.max_corpus_mb
    max_audio_seconds: Annotated[
        float,
        typer.Option(min=0, help="The length of a file to recognise. Live streams have none."),
    ] = Limits.max_audio_seconds
    max_align_seconds: Annotated[
        float, typer.Option(min=0, help="The length of a file to align.")
    ] = Limits.max_align_seconds
    max_text_characters: Annotated[
        int, typer.Option(min=1, help="The length of a request's text.")
    ] = Limits.max_text_characters
    idle_seconds: Annotated[
        float, typer.Option(min=0.001, help="How long a stream's client may do nothing.")
    ] = Limits.idle_seconds


class _Server(OptionGroup):
    """Fields of `Settings`."""

    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = Settings.port
    host: Annotated[
        str, typer.Option(help="The address to listen on; 0.0.0.0 admits other machines.")
    ] = Settings.host
    health_port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="Answer health checks here too, without TLS."),
    ] = None
    metrics_port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Serve Prometheus metrics here.")
    ] = None
    otlp_endpoint: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Send OpenTelemetry traces to this collector, by gRPC."),
    ] = None
    threads: options.Threads = None
    max_connection_age_seconds: Annotated[
        float | None,
        typer.Option(min=0, help="Have clients reconnect this often, to find new replicas."),
    ] = Settings.max_connection_age_seconds
    drain_delay_seconds: Annotated[
        float, typer.Option(min=0, help="How long to take calls, though unready, after SIGTERM.")
    ] = Settings.drain_delay_seconds
    grace_seconds: Annotated[
        float, typer.Option(min=0, help="How long open calls may go on after that.")
    ] = Settings.grace_seconds
    log_format: Annotated[
        Literal["text", "json"] | None,
        typer.Option(help="[default: text on a terminal, otherwise json]"),
    ] = None


@command
def serve(
    server: _Server,
    limits: _Limits,
    config: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            is_eager=True,
            callback=use_config_file,
            help="A TOML file whose keys are these flags. Variables and flags outrank it.",
        ),
    ] = None,
    services: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...", help=f"Host only these of {', '.join(SERVICES)}. [default: all]"
        ),
    ] = None,
    http_port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            help="For the console and the HTTP interface. "
            f"[default: {HTTP_PORT}; a free one if that is taken, or with --port 0]",
        ),
    ] = None,
    http_hosts: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="Host names, beyond localhost and IP addresses, that HTTP answers to; * is any.",
        ),
    ] = None,
    no_http: Annotated[bool, typer.Option("--no-http", help="Serve gRPC alone.")] = False,
    tls_cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The certificate chain, in PEM form.")
    ] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="Its private key.")] = None,
    tls_client_ca: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Admit only clients that these authorities certify."),
    ] = None,
    tokens: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Admit only these bearer tokens. A line is: use|manage|use,manage TOKEN [NAME]",
        ),
    ] = None,
    manage_without_tokens: Annotated[
        bool,
        typer.Option(
            "--manage-without-tokens",
            help="Let anyone train and change models, though --host admits other machines.",
        ),
    ] = False,
    pull: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Offer this model too, and download it first if need be, as `models pull` does. "
            "It follows those of --model.",
        ),
    ] = None,
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]PATH",
            help="Offer this model too; may be repeated. The first of a kind becomes its default.",
        ),
    ] = None,
    store: Annotated[
        str | None,
        typer.Option(
            metavar="FOLDER|s3://BUCKET/PREFIX",
            help="Where trained models, corpora and jobs are kept. Servers may share it. "
            "[default: ~/.local/share/sonorant/store]",
        ),
    ] = None,
    store_endpoint: Annotated[
        str | None,
        typer.Option(
            metavar="URL", envvar="AWS_ENDPOINT_URL", help="The S3 service, if it is not Amazon's."
        ),
    ] = None,
    store_poll_seconds: Annotated[
        float, typer.Option(min=0.05, help="How often to look for other servers' models and jobs.")
    ] = Training.poll_seconds,
    data: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]FOLDER", help="Let clients train on this folder; may be repeated."
        ),
    ] = None,
    max_jobs: Annotated[
        int, typer.Option(min=0, help="Training jobs at once. 0 leaves them to other servers.")
    ] = Training.max_jobs,
    job_threads: Annotated[
        int | None,
        typer.Option(min=1, help="Cores for a job. [default: all; under a CPU quota, one fewer]"),
    ] = None,
    job_niceness: Annotated[
        int, typer.Option(min=0, max=19, help="How far a job's priority lies below the server's.")
    ] = Training.job_niceness,
    job_lease_seconds: Annotated[
        float, typer.Option(min=0.5, help="How soon the job of a dead server is resumed.")
    ] = Training.lease_seconds,
    ray: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Train acoustic models on this Ray cluster."),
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

    restrict_threads(server.threads)
    settings = Settings(
        **vars(server),
        services=_chosen(services),
        models=(*(model or ()), *(str(hub.pull(each, report=say)) for each in pull or ())),
        http=Http(enabled=not no_http, port=http_port, hosts=_host_names(http_hosts)),
        limits=Limits(**vars(limits)),
        security=Security(
            certificate=tls_cert,
            key=tls_key,
            client_ca=tls_client_ca,
            tokens=tokens,
            manage_without_tokens=manage_without_tokens,
        ),
        training=Training(
            store=store,
            store_endpoint=store_endpoint,
            poll_seconds=store_poll_seconds,
            data=tuple(data or ()),
            max_jobs=max_jobs,
            job_threads=job_threads,
            job_niceness=job_niceness,
            lease_seconds=job_lease_seconds,
            ray_address=ray,
        ),
    )
    run_server(settings, lambda addresses: _announce(addresses, bool(tls_cert)))


def _chosen(lists: list[str] | None) -> tuple[str, ...]:
    names = set(" ".join(lists or SERVICES).lower().replace(",", " ").split())
    if not names or not names.issubset(SERVICES):
        raise typer.BadParameter(f"choose among {', '.join(SERVICES)}", param_hint="--services")
    return tuple(name for name in SERVICES if name in names)


def _host_names(lists: list[str] | None) -> tuple[str, ...]:
    names = " ".join(lists or ()).replace(",", " ").split()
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
    typer.echo("\n".join(lines))  # In one piece, for a reader that leaves after the first line.
