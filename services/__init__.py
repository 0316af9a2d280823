"""The server: gRPC, HTTP and the browser console. Run it with `sonorant serve`.

The contracts in `proto/` are public. These names are for the command line alone.
"""

from collections.abc import Callable

from sonorant.services._settings import SERVICES, Addresses, Settings

__all__ = ["SERVICES", "Settings", "serve"]


def serve(settings: Settings, on_ready: Callable[[Addresses], None]) -> None:
    """Serve until SIGINT or SIGTERM. `on_ready` is called once calls are answered."""
    from sonorant.services import _server

    _server.run(settings, on_ready)
