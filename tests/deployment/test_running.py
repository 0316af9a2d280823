"""Real servers, started as the chart would start them."""

import os
import shutil
import signal
from contextlib import closing
from http.client import HTTPConnection

import grpc
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc

from sonorant.catalog import bundles
from sonorant.client import Client
from sonorant.errors import AccessError, AuthenticationError, ServerUnavailableError
from sonorant.jobs import AcousticTask, ServerData
from sonorant.text import Options, Stage
from tests import toy
from tests.deployment.chart import container_of, render, values
from tests.deployment.node import Node
from tests.speech import CLIP
from tests.trainers import s3_server, until

USE, MANAGE = "a-token-that-may-use", "a-token-that-may-manage"
# On a busy machine a job of the lowest priority would hardly run, and a short delay be missed.
UNHURRIED = values(
    defaults={"settings": {"job-niceness": 1, "job-threads": 1, "drain-delay-seconds": 600}}
)


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    toy.write_corpus(folder := tmp_path_factory.mktemp("recordings"), count=30)
    return folder


def passes(node, deployment, probe):
    """Ask as the kubelet does: without TLS or a token."""
    settings = container_of(deployment)[probe]["grpc"]
    address = node.pod_address(deployment["metadata"]["name"], settings["port"])
    request = health_pb2.HealthCheckRequest(service=settings.get("service", ""))
    with grpc.insecure_channel(address) as channel:
        answer = health_pb2_grpc.HealthStub(channel).Check(request, timeout=60)
    return answer.status == answer.SERVING


def check_health(node, objects):
    for deployment in objects["Deployment"].values():
        for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
            assert passes(node, deployment, probe)
    for name in objects["Pod"]:
        done = node.run(name)
        assert done.returncode == 0, done.stderr


def get(node, service, port, path, token=""):
    headers = {"Host": f"{service}.audio.svc:{port}", "Authorization": f"Bearer {token}"}
    with closing(HTTPConnection(node.address(service, port), timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().read().decode()


def reads_numbers(client):
    options = Options(stage=Stage.NORMALIZE)
    return client.text.analyze("2", options, language="en").output == "two"


def train_and_recognise(trainer, recognizer, recordings):
    trainer.upload_corpus("noises", recordings)
    task = AcousticTask(corpus=ServerData("noises"), grammar="loop")
    trainer.wait(trainer.start("toy", task).id)
    words, audio, _ = toy.held_out()[0]
    assert recognizer.transcribe(audio, model="toy").text == " ".join(words)


def test_the_default_install_is_closed_and_trains_publishes_and_recognises(tmp_path, recordings):
    objects = render(UNHURRIED, release="sonorant")
    with Node(objects, tmp_path) as node:
        node.start("sonorant-all")
        check_health(node, objects)
        use, manage = (node.secrets["sonorant-tokens"][key].decode() for key in ("use", "manage"))

        def connect(server, token):
            address = node.address(f"sonorant-{server}-headless", 50051)
            return node.enter_context(Client(address, token=token, timeout=240))

        with pytest.raises(AuthenticationError):
            reads_numbers(connect("text", None))
        with pytest.raises(AccessError):
            connect("trainer", use).trainer.delete_model("toy")
        user = connect("recognizer", use)
        train_and_recognise(connect("trainer", manage).trainer, user.recognizer, recordings)
        assert connect("events", use).events.detect(toy.held_out()[0][1]).events
        assert '"toy"' in get(node, "sonorant-recognizer", 8051, "/v1/models", use)
        assert 'method="Recognize"' in get(node, "sonorant-all-headless", 9090, "/metrics")

        node.servers["sonorant-all"].process.send_signal(signal.SIGTERM)
        until(lambda: not passes(node, objects["Deployment"]["sonorant-all"], "readinessProbe"))
        assert reads_numbers(user)


def test_a_model_reaches_a_running_server_by_a_job_or_by_an_import(tmp_path, whisper_tiny):
    """The Job finds the model in a cache, and neither it nor the server may ask the hub."""
    offline = [{"name": "HF_HUB_OFFLINE", "value": "1"}]
    models = {"pull": ["whisper-tiny"], "env": offline}
    objects = render(values(layout="split", models=models, defaults={"env": offline}))
    [job] = objects["Job"]
    with Node(objects, tmp_path) as node:
        node.start(recognizer := "speech-sonorant-recognizer")
        # It came up before any writer, and wrote nothing where it may only read.
        assert [path.name for path in node.volume("speech-sonorant-store").iterdir()] == [
            "lost+found"
        ]
        token = node.secrets["speech-sonorant-tokens"]["manage"].decode()

        def connect(server):
            address = node.address(server, 50051)
            return node.enter_context(Client(address, token=token, timeout=240))

        user = connect(recognizer).recognizer

        def default_is(name):
            return until(lambda: user.transcribe(CLIP).model == name)

        assert default_is("en")
        assert "hub cannot be reached" in node.run(job).stderr
        shutil.copytree(whisper_tiny, tmp_path / "cache/models/whisper-tiny")
        assert node.run(job, **{bundles.CACHE_VARIABLE: str(tmp_path / "cache")}).returncode == 0
        assert default_is("whisper-tiny")
        assert node.run(job).returncode == 0  # As on an upgrade: the store has it.

        node.start("speech-sonorant-trainer")
        trainer = connect("speech-sonorant-trainer").trainer
        trainer.delete_model("whisper-tiny")
        assert default_is("en")
        trainer.import_model("whisper-tiny", whisper_tiny)
        assert default_is("whisper-tiny")


def test_split_servers_do_so_with_s3_tokens_and_mutual_tls(tmp_path, recordings):
    authority = trustme.CA()
    identity = authority.issue_cert("127.0.0.1")
    cert, key = identity.cert_chain_pems[0].bytes(), identity.private_key_pem.bytes()
    ca = authority.cert_pem.bytes()
    with s3_server() as moto:
        s3 = {"url": "s3://bucket/speech", "endpoint": moto.endpoint, "credentialsSecret": "keys"}
        settings = values(
            store={"s3": s3},
            tls={"secret": "certificate", "clientCASecret": "authority"},
            tokens={"secret": "callers"},
            http={"enabled": False},
            defaults={"enabled": False},
            servers={
                "recognizer": {"enabled": True, "services": ["recognizer", "text"]},
                "trainer": {"enabled": True},
            },
        )
        secrets = {
            "certificate": {"tls.crt": cert, "tls.key": key},
            "authority": {"ca.crt": ca},
            "callers": {"tokens": f"use {USE}\nmanage {MANAGE}\n".encode()},
            "keys": {name: os.environ[name] for name in os.environ if name.startswith("AWS_")},
        }
        objects = render(UNHURRIED, settings, release="sonorant")
        with Node(objects, tmp_path, secrets) as node:
            node.start(*objects["Deployment"])
            check_health(node, objects)

            def connect(name, token, identity=(key, cert)):
                credentials = grpc.ssl_channel_credentials(ca, *identity)
                address = node.address(f"sonorant-{name}", 50051)
                client = Client(address, token=token, credentials=credentials, timeout=240)
                return node.enter_context(client)

            user = connect("recognizer", USE)
            train_and_recognise(connect("trainer", MANAGE).trainer, user.recognizer, recordings)
            assert reads_numbers(user)
            with pytest.raises(AccessError):
                connect("trainer", USE).trainer.delete_model("toy")
            with pytest.raises(ServerUnavailableError):
                connect("recognizer", USE, identity=()).check_health()
