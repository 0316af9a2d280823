"""What an operator can set. Each field is the flag of its name in `sonorant serve`.

Importing this is cheap, since `--help` needs it.
"""
# ruff: noqa: RUF009 (`_flag` returns a `field`)

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

# By what is served there: `grpc`, and the other ports that were asked for.
Addresses = dict[str, str]


class ServiceRow(NamedTuple):
    # The service's full name in its proto file.
    name: str
    # The module in `_servicers` with its class, such as `RecognizerService`. Imported if hosted.
    module: str = ""
    # What a caller's token must allow.
    right: str = "use"
    # The methods that compute from their start to their end, which an overloaded server refuses.
    computing: tuple[str, ...] = ()
    # The methods that count towards `max_streams`.
    live: tuple[str, ...] = ()


# By their names in `--services`.
SERVICES = {
    "recognizer": ServiceRow(
        "sonorant.v1.Recognizer",
        "recognizer",
        computing=(
            "Recognize",
            "Align",
            "StreamingAlign",
            "Spot",
            "Diarize",
            "StreamingDiarize",
            "Score",
            "Measure",
            "StreamingMeasure",
        ),
        live=("StreamingRecognize",),
    ),
    "events": ServiceRow(
        "sonorant.v1.EventDetector", "event_detector", computing=("DetectEvents", "ScoreEvents")
    ),
    "text": ServiceRow("sonorant.v1.TextFrontend", "text_frontend", computing=("Analyze",)),
    "synthesizer": ServiceRow(
        "sonorant.v1.Synthesizer", "synthesizer", computing=("Synthesize", "StreamingSynthesize")
    ),
    "trainer": ServiceRow("sonorant.v1.Trainer", "trainer", right="manage"),
}


CALLS_PER_THREAD = 50
STREAMS_PER_THREAD = 28
QUEUE_PER_THREAD = 8

HTTP_PORT = 8051


def _flag(default: Any, help: str, metavar: str | None = None, **more: Any) -> Any:
    """`more` are further keywords of `typer.Option`, such as `min` and `max`."""
    return field(default=default, metadata={"help": help, "metavar": metavar, **more})


def _port(default: int | None, help: str) -> Any:
    return _flag(default, help, min=0, max=65535)


@dataclass(frozen=True, kw_only=True)
class Limits:
    max_calls: int | None = _flag(
        None, f"Calls and streams at once. [default: {CALLS_PER_THREAD} a core]", min=1
    )
    max_streams: int | None = _flag(
        None, f"Recognition streams. [default: --max-calls, or {STREAMS_PER_THREAD} a core]", min=1
    )
    max_queue: int | None = _flag(
        None,
        "A lasting queue of more calls than this is overload, and calls are refused. "
        f"[default: {QUEUE_PER_THREAD} a core]",
        min=1,
    )
    max_loaded_models: int = _flag(
        16, "Models in memory. The least recently used makes room.", min=1
    )
    max_message_mb: int = _flag(64, "The size of one request message, in MiB.", min=1, max=2047)
    max_message_items: int = _flag(
        250_000, "The fields and list items in one request message.", min=1
    )
    max_upload_mb: int = _flag(
        2048, "The size of a file that is uploaded in pieces, in MiB.", min=1
    )
    max_corpus_mb: int = _flag(50 * 1024, "The size of an uploaded corpus, in MiB.", min=1)
    max_audio_seconds: float = _flag(
        6 * 3600, "The length of a file to recognise. Live streams have none.", min=0
    )
    max_align_seconds: float = _flag(24 * 3600, "The length of a file to align.", min=0)
    max_text_characters: int = _flag(1_000_000, "The length of a request's text.", min=1)
    idle_seconds: float = _flag(300, "How long a stream's client may do nothing.", min=0.001)


