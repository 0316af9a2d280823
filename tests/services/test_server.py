"""The server itself: health, reflection, statuses, logs, limits, models and shutdown."""

import asyncio
import queue
import shutil
import socket
from contextlib import ExitStack

import grpc
import numpy as np
import pytest
from google.rpc.error_details_pb2 import ErrorInfo
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from grpc_status import rpc_status

from sonorant import errors
from sonorant.catalog.bundles import BUNDLED
from sonorant.client import Client
from sonorant.services._models.registry import ModelRegistry
from sonorant.services._server import running
from sonorant.services._settings import Settings
from sonorant.v1 import recognizer_pb2 as pb
from sonorant.v1.recognizer_pb2_grpc import RecognizerStub
from tests.audio.sounds import written
from tests.serving import running_server, sonorant
from tests.speech import CLIP, RAW, SPEECH, TEXT, pcm

SERVICE = "sonorant.v1.Recognizer"
RAW_FORMAT = {"raw": {"encoding": "SAMPLE_ENCODING_S16LE", "sample_rate_hertz": 16000}}


@pytest.fixture
def channel(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        yield channel


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    """A server with low limits, a model of the operator's, and two damaged ones."""
    folder = tmp_path_factory.mktemp("models")
    (folder / "mine").symlink_to(BUNDLED / "en")
    for name in ("damaged", "unlisted"):
        (folder / name).mkdir()
    shutil.copy(BUNDLED / "en/manifest.json", folder / "damaged")
    (folder / "unlisted/manifest.json").write_text("{")
    models = [
        f"--model={m}" for m in (f"mine={folder}/mine", folder / "damaged", folder / "unlisted")
    ]
    limits = "--max-calls=2 --max-message-mb=1 --max-upload-mb=2 --max-audio-seconds=20"
    limits += " --max-align-seconds=10 --max-text-characters=200"
    with running_server(*models, *limits.split()) as server, Client(server.address) as client:
        yield server, client.recognizer


def health(address, service=""):
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        request = health_pb2.HealthCheckRequest(service=service)
        return health_pb2_grpc.HealthStub(channel).Check(request, timeout=60).status


def open_stream(recognizer, cleanup):
    """A stream that the server has admitted, and the queue that feeds it."""
    microphone = queue.SimpleQueue()
    microphone.put(pcm(SPEECH))
    cleanup.callback(microphone.put, None)
    results = recognizer.stream(iter(microphone.get, None), raw=RAW, partial_results=True)
    next(results)
    return microphone, results


def test_health_and_reflection(server, channel):
    serving = health_pb2.HealthCheckResponse.SERVING
    assert health(server.address) == health(server.address, SERVICE) == serving
    reflected = ProtoReflectionDescriptorDatabase(channel)
    assert {SERVICE, "grpc.health.v1.Health"} <= set(reflected.get_services())
    assert reflected.FindFileContainingSymbol(SERVICE).name == "sonorant/v1/recognizer.proto"


@pytest.mark.parametrize(
    ("fields", "code", "reason", "field"),
    [
        ({"audio": b"nonsense" * 9}, "INVALID_ARGUMENT", "BAD_AUDIO", "audio"),
        ({"audio_format": {"raw": {}}}, "INVALID_ARGUMENT", "BAD_AUDIO", "audio_format.raw"),
        ({"config": {"model": "é" * 99999}}, "NOT_FOUND", "MODEL_NOT_FOUND", "config.model"),
        (
            {"config": {"model": str(BUNDLED / "en")}},
            "NOT_FOUND",
            "MODEL_NOT_FOUND",
            "config.model",
        ),
    ],
)
def test_a_status_names_the_field_and_the_reason(channel, fields, code, reason, field):
    with pytest.raises(grpc.RpcError) as caught:
        RecognizerStub(channel).Recognize(pb.RecognizeRequest(**fields))
    info = ErrorInfo()
    rpc_status.from_call(caught.value).details[0].Unpack(info)
    assert (caught.value.code().name, info.reason, info.metadata["field"]) == (code, reason, field)
    assert caught.value.details().startswith(f"{field}: ")
    assert dict(caught.value.trailing_metadata())["x-request-id"]


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        ([], "first message"),
        ([{"audio": b"1234"}], "first message"),
        ([{"config": {"audio_format": RAW_FORMAT}}] * 2, "only the first"),
        ([{"config": {"endpointing": {"end_silence": {"seconds": -1}}}}], "endpointing: end_sil"),
        ([{"config": {}}, {"audio": bytes(100)}], "audio: not a known audio format"),
    ],
)
def test_a_stream_that_breaks_the_protocol(channel, messages, cause):
    requests = (pb.StreamingRecognizeRequest(**fields) for fields in messages)
    with pytest.raises(grpc.RpcError, match=cause) as caught:
        list(RecognizerStub(channel).StreamingRecognize(requests))
    assert caught.value.code() is grpc.StatusCode.INVALID_ARGUMENT


def test_bytes_that_are_not_protobuf(channel):
    with pytest.raises(grpc.RpcError) as unary:
        channel.unary_unary(f"/{SERVICE}/Recognize")(b"\xff\xff")
    with pytest.raises(grpc.RpcError) as streaming:
        list(channel.stream_stream(f"/{SERVICE}/StreamingRecognize")(iter([b"\xff\xff"])))
    assert unary.value.code() is streaming.value.code() is grpc.StatusCode.INVALID_ARGUMENT


