"""Training and batches on a real Ray cluster, from a node's machine and through Ray Client."""

import json
import os
import shutil
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest

from sonorant.errors import InputError, ServerUnavailableError
from sonorant.training import train_acoustic
from tests import toy
from tests.serving import SONORANT, sonorant

ON_LOOPBACK = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_AUTH_MODE": "token",
    "RAY_AUTH_TOKEN": "dummy",
}


@pytest.fixture(scope="module")
def cluster(pytestconfig):
    command = [sys.executable, "-m", "tests.training.ray_cluster"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    variables = os.environ | ON_LOOPBACK
    with subprocess.Popen(command, cwd=pytestconfig.rootpath, env=variables, **pipes) as process:
        address, client = process.stdout.readline().split()
        yield SimpleNamespace(address=address, client=client, control=process.stdin)
    assert process.returncode == 0


@pytest.fixture(scope="module")
def work(tmp_path_factory, toy_model):
    """A folder, which the workers do not have as their own, with a corpus and a model."""
    (corpus := tmp_path_factory.mktemp("work") / "corpus").mkdir()
    toy.write_corpus(corpus, 8)
    toy_model.save(corpus.parent / "model")
    return corpus.parent


@pytest.mark.parametrize(("command", "place"), [("transcribe", "client"), ("align", "address")])
def test_a_batch_gives_the_local_results_and_resumes(cluster, work, tmp_path, command, place):
    shutil.copytree(work, tmp_path, dirs_exist_ok=True)
    (tmp_path / "corpus/bad.wav").write_bytes(b"no audio")
    (tmp_path / "corpus/bad.txt").write_text("no audio")
    (tmp_path / "words.txt").write_text("\n".join(toy.LEXICON))
    batch = [command, "corpus", "--model=model", "--format=json"]
    batch += ["--hints=words.txt"] if command == "transcribe" else []
    local = sonorant(*batch, cwd=tmp_path)
    assert len(local.stdout.splitlines()) == 8

    batch += ["--checkpoints=done"]
    spread = sonorant(
        *batch, "--ray", getattr(cluster, place), cwd=tmp_path, env=ON_LOOPBACK, cold=True
    )
    assert (spread.returncode, spread.stdout, spread.stderr) == (1, local.stdout, local.stderr)

    times = {file: file.stat().st_mtime_ns for file in (tmp_path / "done").iterdir()}
    assert len(times) == 8
    assert sonorant(*batch, cwd=tmp_path).stdout == local.stdout
    assert {file: file.stat().st_mtime_ns for file in (tmp_path / "done").iterdir()} == times


def test_it_trains_the_local_model_from_outside_even_when_a_worker_is_killed(
    cluster, work, tmp_path
):
    flags = ["-o", tmp_path / "model", "--checkpoints", tmp_path / "stages"]
    command = [*SONORANT, "train", "acoustic", "corpus", *flags, "--ray", cluster.client]
    options = {
        "cwd": work,
        "env": os.environ | ON_LOOPBACK,
        "stderr": subprocess.PIPE,
        "text": True,
    }
    with subprocess.Popen(command, **options) as training:
        assert any("triphones" in line for line in training.stderr)
        print(file=cluster.control, flush=True)
        rest = training.stderr.read()
    assert training.returncode == 0, rest
    assert (
        sonorant("train", "acoustic", "corpus", "-o", tmp_path / "local", cwd=work).returncode == 0
    )
    spread, local = (
        json.loads((tmp_path / name / "manifest.json").read_text()) for name in ("model", "local")
    )
    assert spread == local


@pytest.mark.parametrize("is_node", [True, False])
def test_a_machine_that_is_no_node_goes_through_ray_client(monkeypatch, is_node):
    from sonorant._runtime import cluster

    with (
        socket.create_server(("127.0.0.1", 0)) as head,
        socket.create_server(("127.0.0.1", 0)) as client,
    ):
        address, port = f"127.0.0.1:{head.getsockname()[1]}", client.getsockname()[1]
        monkeypatch.setattr(cluster, "_is_node", lambda: is_node)
        monkeypatch.setattr(cluster, "_CLIENT_PORT", port)
        assert cluster._reachable(address) == (address if is_node else f"ray://127.0.0.1:{port}")
        assert cluster._reachable(f"127.0.0.1:{port}") == f"ray://127.0.0.1:{port}"


def test_no_cluster_is_started_in_place_of_a_lost_one(monkeypatch):
    from sonorant._runtime import cluster

    monkeypatch.setattr("ray.init", lambda *_, **__: pytest.fail("it started a cluster"))
    monkeypatch.setattr("ray._private.auto_init_hook.enable_auto_connect", True)
    with pytest.raises(ServerUnavailableError, match="connection to the Ray cluster is lost"):
        cluster.Cluster().distribute(lambda: str)


def test_a_cluster_that_is_not_there_is_named_at_once(toy_corpus, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"ray://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Ray cluster answers at {address}"):
            train_acoustic(toy_corpus, ray_address=address, checkpoints=tmp_path)


def test_a_cluster_needs_a_folder_for_checkpoints(toy_corpus, work):
    with pytest.raises(InputError, match="needs a checkpoint folder"):
        train_acoustic(toy_corpus, ray_address="127.0.0.1:1")
    assert "needs --checkpoints" in sonorant("align", work / "corpus", "--ray=127.0.0.1:1").stderr
