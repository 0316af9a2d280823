"""What an operator can set. Importing this is cheap: the command line shows its defaults."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

# By what is served there: `grpc`, and those of `http`, `health` and `metrics` that were asked for.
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
        computing=("Recognize", "Align", "StreamingAlign", "Spot", "Score"),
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


@dataclass(frozen=True, kw_only=True)
class Limits:
    # Calls in progress, open streams included. `None` allows `CALLS_PER_THREAD` for each thread.
    max_calls: int | None = None
    # Recognition streams. `None` is `max_calls` if that is set, or else `STREAMS_PER_THREAD` each.
    max_streams: int | None = None
    # A lasting queue for the threads that is longer than this means overload.
    max_queue: int | None = None
    max_loaded_models: int = 16
    max_message_mb: int = 64
    # The fields and list items of one message, at any depth.
    max_message_items: int = 250_000
    # Of a file that must be held on disk until its last byte has arrived.
    max_upload_mb: int = 2048
    max_corpus_mb: int = 50 * 1024
    # Live streams have no limit on their length.
    max_audio_seconds: float = 6 * 3600
    max_align_seconds: float = 24 * 3600
    max_text_characters: int = 1_000_000
    # How long a stream may go without sending a message, or without reading one.
    idle_seconds: float = 300


CALLS_PER_THREAD = 50
STREAMS_PER_THREAD = 28
QUEUE_PER_THREAD = 8

HTTP_PORT = 8051


@dataclass(frozen=True, kw_only=True)
class Http:
    enabled: bool = True
    # `None` is `HTTP_PORT`, or any free port if that is taken or gRPC's port is 0.
    port: int | None = None
    # The names, beyond `localhost`, by which clients may reach the server. `*` is any.
    hosts: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Security:
    """Each of the files is read again when it changes."""

    certificate: Path | None = None
    key: Path | None = None
    # With it, every client needs a certificate from one of these authorities.
    client_ca: Path | None = None
    tokens: Path | None = None
    # Lets anyone call the Trainer, though the server listens beyond loopback and identifies nobody.
    manage_without_tokens: bool = False


@dataclass(frozen=True, kw_only=True)
class Training:
    # A folder or `s3://BUCKET/PREFIX`. `None` is a folder among the user's application data.
    store: str | None = None
    store_endpoint: str | None = None
    # How often the store is asked for other servers' models and jobs.
    poll_seconds: float = 2
    # Each is `FOLDER` or `NAME=FOLDER`, and may be read by jobs.
    data: tuple[str, ...] = ()
    # Jobs that run at once. With 0, this server leaves them to others.
    max_jobs: int = 1
    job_threads: int | None = None
    job_niceness: int = 19
    # How long a job's server may be silent before another takes the job.
    lease_seconds: float = 15
    ray_address: str | None = None


@dataclass(frozen=True, kw_only=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 50051
    # For health checks alone, and without TLS, which Kubernetes' probes cannot speak.
    health_port: int | None = None
    metrics_port: int | None = None
    otlp_endpoint: str | None = None
    services: tuple[str, ...] = tuple(SERVICES)
    # Each is `PATH` or `NAME=PATH`, and is offered beside the bundled models.
    models: tuple[str, ...] = ()
    threads: int | None = None
    # How long a stopping server reports itself unready, but still takes calls.
    drain_delay_seconds: float = 0
    grace_seconds: float = 20
    # After this, a client is asked to connect anew, and so finds new replicas.
    max_connection_age_seconds: float | None = None
    # `None` is text on a terminal, and JSON elsewhere.
    log_format: Literal["text", "json"] | None = None
    http: Http = field(default_factory=Http)
    limits: Limits = field(default_factory=Limits)
    security: Security = field(default_factory=Security)
    training: Training = field(default_factory=Training)
