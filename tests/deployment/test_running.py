"""Real servers, started as the chart would start them."""

import os
import signal
from contextlib import closing
from http.client import HTTPConnection

import grpc
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc

from sonorant.client import Client
from sonorant.errors import AccessError, ServerUnavailableError
from sonorant.jobs import AcousticTask, ServerData
from sonorant.text import Options, Stage
from tests import toy
from tests.deployment.chart import container_of, render, values
from tests.deployment.node import Node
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
        done = node.run_test(name)
        assert done.returncode == 0, done.stderr


def get(node, service, port, path):
    with closing(HTTPConnection(node.address(service, port), timeout=60)) as connection:
        connection.request("GET", path, headers={"Host": f"{service}.audio.svc:{port}"})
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


def test_the_default_install_trains_publishes_and_recognises(tmp_path, recordings):
    objects = render(UNHURRIED, release="sonorant")
    with Node(objects, tmp_path) as node:
        recognizer, events, text, trainer = names = [
            f"sonorant-{name}" for name in ("recognizer", "events", "text", "trainer")
        ]
        node.start(recognizer, events, text)
        # They came up before the Trainer, and wrote nothing where they may only read.
        assert [path.name for path in node.volume("sonorant-store").iterdir()] == ["lost+found"]
        node.start(trainer)
        check_health(node, objects)

        at = {
            name: node.enter_context(Client(node.address(f"{name}-headless", 50051), timeout=240))
            for name in names
        }
        train_and_recognise(at[trainer].trainer, at[recognizer].recognizer, recordings)
        assert at[events].events.detect(toy.held_out()[0][1]).events
        assert '"toy"' in get(node, recognizer, 8051, "/v1/models")
        assert 'method="Recognize"' in get(node, f"{recognizer}-headless", 9090, "/metrics")

        node.servers[text].process.send_signal(signal.SIGTERM)
        until(lambda: not passes(node, objects["Deployment"][text], "readinessProbe"))
        assert reads_numbers(at[text])


def test_so_does_one_with_s3_tokens_and_mutual_tls(tmp_path, recordings):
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
            servers={
                "recognizer": {"services": ["recognizer", "text"]},
                "events": {"enabled": False},
                "text": {"enabled": False},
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
