"""Every method by POST and by WebSocket gives what gRPC gives."""

import base64

import pytest
from google.protobuf.json_format import ParseDict

from sonorant._wire.spans import decode_transcript
from sonorant.v1.span_pb2 import Transcript
from tests.services.http.asking import FORM, LIVE, ask, converse, form
from tests.speech import CLIP, SPEECH, TEXT, chunks, pcm

AUDIO = CLIP.read_bytes()
STREAM = "Recognizer/StreamingRecognize"


def transcript_of(fields):
    return decode_transcript(ParseDict(fields, Transcript()))


def test_json_and_a_form_give_what_grpc_gives(server, client):
    as_json = {"audio": base64.b64encode(AUDIO).decode(), "text": TEXT}
    as_form = [("audio", AUDIO), ("text", TEXT), ("options", {"exact": False})]
    for body in (as_json, as_form):
        answer = ask(server, "/v1/Recognizer/Align", body, {"X-Request-Id": "http-1"})
        assert transcript_of(answer.json["transcript"]) == client.recognizer.align(CLIP, TEXT)
    assert answer.headers["x-request-id"] == "http-1"
    server.wait_for_log(
        request_id="http-1", method="sonorant.v1.Recognizer/Align", transport="http", code="OK"
    )


def test_an_empty_body_is_an_empty_request_and_zeros_are_written(server):
    models = ask(server, "/v1/Recognizer/ListModels", b"").json["models"]
    assert {model["isDefault"] for model in models} == {True, False}


def test_a_forms_parts_are_the_messages_of_a_stream(server, client):
    padded = pcm(SPEECH, [0.0] * 200_000, SPEECH)  # More than one chunk, and two segments.
    answer = ask(server, f"/v1/{STREAM}", [*LIVE.items(), ("audio", padded)])
    assert answer.headers.get_content_type() == "application/x-ndjson"
    texts = [line["result"]["segment"]["text"] for line in answer.lines]
    assert len([text for text in texts if "window" in text]) == 2

    steps = [("header", {"name": "by-http"}), ("path", "ă/b.wav"), ("data", AUDIO), ("finish", {})]
    corpus = ask(server, "/v1/Trainer/UploadCorpus", steps).json["corpus"]
    assert (corpus["fileCount"], corpus["sizeBytes"]) == ("1", str(len(AUDIO)))
    assert ask(server, "/v1/Trainer/DeleteCorpus", {"name": "by-http"}).json == {}


def test_a_stream_that_fails_late_ends_with_the_error(server):
    steps = [("input", {"text": "Am 2 mere."}), ("config", {"language": "../ro"})]
    answer = ask(server, "/v1/TextFrontend/StreamingAnalyze", steps)
    first, last = answer.lines
    assert first["result"]["analysis"]["output"].startswith("am ˈdo.wə")
    assert (last["error"]["code"], last["error"]["param"]) == ("bad_input", "config.language")


def test_a_websocket_streams_both_ways(server, client):
    config = {"config": LIVE["config"] | {"partialResults": True}}
    answers, code = converse(server, STREAM, [config, *chunks(pcm(SPEECH)), ""])
    segments = [answer["result"]["segment"] for answer in answers]
    assert (code, segments[0]["isFinal"], segments[-1]["isFinal"]) == (1000, False, True)
    heard = " ".join(segment["text"] for segment in segments if segment["isFinal"])
    assert heard.strip() == client.recognizer.transcribe(CLIP).text


@pytest.mark.parametrize(
    ("method", "messages", "cause"),
    [
        (STREAM, [b"audio"], "must hold `config`"),
        (STREAM, ["{"], "not JSON"),
        ("Recognizer/ListModels", [b"audio"], "no binary"),
        ("Recognizer/ListModels", [""], "no request"),
    ],
)
def test_a_websocket_is_told_why_it_is_closed(server, method, messages, cause):
    [answer], code = converse(server, method, messages)
    assert cause in answer["error"]["message"]
    assert code == 1011


@pytest.mark.parametrize(
    ("path", "body", "status", "code", "cause"),
    [
        ("Recognizer/Recognize", [("audio", b"not audio" * 9)], 400, "bad_audio", "audio: "),
        ("Recognizer/Recognize", {"config": {"model": "x"}}, 404, "model_not_found", "'x'"),
        ("Recognizer/Recognize", {"colour": 1}, 400, "bad_input", "colour"),
        ("Recognizer/Recognize", {"config": 5}, 400, "bad_input", "config"),
        ("Recognizer/Recognize", {"config": {"alternatives": 1e99}}, 400, "bad_input", "altern"),
        ("Recognizer/Recognize", [("file", AUDIO)], 400, "bad_input", "audio_format, audio"),
        ("Recognizer/Recognize", b"[]", 400, "bad_input", "JSON object"),
        ("Recognizer/Recognize", b"[" * 100_000, 400, "bad_input", "not JSON"),
        ("Recognizer/Recognize", AUDIO, 400, "bad_input", "not JSON"),
        ("Recognizer/Align", b'{"text": "\\ud800"}', 400, "bad_input", "text"),
        ("Recognizer/Align", b'{"\\ud800": 1}', 400, "bad_input", "Unicode"),
        ("Recognizer/Align", [("text", "ă".encode("cp1250"))], 400, "bad_input", "not UTF-8"),
        (STREAM, [("audio", AUDIO)], 400, "bad_input", "must hold `config`"),
        ("Trainer/GetJob", {"id": "0" * 16}, 404, "not_found", "id: "),
        ("Recognizer/add_to", {}, 404, "not_found", "ListModels"),
        ("Health/Check", {}, 404, "not_hosted", "Recognizer"),
        ("Recognizer/ListModels", None, 405, "bad_input", "use POST"),
        ("nothing", None, 404, "not_found", "/v1/nothing"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_a_bad_request_is_told_the_cause(server, path, body, status, code, cause):
    answer = ask(server, f"/v1/{path}", body)
    assert answer.failure == (status, code)
    assert cause in answer.json["error"]["message"]


@pytest.mark.parametrize("method", ["Recognize", "StreamingRecognize"])
def test_a_broken_form_is_not_taken_for_a_short_file(server, method):
    path, whole = f"/v1/Recognizer/{method}", form([("config", {}), ("audio", AUDIO)])
    for body, headers in [
        (whole[:20_000], FORM),
        (b"no boundary", FORM),
        (whole, {"Content-Type": "multipart/form-data"}),
        (whole, FORM | {"Content-Encoding": "gzip"}),
        (whole.replace(b'; name="config"', b""), FORM),
    ]:
        assert ask(server, path, body, headers).status == 400
