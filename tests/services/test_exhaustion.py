"""Small requests that would take much memory, every place or every connection."""

import gzip
import io
import json
import queue
import resource
import socket
import time
import zipfile
from contextlib import ExitStack, closing

import grpc
import numpy as np
import pytest
import soundfile
from google.protobuf import json_format
from grpc_health.v1 import health_pb2
from hypothesis import given
from hypothesis import strategies as st

from sonorant.client import Client
from sonorant.errors import ServerBusyError
from sonorant.services._calls.admission import Admission, Queue
from sonorant.services._calls.call import Call, Route
from sonorant.services._calls.items import count_json, count_protobuf
from sonorant.services._calls.pace import Pace
from sonorant.services._http.messages import _to_json
from sonorant.services._settings import Limits
from sonorant.v1 import event_detector_pb2, recognizer_pb2, scoring_pb2, trainer_pb2
from tests.services.http.asking import answer_on, ask, begin, converse, form
from tests.serving import running_server
from tests.trainers import until

ITEMS = "--max-message-items of 250000"
SCORE, LIST = "/v1/Recognizer/Score", "/v1/TextFrontend/ListLanguages"


def delimited(number, content):
    """A protobuf field, with its length padded to four bytes."""
    size = [len(content) >> shift & 0x7F | 0x80 for shift in (0, 7, 14)]
    return bytes([number << 3 | 2, *size, len(content) >> 21]) + content


def empties(number, count=300_000):
    return bytes([number << 3 | 2, 0]) * count


def channel_to(address):
    return grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])


def refusal(server, method, data, **options):
    with channel_to(server.address) as channel, pytest.raises(grpc.RpcError) as caught:
        list(channel.stream_stream(method)(iter([data]), **options))
    return caught.value.code().name, caught.value.details()


@pytest.mark.parametrize(
    ("method", "data"),
    [
        ("sonorant.v1.Recognizer/Score", empties(1)),
        ("sonorant.v1.Recognizer/Score", delimited(2, empties(4))),
        (
            "sonorant.v1.EventDetector/ScoreEvents",
            delimited(1, delimited(1, empties(4, 999)) * 300),
        ),
        ("sonorant.v1.TextFrontend/Analyze", delimited(1, empties(9))),
        ("sonorant.v1.Recognizer/StreamingSpot", delimited(1, delimited(1, empties(2)))),
        ("sonorant.v1.Trainer/StartJob", delimited(2, b"\x0a\x00\x12\x00" * 150_000)),
        (
            "grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
            b"\x2a\0\x1a\0" * 150_000,
        ),
    ],
    ids=["utterances", "spans", "nested", "pronunciations", "keywords", "oneof", "reflection"],
)
def test_too_many_items_are_refused(server, method, data):
    code, message = refusal(server, f"/{method}", data)
    assert code == "OUT_OF_RANGE"
    assert ITEMS in message


def test_too_many_items_of_json_are_refused_on_every_route(server):
    items = f"[{'{},' * 300_000}{{}}]"
    body = f'{{"reference": {items}}}'
    for path, sent in [
        (SCORE, body),
        (SCORE, body.encode("utf-16")),
        (SCORE, [("reference", items)]),
        ("/console/export", body),
    ]:
        answer = ask(server, path, sent)
        assert answer.failure == (413, "over_limit")
        assert ITEMS in answer.json["error"]["message"]
    assert ITEMS in converse(server, "Recognizer/Score", [body])[0][0]["error"]["message"]
    assert "twice" in ask(server, SCORE, [("reference", "[]")] * 2).json["error"]["message"]


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text('a,"\\[{: '),
    lambda inner: st.lists(inner) | st.dictionaries(st.text('k,"\\: '), inner),
    max_leaves=12,
)


@given(JSON, st.sampled_from([None, 1]))
def test_json_values_are_counted_exactly(value, indent):
    def count(value):
        inner = value.values() if isinstance(value, dict) else value
        return 1 + sum(map(count, inner)) if isinstance(value, dict | list) else 1

    assert count_json(json.dumps(value, indent=indent), 1000) == count(value)


