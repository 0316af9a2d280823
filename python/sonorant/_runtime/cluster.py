"""Runs functions on a Ray cluster, from one of its nodes or from outside."""

import logging
import os
import re
import secrets
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from typing import Any, Generic, TypeVar, cast
from urllib.parse import urlsplit

from tenacity import retry, retry_if_exception_type, stop_after_attempt
from threadpoolctl import threadpool_limits

from sonorant._runtime.cpus import restrict_threads
from sonorant._runtime.extras import require
from sonorant.errors import InputError, JobError, ServerUnavailableError

require("ray", "working on a cluster")
# Otherwise any call to Ray after a lost connection starts a new cluster on this machine.
os.environ.setdefault("RAY_ENABLE_AUTO_CONNECT", "0")

import psutil  # noqa: E402
import ray  # noqa: E402

Item = TypeVar("Item")
Result = TypeVar("Result")

# A task whose worker or machine dies is run again elsewhere, this many times at most.
_RETRIES = 5
_CONNECT_SECONDS = 10
# Where a cluster's head serves Ray Client, unless it was told otherwise.
_CLIENT_PORT = 10001
# In a worker: the function that it last built, by its key.
_built: dict[str, Callable[[Any], Any]] = {}


class Task(Generic[Result]):
    def __init__(self, reference: Any) -> None:
        self._reference = reference
        self._future = reference.future()

    def wait(self, seconds: float) -> bool:
        """Whether it has ended by then."""
        return bool(wait([self._future], seconds).done)

    def result(self) -> Result:
        """Waits for it, and raises what its function raised."""
        with _connection_errors():
            try:
                return cast(Result, self._future.result())
            except ray.exceptions.RayTaskError as error:
                raise error.cause from error
            except ray.exceptions.RayError as error:
                raise JobError(f"the Ray cluster failed: {_summary(error)}") from error


class Cluster:
    def __init__(self) -> None:
        self._call: Any = ray.remote(max_retries=_RETRIES)(_call)

    def cores(self) -> int:
        with _connection_errors():
            return max(1, int(ray.cluster_resources().get("CPU", 1)))

    def distribute(
        self, build: Callable[[], Callable[[Item], Result]]
    ) -> Callable[[Item], Task[Result]]:
        """What starts a task for an item. Each worker fetches and calls `build` only once."""
        with _connection_errors():
            # Ray would fetch a reference for every task, unless it is inside a list.
            key, shared = secrets.token_hex(), [ray.put(build)]

        def start(item: Item) -> Task[Result]:
            with _connection_errors():
                return Task(self._call.remote(key, shared, item))

        return start


def _call(key: str, shared: list[Any], item: Any) -> Any:
    restrict_threads(1)  # Ray gives each task one core.
    if key not in _built:
        _built.clear()
        _built[key] = ray.get(shared[0])()
    with threadpool_limits(1, "blas"):
        return _built[key](item)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """A connection that the program has already made to Ray is used, and left open."""
    if ray.is_initialized():
        yield Cluster()
        return
    try:
        _init(_reachable(address))
    # Unequal versions raise `RuntimeError`, and a wrong token `RayError`.
    except (ConnectionError, RuntimeError, ray.exceptions.RayError) as error:
        raise InputError(f"cannot join the Ray cluster at {address}: {_summary(error)}") from error
    try:
        yield Cluster()
    finally:
        with suppress(ConnectionError):
            ray.shutdown()


# The head forks a process for each client of Ray Client, and now and then that dies at once.
@retry(
    retry=retry_if_exception_type(ConnectionAbortedError), stop=stop_after_attempt(3), reraise=True
)
def _init(address: str) -> None:
    try:
        ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
    except ConnectionAbortedError:
        ray.shutdown()
        raise


def _reachable(address: str) -> str:
    """The address for `ray.init`, which would go on trying a wrong one for many minutes.

    Given HOST:PORT, Ray works through a node on the caller's own machine. Without one, it takes
    Ray Client, whose addresses begin with ray://.
    """
    if address == "auto":
        return address
    chosen, note = address, ""
    try:
        parts = urlsplit(address if "//" in address else f"//{address}")
        if not parts.hostname or not (port := parts.port) or parts.scheme not in ("", "ray"):
            raise ValueError("expected HOST:PORT or ray://HOST:PORT")
        if not parts.scheme and (port == _CLIENT_PORT or not _is_node()):
            chosen, port = f"ray://{address.rpartition(':')[0]}:{_CLIENT_PORT}", _CLIENT_PORT
            note = f". {chosen} was tried; give another port of Ray Client in that form"
        socket.create_connection((parts.hostname, port), _CONNECT_SECONDS).close()
    except (OSError, ValueError) as error:
        raise InputError(f"no Ray cluster answers at {address}: {error}{note}") from error
    return chosen


def _is_node() -> bool:
    return any(process.info["name"] == "raylet" for process in psutil.process_iter(["name"]))


@contextmanager
def _connection_errors() -> Iterator[None]:
    # The variable above has no effect if the program had imported Ray already.
    if not ray.is_initialized():
        raise ServerUnavailableError("the connection to the Ray cluster is lost")
    try:
        yield
    except Exception as error:  # Ray Client raises a bare `Exception` when it is not connected.
        if isinstance(error, ConnectionError) or not ray.is_initialized():
            message = f"the connection to the Ray cluster is lost: {_summary(error)}"
            raise ServerUnavailableError(message) from error
        raise


def _summary(error: BaseException) -> str:
    """On one line, and without a traceback of the cluster's."""
    text = re.sub(r"(?s)Traceback \(most recent call last\):.*\n(?=\w+Error: )", "", str(error))
    return " ".join(text.split())[:400]
