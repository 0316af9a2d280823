"""Generates the bindings, builds each example, and runs it against a real server."""

import json
import re
import shutil
import threading
from contextlib import contextmanager
from pathlib import Path

import grpc
import pytest
import trustme

from sonorant.client import Client, Tls
from sonorant.v1 import recognizer_pb2, recognizer_pb2_grpc
from tests import toolchains
from tests.serving import running_server
from tests.synthesis import tiny_voice
from tests.trainers import QUICK, until

ROOT = Path(__file__).resolve().parents[2]
CLIP = ROOT / "examples/clip.wav"
TOKEN = "a-token-for-the-examples"
# How to build each, how to run it, and its source.
EXAMPLES = {
    "go": ("buf generate && go build -o tour .", "./tour", "main.go"),
    "java": (
        "mvn --offline --quiet compile",
        "java -XX:TieredStopAtLevel=1 -Dfile.encoding=UTF-8 -cp target/classes:target/lib/* Tour",
        "src/main/java/Tour.java",
    ),
    "typescript": ("npm ci --ignore-scripts && npm run build", "node dist/tour.js", "tour.ts"),
}


@pytest.fixture(scope="module", params=EXAMPLES)
def language(request):
    toolchains.need(request.param)
    return request.param


@pytest.fixture(scope="module")
def start_example(language, tmp_path_factory):
    copy = tmp_path_factory.mktemp(language)
    folder = copy / "examples" / language
    built = shutil.ignore_patterns("gen", "dist", "target", "node_modules")
    shutil.copytree(ROOT / "examples" / language, folder, ignore=built)
    shutil.copytree(ROOT / "proto", copy / "proto")
    build, run, _ = EXAMPLES[language]
    toolchains.output_of("sh", "-c", build, cwd=folder)
    return lambda address, **variables: toolchains.start(
        *run.split(), address, CLIP, cwd=folder, **variables
    )


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A server with TLS, a token, and room for one stream."""
    folder, authority = tmp_path_factory.mktemp("guarded"), trustme.CA()
    authority.cert_pem.write_to_path(ca := folder / "ca.pem")
    identity = authority.issue_cert("127.0.0.1")
    identity.cert_chain_pems[0].write_to_path(folder / "cert.pem")
    identity.private_key_pem.write_to_path(folder / "key.pem")
    (folder / "tokens").write_text(f"use,manage {TOKEN}\n")
    flags = {"tls-cert": "cert.pem", "tls-key": "key.pem", "tokens": "tokens", "store": "store"}
    files = [f"--{flag}={folder / name}" for flag, name in flags.items()]
    voice = tiny_voice.write(folder / "voice")
    with (
        running_server(*files, *QUICK, f"--model={voice}", "--max-streams=1") as server,
        Client(server.address, token=TOKEN, tls=Tls(ca=ca), timeout=120) as client,
    ):
        server.ca, server.client = ca, client
        yield server


@pytest.fixture(scope="module")
def expected(guarded):
    """The lines that every example prints before it trains, from the Python client's answers."""

    def times(span):
        return f"{int(span.start * 1000 + 1e-6)}-{int(span.end * 1000 + 1e-6)} ms"

    heard = guarded.client.recognizer.transcribe(CLIP)
    speech = guarded.client.events.detect(CLIP).speech
    assert "window" in heard.text
    assert speech
    return [
        *(f"word: {times(word)} {word.label}" for word in heard.words),
        *(f"speech: {times(span)}" for span in speech),
        f"phones: {guarded.client.text.analyze(heard.text, language='en').output}",
        f"spoken: {2 * len(guarded.client.synthesizer.speak(heard.text).samples)} bytes",
    ]


@contextmanager
def only_stream_taken(server):
    release = threading.Event()

    def requests():
        config = recognizer_pb2.StreamingConfig(partial_results=True)
        yield recognizer_pb2.StreamingRecognizeRequest(config=config)
        yield recognizer_pb2.StreamingRecognizeRequest(audio=CLIP.read_bytes())
        release.wait()

    trust = grpc.ssl_channel_credentials(server.ca.read_bytes())
    with grpc.secure_channel(server.address, trust) as channel:
        stub = recognizer_pb2_grpc.RecognizerStub(channel)
        call = stub.StreamingRecognize(requests(), metadata=[("authorization", f"Bearer {TOKEN}")])
        try:
            next(call)
            yield
        finally:
            release.set()
        list(call)


def refusals(server):
    return sum(line.get("code") == "RESOURCE_EXHAUSTED" for line in server.log())


def test_it_outwaits_a_busy_server_and_uses_all_services(
    language, start_example, guarded, expected
):
    before = refusals(guarded)
    with only_stream_taken(guarded):
        example = start_example(guarded.address, SONORANT_TOKEN=TOKEN, SONORANT_TLS_CA=guarded.ca)
        until(lambda: refusals(guarded) > before or example.poll() is not None)
    done = toolchains.finish(example)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == [*expected, f"trained: tour-{language}"]
    assert f"tour-{language}" in [model.name for model in guarded.client.recognizer.list_models()]


def test_it_reports_a_refusal_over_plain_text(start_example, tokens_only):
    done = toolchains.finish(start_example(tokens_only.address))
    assert done.returncode == 1
    assert "the server needs a token" in done.stderr


@pytest.fixture(scope="module")
def tokens_only(tmp_path_factory):
    (tokens := tmp_path_factory.mktemp("plain") / "tokens").write_text(f"use {TOKEN}\n")
    with running_server("--services=recognizer", f"--tokens={tokens}") as server:
        yield server


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_has_the_documented_service_config(name):
    def config_in(file):
        text = (ROOT / file).read_text(encoding="utf-8")
        start = re.search(r'\{\s*"loadBalancingConfig"', text).start()
        return json.JSONDecoder().raw_decode(text, start)[0]

    assert config_in(f"examples/{name}/{EXAMPLES[name][2]}") == config_in("docs/server.md")
