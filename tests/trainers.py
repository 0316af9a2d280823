"""Real servers that train, and a real S3 server for them to share."""

import os
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from sonorant.client import Client
from sonorant.ngram import NgramModel
from tests.serving import running_server

# Nearly the server's own priority, or on a busy machine a job would hardly run.
QUICK = ("--job-niceness=1", "--job-threads=1", "--store-poll-seconds=0.2")


@contextmanager
def trainer_server(store, *flags):
    """A server, with a `client` and that client's `trainer`."""
    with (
        running_server(f"--store={store}", *QUICK, *flags) as server,
        Client(server.address, timeout=240) as client,
    ):
        server.client, server.trainer = client, client.trainer
        yield server


@contextmanager
def s3_server():
    """Moto's server with the bucket `bucket`. The environment points at it, and nowhere else."""
    import http.client

    from moto.server import ThreadedMotoServer

    moto = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    moto.start()
    host, port = moto.get_host_and_port()
    moto.endpoint = f"http://{host}:{port}"
    try:
        connection = http.client.HTTPConnection(host, port)
        connection.request("PUT", "/bucket")
        assert connection.getresponse().status == 200
        with dummy_aws_environment(moto.endpoint):
            yield moto
    finally:
        moto.stop()


@contextmanager
def dummy_aws_environment(endpoint):
    """Dummy keys, and no way for a client to look for real ones."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("AWS_") or name.lower().endswith("_proxy"):
                patch.delenv(name)
        patch.setenv("AWS_ACCESS_KEY_ID", "dummy")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "dummy")
        patch.setenv("AWS_REGION", "us-east-1")
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_METADATA_ENDPOINT", endpoint)
        yield


def until(condition, seconds=240):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def contents(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def small_model(path, text="a b", **card):
    NgramModel.train([text]).save(path, card=card)
    return path


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False