@given(st.lists(st.tuples(st.text(min_size=1), st.integers(0, 200))), st.binary(max_size=30))
def test_protobuf_fields_are_counted_exactly_and_garbage_does_no_harm(utterances, garbage):
    request = scoring_pb2.ScoreRequest(
        reference=[{"id": id, "spans": [{"label": "a"}] * spans} for id, spans in utterances]
    )
    data, expected = request.SerializeToString(), sum(2 + spans for _, spans in utterances)
    assert count_protobuf(data, request.DESCRIPTOR, 10**6) == expected
    assert count_protobuf(data + garbage, request.DESCRIPTOR, 10**6) >= expected


def test_packed_numbers_count():
    request = trainer_pb2.StartJobRequest(task={"lm": {"min_count": [1] * 5000}})
    assert count_protobuf(request.SerializeToString(), request.DESCRIPTOR, 10**6) > 5000


def test_large_responses_are_the_same_json_in_parts():
    words = [{"span": {"label": "ă", "end": {"seconds": 1}}, "phones": [{}]}] * 6000
    for message in (
        recognizer_pb2.AlignResponse(transcript={"text": "a", "duration": {}, "words": words}),
        event_detector_pb2.DetectEventsResponse(classes=["a"], posteriors=[0.1, 0.7] * 10_001),
        scoring_pb2.ScoreResponse(speakers={"a": {"hits": 1}}, missing_ids=["abcdefgh"] * 10_001),
    ):
        expected = json_format.MessageToDict(message, always_print_fields_with_no_presence=True)
        assert json.loads(_to_json(message)) == expected


def test_nothing_compressed_expands_beyond_a_limit(server):
    packed = gzip.compress(b" " * 5_000_000)
    answer = ask(server, "/console/decode", packed)
    assert answer.failure == (413, "over_limit")
    assert "expands to more than" in answer.json["error"]["message"]
    assert ask(server, SCORE, packed, {"Content-Encoding": "gzip"}).failure == (400, "bad_input")
    method, gzipped = "/sonorant.v1.Recognizer/Score", grpc.Compression.Gzip
    code, message = refusal(server, method, empties(1), compression=gzipped)
    assert (code, "gzip" in message) == ("UNIMPLEMENTED", True)


@pytest.mark.parametrize(
    ("method", "request_", "cause"),
    [
        (
            "Recognizer/Score",
            {"reference": [{"text": "a" * 40_000}] * 30, "hypothesis": [{}] * 30}
            | {"config": {"unit": 3}, "includeSteps": True},
            "include_steps: the alignments have 1200000 steps",
        ),
        (
            "Recognizer/Score",
            {"reference": [{"text": "a " * 60_000}]}
            | {"config": {"normalization": {"labelMap": {"a": "b " * 50}}}},
            "as much work as one of 1200000 characters",
        ),
        (
            "TextFrontend/Analyze",
            {"config": {"pronunciations": [{"spelling": "a", "alias": "b " * 101}]}},
            "config.pronunciations: each may have 200 characters",
        ),
        ("TextFrontend/Analyze", {"input": {"mail": "CgoK" * 100_000}}, ITEMS),
        (
            "Recognizer/Align",
            {"options": {"lexicon": {"entries": [{"word": "a", "phones": "AH B"}] * 129}}},
            "options.lexicon: the pronunciations of 'a' have 258 phones",
        ),
        (
            "Recognizer/Align",
            {"text": "A, " * 10_001}
            | {"options": {"lexicon": {"entries": [{"word": "a", "phones": "B " * 200}]}}},
            "options.lexicon: it gives the text 2000200 phones",
        ),
    ],
    ids=["steps", "label map", "alias", "lines of mail", "pronunciations", "occurrences"],
)
def test_what_would_multiply_a_request_is_refused(server, method, request_, cause):
    answer = ask(server, f"/v1/{method}", request_)
    assert answer.failure == (413, "over_limit")
    assert cause in answer.json["error"]["message"]


