"""Workers on a Ray cluster."""

import logging
import socket
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from threadpoolctl import threadpool_limits

from sonorant._runtime.extras import require
from sonorant.errors import InputError
from sonorant.training._workers import Item, Result, Workers, prefetched

require("ray", "training on a cluster")

import ray  # noqa: E402

# A task whose worker or machine dies is run again elsewhere, this many times at most.
_RETRIES = 5
_CONNECT_SECONDS = 10


def _call(work: Callable[[Item], Result], task: Item) -> Result:
    with threadpool_limits(1, "blas"):
        return work(task)


class Cluster(Workers):
    def __init__(self) -> None:
        self._call: Any = ray.remote(max_retries=_RETRIES)(_call)

    def run(self, work: Callable[[Item], Result], tasks: Iterable[Item]) -> Iterator[Result]:
        shared = ray.put(work)  # It holds the model, which is then sent to each machine once.
        started = (self._call.remote(shared, task) for task in tasks)
        for result in prefetched(started, 2 * max(1, int(ray.cluster_resources().get("CPU", 1)))):
            try:
                yield ray.get(result)
            except ray.exceptions.RayTaskError as error:
                raise error.cause from error


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """A connection that the program has already made to Ray is used, and left open."""
    if ray.is_initialized():
        yield Cluster()
        return
    _check_reachable(address)
    ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
    try:
        yield Cluster()
    finally:
        ray.shutdown()


def _check_reachable(address: str) -> None:
    """Ray itself would go on trying a wrong address for many minutes."""
    if address == "auto":
        return
    try:
        parts = urlsplit(address if "//" in address else f"//{address}")
        if not parts.hostname or not parts.port:
            raise ValueError("expected HOST:PORT")
        socket.create_connection((parts.hostname, parts.port), _CONNECT_SECONDS).close()
    except (OSError, ValueError) as error:
        raise InputError(f"no Ray cluster answers at {address}: {error}") from error