def test_the_log_has_the_request_id_and_none_of_the_text(server, channel):
    request = pb.AlignRequest(audio=CLIP.read_bytes(), text=TEXT + " xyzzy")
    _, call = RecognizerStub(channel).Align.with_call(request, metadata=[("x-request-id", "r-1")])
    assert dict(call.trailing_metadata())["x-request-id"] == "r-1"
    line = server.wait_for_log(request_id="r-1")
    assert (line["method"], line["code"], line["model"]) == (f"{SERVICE}/Align", "OK", "en")
    assert "xyzzy" not in server.log_file.read_text()


def test_a_bug_fails_one_call_and_leaks_nothing(monkeypatch, capfd):
    def call(address):
        with Client(address, metadata={"x-request-id": "r-2"}) as client:
            with monkeypatch.context() as patch:
                patch.setattr(ModelRegistry, "describe", lambda _, kind: {}[kind])
                with pytest.raises(errors.ServerError, match=r"under request id r-2$"):
                    client.recognizer.list_models(kind="xyzzy")
            assert client.recognizer.list_models()

    async def serve():
        async with running(Settings(port=0)) as addresses:
            await asyncio.to_thread(call, addresses["grpc"])

    asyncio.run(serve())
    log = capfd.readouterr().err
    assert all(part in log for part in ("KeyError", "in ListModels", "r-2"))
    assert "xyzzy" not in log


def test_the_operators_model_is_the_default(strict):
    server, recognizer = strict
    listed = {model.name: model.default for model in recognizer.list_models(kind="speech")}
    assert listed == {"damaged": False, "en": False, "mine": True}
    assert recognizer.align(CLIP, TEXT) == recognizer.align(CLIP, TEXT, model="en")
    server.wait_for_log(model="mine", code="OK")


@pytest.mark.parametrize("name", ["damaged", "unlisted"])
def test_a_damaged_model_fails_alone(strict, name):
    _, recognizer = strict
    with pytest.raises(errors.ModelError, match=f"{name} is damaged"):
        recognizer.transcribe(CLIP, model=name)
    assert recognizer.transcribe(CLIP).words


def test_limits_on_size(strict):
    _, recognizer = strict
    bomb = written(np.zeros(30 * 16000), format="FLAC")
    for request, cause in [
        (lambda: recognizer.transcribe(bomb), "limit of 20 s"),
        (lambda: recognizer.transcribe(bytes(1_500_000), raw=RAW), "limit of 20 s"),
        (lambda: recognizer.transcribe(bytes(3_000_000), raw=RAW), "limit of 2 MiB"),
        (lambda: recognizer.align(bomb, TEXT), "limit of 10 s"),
        (lambda: recognizer.align(bytes(3_000_000), TEXT, raw=RAW), "limit of 2 MiB"),
        (lambda: recognizer.align(CLIP, "a" * 1_500_000), "max-message-mb"),
        (lambda: recognizer.align(CLIP, "a " * 101), "202 characters"),
    ]:
        with pytest.raises(errors.LimitError, match=cause):
            request()
    assert list(recognizer.stream([bomb]))[-1].end == 30  # A live stream has no limit.


def test_excess_calls_are_refused_while_health_answers(strict):
    server, recognizer = strict
    with ExitStack() as cleanup:
        streams = [open_stream(recognizer, cleanup) for _ in range(2)]
        with pytest.raises(errors.ServerBusyError, match="limit of 2 calls"):
            recognizer.transcribe(CLIP)
        assert health(server.address) == health_pb2.HealthCheckResponse.SERVING
    for _, results in streams:
        assert list(results)[-1].final
    assert recognizer.transcribe(CLIP).words


def test_an_idle_stream_is_closed():
    with running_server("--idle-seconds=0.5") as server, ExitStack() as cleanup:
        client = cleanup.enter_context(Client(server.address))
        with pytest.raises(errors.ServerTimeoutError, match=r"sent nothing for 0\.5 s"):
            list(open_stream(client.recognizer, cleanup)[1])


def test_a_deadline_stops_the_work(server, channel):
    request = pb.RecognizeRequest(audio=written(np.tile(SPEECH, 100)))
    with pytest.raises(grpc.RpcError, match="DEADLINE_EXCEEDED"):
        RecognizerStub(channel).Recognize(request, timeout=1, metadata=[("x-request-id", "r-3")])
    line = server.wait_for_log(request_id="r-3")
    assert (line["code"], line["open_calls"]) == ("CANCELLED", 0)


def test_the_clients_deadline(server):
    microphone = queue.SimpleQueue()
    with (
        Client(server.address, timeout=0.1) as client,
        pytest.raises(errors.ServerTimeoutError, match="did not answer in time"),
    ):
        list(client.recognizer.stream(iter(microphone.get, None)))
    microphone.put(None)


def test_sigterm_lets_streams_finish_and_then_ends_the_rest():
    with running_server("--grace-seconds=3") as server, ExitStack() as cleanup:
        recognizer = cleanup.enter_context(Client(server.address)).recognizer
        microphone, finishing = open_stream(recognizer, cleanup)
        _, lingering = open_stream(recognizer, cleanup)
        server.process.terminate()
        server.wait_for_log(event="draining")
        microphone.put(None)
        assert list(finishing)[-1].final
        with pytest.raises(errors.ServerUnavailableError):
            list(lingering)
        assert server.process.wait(60) == 0
        assert "Traceback" not in server.log_file.read_text()


def test_a_port_in_use_and_a_missing_model_stop_the_start(server):
    taken = sonorant("serve", "--port", server.address.rpartition(":")[2])
    assert taken.returncode == 1
    assert "the port is in use" in taken.stderr
    assert "there is no model 'gone'" in sonorant("serve", "--port=0", "--model=gone").stderr


def test_no_server():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        with Client(address) as client, pytest.raises(errors.ServerUnavailableError, match=address):
            client.recognizer.list_models()