def test_posteriors_of_a_long_recording_need_a_stream(server):
    silence = io.BytesIO()
    soundfile.write(silence, np.zeros(600 * 8000, np.int16), 8000, format="FLAC")
    fields = [("config", {"posteriors": True, "classSet": "phones"}), ("audio", silence.getvalue())]
    error = ask(server, "/v1/EventDetector/DetectEvents", fields).json["error"]
    assert (error["code"], error["param"]) == ("over_limit", "config.posteriors")
    assert "use StreamingDetectEvents" in error["message"]


def test_a_models_archive_may_not_expand_far(server):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("manifest.json", "[" + "{}," * 1_000_000)
    parts = [("header", {"name": "large"}), ("data", packed.getvalue())]
    answer = ask(server, "/v1/Trainer/ImportModel", parts)
    assert answer.failure == (413, "over_limit")
    assert "unpacked, the archive is over the limit" in answer.json["error"]["message"]


def test_a_malformed_health_check_leaves_no_traceback(server):
    assert refusal(server, "/grpc.health.v1.Health/Check", b"\xff")[0] == "INVALID_ARGUMENT"
    assert "DecodeError" not in server.log_file.read_text()


@pytest.fixture(scope="module")
def small():
    """It has two places, and its limit on open files is 256."""
    ulimit = ("sh", "-c", 'ulimit -n 256 && exec "$@"', "-")
    flags = ("--services=text", "--max-calls=2", "--health-port=0", "--metrics-port=0")
    with running_server(*flags, launcher=ulimit) as server:
        yield server


def test_slow_clients_give_their_places_to_new_calls(small):
    body, nothing = form([("input", {"text": "a" * 100})]), queue.SimpleQueue()
    with (
        closing(begin(small, "/v1/TextFrontend/Analyze", body, 60)) as dripping,
        channel_to(small.address) as channel,
    ):
        analyze = channel.stream_stream("/sonorant.v1.TextFrontend/StreamingAnalyze")
        silent = analyze(iter(nothing.get, None))
        for at in range(60, 65):
            time.sleep(0.3)
            dripping.send(body[at : at + 1])
        with closing(begin(small, "/v1/TextFrontend/Analyze", body, 60)) as newcomer:
            assert ask(small, LIST, {}).status == 200
            assert "sent too slowly" in answer_on(dripping).json["error"]["message"]
            assert silent.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
            newcomer.send(body[60:])
            assert answer_on(newcomer).status == 200
        nothing.put(None)


def test_streams_of_any_kind_leave_places_for_unary_calls():
    admission = Admission(Limits(), Queue(threads=1, longest=None))

    def place(**kind):
        return admission.place(Call(Route("", **kind), {}, Pace(300)))

    with ExitStack() as calls:
        for _ in range(40):
            calls.enter_context(place(streaming=True))
        with pytest.raises(ServerBusyError, match="40 streams of all kinds"):
            calls.enter_context(place(streaming=True))
        for _ in range(10):
            calls.enter_context(place())
    assert admission.calls == 0


def test_idle_connections_lock_nobody_out(small):
    if resource.getrlimit(resource.RLIMIT_NOFILE)[0] < 1024:
        pytest.skip("needs 1,024 open files")
    with ExitStack() as idle, Client(small.address) as earlier:
        earlier.check_health()
        for port in ("grpc", "http", "metrics"):
            host, number = small.address_of(port).split(":")
            for _ in range(270):
                idle.enter_context(socket.create_connection((host, int(number))))
        assert ask(small, "/healthz").status == ask(small, LIST, {}).status == 200
        assert earlier.text.list_languages()
        with channel_to(small.address_of("health")) as channel:
            answer = channel.unary_unary("/grpc.health.v1.Health/Check")(b"", timeout=30)
        assert health_pb2.HealthCheckResponse.FromString(answer).status == 1
    with Client(small.address, retry=True) as later:
        until(later.is_serving, 30)
    assert "Traceback" not in small.log_file.read_text()
