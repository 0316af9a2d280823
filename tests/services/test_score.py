"""The scoring call as a client in another language makes it."""

import math

import grpc
import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

from sonorant.results import Span
from sonorant.scoring import TimedCosts, score
from sonorant.v1.recognizer_pb2_grpc import RecognizerStub
from sonorant.v1.scoring_pb2 import ScoreRequest


@pytest.fixture
def call(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        stub = RecognizerStub(channel)
        yield lambda **request: stub.Score(ParseDict(request, ScoreRequest()), timeout=60)


def spans(*items):
    return [{"spans": [{"label": x, "start": f"{a}s", "end": f"{b}s"} for x, a, b in items]}]


def test_two_texts_are_enough(call):
    response = call(
        reference=[{"text": "a b c d", "speaker": "ana"}], hypothesis=[{"text": "a x c"}]
    )
    assert response.counts.error_rate == 0.5
    assert response.speakers["ana"] == response.utterances[0].counts == response.counts
    assert (response.utterances[0].id, list(response.utterances[0].steps)) == ("1", [])
    assert ("d", "", 1) in [(c.reference, c.hypothesis, c.count) for c in response.confusions]
    assert not response.HasField("boundaries")


def test_boundaries_by_class(call):
    response = call(
        reference=spans(("p", 0, 1), ("a", 1, 2)),
        hypothesis=spans(("p", 0, 0.96), ("a", 0.96, 2)),
        config={"method": "SCORING_METHOD_AAT"},
        classes={"p": "stop"},
        tolerance="0.03s",
    )
    found = MessageToDict(response.boundaries)
    assert (found["errors"]["agreement"], found["errors"]["mean"]) == (0.5, "-0.020s")
    assert (found["matched"], found["f1"]) == ("2", pytest.approx(2 / 3))
    (pair,) = found["byClass"]
    assert (pair["left"], pair["right"], pair["errors"]["meanAbsolute"]) == ("stop", "a", "0.040s")


def test_turns(call):
    response = call(
        reference=spans(("ana", 0, 4), ("ion", 4, 8)),
        hypothesis=spans(("1", 0, 5), ("2", 5, 8)),
        config={"unit": "SCORING_UNIT_SPEAKER", "collar": "0s"},
    )
    found = MessageToDict(response.diarization)
    assert (found["scored"], found["confusion"], found["errorRate"]) == ("8s", "1s", 0.125)
    assert response.utterances[0].diarization == response.diarization


def test_subtitles_are_not_taken_for_words(call):
    subtitles = [{"text": "1\n00:00:00,000 --> 00:00:01,000\n<i>a</i> b\n"}]
    assert call(reference=subtitles, hypothesis=[{"text": "a b"}]).counts.error_rate == 0


def test_a_baseline_is_compared(call):
    right, mixed = [{"text": "a b"}] * 60, [{"text": "a b"}, {"text": "a x"}, {"text": ""}] * 20
    found = call(reference=right, hypothesis=right, baseline=mixed).comparison
    assert (found.baseline.error_rate, found.difference, found.segments) == (0.5, -0.5, 40)
    assert found.low < -0.5 < found.high < 0
    assert max(found.bootstrap_p_value, found.matched_pairs_p_value) < 0.001


def test_the_client_returns_the_library_s_report(client):
    sides = [Span("a", 0, 1), Span("b", 9, 9)], [Span("a", 20, 21, 0.5)]
    costs = TimedCosts(insertion=12, deletion=12, max_gap=math.inf)
    here, there = score(*sides, method=costs), client.recognizer.score(*sides, method=costs)
    assert vars(there) == vars(here) | {"alignments": list(here.alignments)}
    assert there.alignments[0].operations == "HD"


@pytest.mark.parametrize(
    ("fields", "code", "message"),
    [
        ({"reference": []}, "INVALID_ARGUMENT", "the reference has no utterances"),
        ({"hypothesis": [{"id": "u"}] * 2}, "INVALID_ARGUMENT", "hypothesis: the id 'u' occurs"),
        ({"hypothesis": [{}, {}]}, "INVALID_ARGUMENT", "the reference lacks 2"),
        ({"reference": spans(("a", 2, 1))}, "INVALID_ARGUMENT", "1: reference span 0 ('a') runs"),
        (
            {"reference": [{"text": "a", "spans": [{}]}]},
            "INVALID_ARGUMENT",
            "both a text and spans",
        ),
        ({"config": {"unit": 9}}, "INVALID_ARGUMENT", "config.unit: "),
        ({"config": {"editCosts": {}}}, "INVALID_ARGUMENT", "insertion cost must lie between"),
        ({"config": {"normalization": {"language": "./ro"}}}, "INVALID_ARGUMENT", "not a language"),
        ({"tolerance": "-1s"}, "INVALID_ARGUMENT", "tolerance: "),
        ({"classes": {"a": "b"}}, "INVALID_ARGUMENT", "classes: "),
        (
            {"reference": [{"text": "a" * 800_000}] * 2},
            "OUT_OF_RANGE",
            "reference: these utterances",
        ),
        (
            {"config": {"normalization": {"labelMap": {"a": "b " * 99}}}},
            "OUT_OF_RANGE",
            "label_map",
        ),
    ],
)
def test_bad_requests_are_named(call, fields, code, message):
    with pytest.raises(grpc.RpcError) as caught:
        call(**{"reference": [{"text": "a"}], "hypothesis": [{"text": "a"}], **fields})
    assert caught.value.code().name == code
    assert message in caught.value.details()
