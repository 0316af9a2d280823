"""The one place where the command line connects to a server."""

import os
from contextlib import suppress
from typing import TYPE_CHECKING

from sonorant.cli.output.progress import log, working
from sonorant.errors import ServerError, ServerTimeoutError, ServerUnavailableError

if TYPE_CHECKING:
    from sonorant.client import Client
    from sonorant.jobs import Job

_ANSWER_SECONDS = 10


def connect(address: str) -> "Client":
    """A client that retries while a server restarts. If there is no server, it says so at once."""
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


def follow(client: "Client", job: str, server: str) -> "Job":
    def report(message: str) -> None:
        log(message)
        if bar.is_shown:
            with suppress(ServerError):  # Waiting goes on through a restart.
                state = client.trainer.get_job(job)
                bar.update(state.fraction or None, state.stage)

    try:
        with working("training") as bar:
            return client.trainer.wait(job, progress=report)
    except KeyboardInterrupt:
        log(f"\nthe job goes on; see `sonorant jobs watch|cancel {job} --server {server}`")
        raise