@dataclass(frozen=True, kw_only=True)
class Security:
    """Each of the files is read again when it changes."""

    tls_cert: Path | None = _flag(None, "The certificate chain, in PEM form.", "FILE")
    tls_key: Path | None = _flag(None, "Its private key.", "FILE")
    tls_client_ca: Path | None = _flag(
        None, "Admit only clients that these authorities certify.", "FILE"
    )
    tokens: Path | None = _flag(
        None,
        "Admit only these bearer tokens. A line is: use|manage|use,manage TOKEN [NAME]",
        "FILE",
    )
    manage_without_tokens: bool = _flag(
        False, "Let anyone train and change models, though --host admits other machines."
    )
    wyoming_without_tokens: bool = _flag(
        False, "Open --wyoming-port to anyone, though the other ports ask who is calling."
    )


@dataclass(frozen=True, kw_only=True)
class Training:
    store: str | None = _flag(
        None,
        "Where trained models, corpora and jobs are kept. Servers may share it. "
        "[default: ~/.local/share/sonorant/store]",
        "FOLDER|s3://BUCKET/PREFIX",
    )
    store_endpoint: str | None = _flag(
        None, "The S3 service, if it is not Amazon's.", "URL", envvar="AWS_ENDPOINT_URL"
    )
    store_poll_seconds: float = _flag(
        2, "How often to look for other servers' models and jobs.", min=0.05
    )
    data: Sequence[str] = _flag(
        (), "Let clients train on this folder; may be repeated.", "[NAME=]FOLDER"
    )
    max_jobs: int = _flag(1, "Training jobs at once. 0 leaves them to other servers.", min=0)
    job_threads: int | None = _flag(
        None, "Cores for a job. [default: all; under a CPU quota, one fewer]", min=1
    )
    job_niceness: int = _flag(
        19, "How far a job's priority lies below the server's.", min=0, max=19
    )
    job_lease_seconds: float = _flag(15, "How soon the job of a dead server is resumed.", min=0.5)
    ray: str | None = _flag(None, "Train acoustic models on this Ray cluster.", "HOST:PORT")


@dataclass(frozen=True, kw_only=True)
class Settings:
    port: int = _port(50051, "0 picks a free one.")
    host: str = _flag("127.0.0.1", "The address to listen on; 0.0.0.0 admits other machines.")
    services: Sequence[str] = _flag(tuple(SERVICES), "Host only these.", "NAME,...")
    model: Sequence[str] = _flag(
        (),
        "Offer this model too; may be repeated. The first of a kind becomes its default.",
        "[NAME=]PATH",
    )
    http_port: int | None = _port(
        None,
        "For the console and the HTTP interface. "
        f"[default: {HTTP_PORT}; a free one if that is taken, or with --port 0]",
    )
    http_hosts: Sequence[str] = _flag(
        (),
        "Host names, beyond localhost and IP addresses, that HTTP answers to; * is any.",
        "NAME,...",
    )
    no_http: bool = _flag(False, "Serve gRPC alone.")
    # Kubernetes' probes cannot speak TLS.
    health_port: int | None = _port(None, "Answer health checks here too, without TLS.")
    metrics_port: int | None = _port(None, "Serve Prometheus metrics here.")
    wyoming_port: int | None = _port(
        None, "Serve Home Assistant's protocol here, usually 10300. It has no tokens and no TLS."
    )
    wyoming_wake_word: Sequence[str] = _flag(
        (), "Offer this wake word there; may be repeated. [default: Jarvis]", "TEXT"
    )
    otlp_endpoint: str | None = _flag(
        None, "Send OpenTelemetry traces to this collector, by gRPC.", "URL"
    )
    threads: int | None = _flag(None, "How many cores to use. [default: all]", "N", min=1)
    max_connection_age_seconds: float | None = _flag(
        None, "Have clients reconnect this often, to find new replicas.", min=0
    )
    drain_delay_seconds: float = _flag(
        0, "How long to take calls, though unready, after SIGTERM.", min=0
    )
    grace_seconds: float = _flag(20, "How long open calls may go on after that.", min=0)
    log_format: Literal["text", "json"] | None = _flag(
        None, "[default: text on a terminal, otherwise json]"
    )
    limits: Limits = field(default_factory=Limits)
    security: Security = field(default_factory=Security)
    training: Training = field(default_factory=Training)
