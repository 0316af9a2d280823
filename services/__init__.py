"""The server: gRPC, HTTP and the browser console. Run it with `sonorant serve`.

The contracts in `proto/` are public. These names are for the command line alone.
"""

from collections.abc import Callable

from sonorant.services._settings import (
    CALLS_PER_THREAD,
    HTTP_PORT,
    QUEUE_PER_THREAD,
    SERVICES,
    STREAMS_PER_THREAD,
    Addresses,
    Http,
    Limits,
    Security,
    Settings,
    Training,
)

__all__ = [
    "CALLS_PER_THREAD",
    "HTTP_PORT",
    "QUEUE_PER_THREAD",
    "SERVICES",
    "STREAMS_PER_THREAD",
    "Http",
    "Limits",
    "Security",
    "Settings",
    "Training",
    "serve",
]


def serve(settings: Settings, on_ready: Callable[[Addresses], None]) -> None:
    """Serve until SIGINT or SIGTERM. `on_ready` is called once calls are answered."""
    from sonorant.services import _server

    _server.run(settings, on_ready)
