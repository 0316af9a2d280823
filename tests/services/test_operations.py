"""What an operator relies on: settings, metrics, traces, limits on load, and restarts."""

import asyncio
import http.client
import queue
import random
import shutil
import threading
import time
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2, trace_service_pb2_grpc
from prometheus_client.parser import text_string_to_metric_families

from sonorant import errors
from sonorant._native.interrupt import Interrupt
from sonorant.catalog.bundles import BUNDLED
from sonorant.client import Client
from sonorant.scoring import score
from sonorant.services._calls.admission import Admission, Queue
from sonorant.services._calls.call import Call, Route
from sonorant.services._calls.pace import Pace
from sonorant.services._calls.workers import Workers
from sonorant.services._settings import Limits
from tests.serving import running_server, sonorant
from tests.speech import CLIP, RAW, SPEECH, pcm

TRACE = "0af7651916cd43dd8448eb211c80319c"


class Collector(trace_service_pb2_grpc.TraceServiceServicer):
    def __init__(self):
        self.spans = queue.SimpleQueue()

    def Export(self, request, context):
        for span in request.resource_spans[0].scope_spans[0].spans:
            self.spans.put(span)
        return trace_service_pb2.ExportTraceServiceResponse()


@pytest.fixture(scope="module")
def collector():
    collector, server = Collector(), grpc.server(ThreadPoolExecutor(1))
    trace_service_pb2_grpc.add_TraceServiceServicer_to_server(collector, server)
    collector.url = f"http://127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    yield collector
    server.stop(None)


@pytest.fixture(scope="module")
def watched(collector, tmp_path_factory):
    """A server that a file, variables and flags set up together."""
    folder = tmp_path_factory.mktemp("operations")
    models = [str(shutil.copytree(BUNDLED / "events", folder / name)) for name in "abcd"]
    (folder / "serve.toml").write_text(
        f"""
        services = ["recognizer", "events", "trainer"]
        store = "{folder}/store"
        model = {models}
        metrics-port = 0
        max_streams = 7
        max-text-characters = 1
        max-loaded-models = 4
        otlp-endpoint = "{collector.url}"
        """
    )
    with running_server(
        "--max-text-characters=5000000",
        SONORANT_SERVE_CONFIG=str(folder / "serve.toml"),
        SONORANT_SERVE_MAX_STREAMS="1",
        SONORANT_SERVE_MAX_TEXT_CHARACTERS="2",
        SONORANT_PORT="tcp://127.0.0.1:50051",  # As Kubernetes sets it.
        OTEL_BSP_SCHEDULE_DELAY="50",
        no_grpc_proxy="127.0.0.1",
    ) as server:
        yield server


def scrape(server):
    connection = http.client.HTTPConnection(server.address_of("metrics"), timeout=30)
    connection.request("GET", "/metrics")
    families = text_string_to_metric_families(connection.getresponse().read().decode())
    connection.close()
    return {
        (
            sample.name,
            *(value for key, value in sorted(sample.labels.items()) if key != "service"),
        ): sample.value
        for family in families
        for sample in family.samples
    }


def test_only_the_chosen_services_are_hosted(watched):
    with Client(watched.address) as client:
        assert client.trainer.list_jobs() == []
        with pytest.raises(errors.ServerError, match="see its --services"):
            client.text.list_languages()
    assert sonorant("health", "--server", watched.address).returncode == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("max-stream = 3", "did you mean max-streams?"),
        ("threads = 1.5", "--threads"),
        ("port = [1, 2]", "plain value"),
        ("port: 1", "is not TOML"),
        ('services = "asr"', "choose among"),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, text, cause):
    (tmp_path / "serve.toml").write_text(text)
    done = sonorant("serve", "--config", tmp_path / "serve.toml")
    assert done.returncode == 2
    assert cause in done.stderr


def test_streams_have_their_own_limit_and_the_metrics_count_them(watched):
    microphone = queue.SimpleQueue()
    microphone.put(pcm(SPEECH))
    with Client(watched.address) as client, ExitStack() as cleanup:
        cleanup.callback(microphone.put, None)
        results = client.recognizer.stream(
            iter(microphone.get, None), raw=RAW, partial_results=True
        )
        next(results)
        with pytest.raises(errors.ServerBusyError, match="limit of 1 streams"):
            list(client.recognizer.stream([b""], raw=RAW))
        heard = client.recognizer.transcribe(CLIP)
        watched.wait_for_log(method="sonorant.v1.Recognizer/Recognize")
        metrics = scrape(watched)
    assert metrics["sonorant_open_streams",] == metrics["sonorant_max_streams",] == 1
    assert metrics["sonorant_requests_total", "RESOURCE_EXHAUSTED", "StreamingRecognize"] == 1
    assert metrics["sonorant_requests_total", "OK", "Recognize"] == 1
    assert metrics["sonorant_request_seconds_count", "Recognize"] == 1
    audio = metrics["sonorant_audio_seconds_total", "Recognize"]
    assert audio == pytest.approx(heard.duration, abs=0.001)
    factor = metrics["sonorant_compute_seconds_total", "Recognize"] / audio
    assert metrics["sonorant_real_time_factor_sum", "Recognize"] == factor > 0
    assert metrics["sonorant_jobs", "queued"] == 0


