"""The EventDetector service gives what the library gives."""

import grpc
import numpy as np
import pytest

from sonorant._wire.scoring import encode_request
from sonorant.audio import Audio, read_audio
from sonorant.errors import AudioError, InputError, ModelError, ModelNotFoundError
from sonorant.events import Detection, EventDetector, VoiceActivity
from sonorant.results import Span
from sonorant.scoring import ScoringOptions
from sonorant.v1 import event_detector_pb2 as pb
from sonorant.v1.event_detector_pb2_grpc import EventDetectorStub
from tests.events.checks import assert_same
from tests.speech import CLIP, RATE, RAW, SECONDS, SPEECH, chunks, pcm, quiet


@pytest.fixture
def stub(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        yield EventDetectorStub(channel)


@pytest.mark.parametrize("classes", [None, "voicing", {"s": "hiss", "*": "other"}])
def test_unary_and_streamed(client, classes):
    options = {"activity": VoiceActivity(padding=0, max_speech=1.5), "posteriors": True}
    expected = EventDetector(classes=classes).detect(read_audio(CLIP), **options)
    assert_same(client.events.detect(CLIP, classes=classes, **options), expected)
    updates = client.events.stream(chunks(pcm(SPEECH), 3333), raw=RAW, classes=classes, **options)
    assert_same(Detection.from_updates(updates), expected)


def test_a_large_recording_is_sent_in_pieces(client):
    audio = Audio(np.tile(SPEECH, round(20 / SECONDS)), RATE)
    assert_same(client.events.detect(audio), EventDetector().detect(audio))


def test_a_stream_without_audio(client):
    found = Detection.from_updates(client.events.stream([], raw=RAW))
    assert (found.events, found.duration, len(found.classes)) == ((), 0, 4)


def test_endpointing_ends_the_call(client):
    audio = chunks(pcm(quiet(0.5), SPEECH, quiet(2), SPEECH))
    activity = VoiceActivity(min_silence=0.7)
    updates = list(client.events.stream(audio, raw=RAW, activity=activity, single_utterance=True))
    start, end = (change for update in updates for change in update.activity)
    assert (start.speaking, end.speaking) == (True, False)
    assert end.time == pytest.approx(0.5 + SECONDS, abs=0.4)
    assert 0.7 < updates[-1].consumed - end.time < 0.9


def test_scoring_minds_the_time_unless_told_otherwise(client, stub):
    said = [Span("n", 0, 0.1), Span("f", 0.1, 0.2), Span("n", 0.2, 0.6)]
    heard = [Span("n", 0, 0.4), Span("f", 0.4, 0.5), Span("n", 0.5, 0.6)]
    assert client.events.score(said, heard).counts.accuracy == pytest.approx(1 / 3)
    assert client.events.score(said, heard, method="htk").counts.accuracy == 1
    request = pb.ScoreEventsRequest(scoring=encode_request(said, heard, ScoringOptions(), {}))
    request.scoring.ClearField("config")
    assert stub.ScoreEvents(request).scoring.counts.hits == 2


@pytest.mark.parametrize(
    ("audio", "options", "error", "cause"),
    [
        (b"not audio at all, whatever it is", {}, AudioError, "audio"),
        (CLIP, {"model": "absent"}, ModelNotFoundError, "its events models are: events"),
        (CLIP, {"model": "en"}, ModelError, "of kind 'speech'"),
        (CLIP, {"classes": {"s": "hiss"}}, InputError, "no class for aa"),
    ],
)
def test_errors(client, audio, options, error, cause):
    with pytest.raises(error, match=cause):
        client.events.detect(audio, **options)


def test_bad_requests_name_their_field(stub, tmp_path):
    (tmp_path / "map").write_text("* all\n")
    configs = {
        "config.class_set: unknown class set": {"class_set": str(tmp_path / "map")},
        "config.voice_activity: threshold": {"voice_activity": {"threshold": 0}},
    }
    for cause, config in configs.items():
        with pytest.raises(grpc.RpcError) as failure:
            stub.DetectEvents(pb.DetectEventsRequest(config=config, audio=CLIP.read_bytes()))
        assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT
        assert cause in failure.value.details()
    with pytest.raises(grpc.RpcError, match="must hold `config`"):
        list(stub.StreamingDetectEvents(iter([pb.StreamingDetectEventsRequest(audio=b"a")])))
