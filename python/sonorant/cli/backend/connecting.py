"""The one place where the command line connects to a server."""

import os
from typing import TYPE_CHECKING

from sonorant.errors import ServerError, ServerTimeoutError, ServerUnavailableError

if TYPE_CHECKING:
    from sonorant.client import Client

_ANSWER_SECONDS = 10


def connect(address: str) -> "Client":
    """A client that rides out a server's restart. If there is no server, it says so at once."""
    with connect_briefly(address) as probe:  # Retries would take four seconds to give up.
        try:
            probe.is_serving()
        except (ServerUnavailableError, ServerTimeoutError):
            raise
        except ServerError:  # A proxy need not pass health checks on.
            pass
    return _client(address, timeout=None, retry=True)


def connect_briefly(address: str) -> "Client":
    """A client for health checks, which tries each call once."""
    return _client(address, timeout=_ANSWER_SECONDS, retry=False)


def _client(address: str, *, timeout: float | None, retry: bool) -> "Client":
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # Its log only repeats our errors.
    from sonorant.client import Client

    return Client(address, timeout=timeout, retry=retry)