def test_a_call_is_a_span_in_the_callers_trace(watched, collector):
    parent = {"traceparent": f"00-{TRACE}-b7ad6b7169203331-01"}
    with Client(watched.address, metadata=parent) as client:
        client.events.detect(CLIP)
    spans = iter(lambda: collector.spans.get(timeout=60), None)
    span = next(span for span in spans if span.trace_id.hex() == TRACE)
    assert span.name == "sonorant.v1.EventDetector/DetectEvents"
    assert span.parent_span_id.hex() == "b7ad6b7169203331"
    assert {fact.key: fact.value.string_value for fact in span.attributes}["sonorant.code"] == "OK"
    watched.wait_for_log(trace_id=TRACE)


def test_models_make_room_for_each_other(watched):
    with Client(watched.address) as client:
        for name in "ef":
            client.trainer.import_model(name, "events")
        first = client.events.detect(CLIP).events
        for count, name in enumerate("bcdefbef", 3):
            assert client.events.detect(CLIP, model=name).events == first
            assert scrape(watched)["sonorant_loaded_models",] == min(4, count)


def test_a_deadline_stops_a_kernel(watched):
    # Left alone, this is many minutes in one call of the core.
    choices = random.Random(0).choices
    reference, hypothesis = ("".join(choices("abcdefgh", k=3_000_000)) for _ in range(2))
    with (
        Client(watched.address, timeout=2, metadata={"x-request-id": "long"}) as client,
        pytest.raises(errors.ServerTimeoutError),
    ):
        client.recognizer.score([reference], [hypothesis], unit="character", method="htk")
    assert watched.wait_for_log(request_id="long")["code"] == "CANCELLED"


def test_an_interrupt_reaches_only_the_work_that_it_watches():
    interrupt = Interrupt()
    interrupt.set()
    with pytest.raises(CancelledError):
        interrupt.watch(lambda: score(["a b"], ["a c"], threads=1))
    assert score(["a b"], ["a c"], threads=1).counts.substitutions == 1


def test_a_burst_is_queued_and_a_standing_queue_is_overload(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    waiting = Queue(threads=2, longest=4)
    admission, calls = Admission(Limits(), waiting), []

    def offer(method="Recognize"):
        route = Route(method, computing=method == "Recognize", live=method.startswith("Stream"))
        call = ExitStack()
        try:
            call.enter_context(admission.place(Call(route, {}, Pace(300))))
        except errors.ServerBusyError:
            return False
        call.enter_context(waiting.holding())
        calls.append(call)
        return True

    def finish_all_but(count):
        while len(calls) > count:
            calls.pop().close()

    assert all(offer() for _ in range(30))
    now[0] += 1
    assert (offer(), offer("ListModels"), offer("StreamingRecognize")) == (False, True, True)
    finish_all_but(2)
    assert [offer(), offer()] == [True, False]  # The queue is now kept short.
    now[0] += 3
    assert all(offer() for _ in range(30))
    finish_all_but(0)
    assert (admission.calls, admission.streams, waiting.waiting) == (0, 0, 0)


def test_a_live_chunk_goes_before_long_work():
    order, release = [], threading.Event()

    def work(name, steps):
        for _ in range(steps):
            order.append(name)
            if len(order) == 3:
                release.wait(60)
            yield time.sleep(0.03)

    async def main():
        workers = Workers(Queue(threads=1, longest=None))

        async def run(name, steps):
            return [step async for step in workers.steps(work(name, steps))]

        calls = [asyncio.create_task(run(name, 3)) for name in "ab"]
        while len(order) < 3:
            await asyncio.sleep(0.01)
        calls.append(asyncio.create_task(run("live", 1)))
        await asyncio.sleep(0.05)
        release.set()
        await asyncio.gather(*calls)
        workers.close()

    asyncio.run(main())
    assert order[:5] == ["a", "b", "a", "live", "b"]


def test_a_replica_turns_unready_first_and_no_call_is_lost():
    flags = ("--services=text", "--drain-delay-seconds=1", "--grace-seconds=600")
    with (
        running_server(*flags, "--max-connection-age-seconds=0.3") as staying,
        running_server(*flags) as leaving,
        Client(f"ipv4:{leaving.address},{staying.address}", retry=True, timeout=60) as client,
        grpc.insecure_channel(leaving.address, [("grpc.enable_http_proxy", 0)]) as channel,
    ):
        watch = health_pb2_grpc.HealthStub(channel).Watch(health_pb2.HealthCheckRequest())
        assert next(watch).status == health_pb2.HealthCheckResponse.SERVING
        while not all(any("code" in line for line in s.log()) for s in (staying, leaving)):
            assert client.text.list_languages()
        leaving.process.terminate()
        assert [news.status for news in watch] == [health_pb2.HealthCheckResponse.NOT_SERVING]
        until = time.monotonic() + 60
        while leaving.process.poll() is None and time.monotonic() < until:
            assert client.text.list_languages()
            time.sleep(0.002)
        assert leaving.process.poll() == 0
        assert client.text.list_languages()
