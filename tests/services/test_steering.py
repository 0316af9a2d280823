"""Steering, alternatives and keywords with the English model, through a real server."""

import grpc
import numpy as np
import pytest

from sonorant.audio import Audio
from sonorant.errors import InputError, LimitError
from sonorant.formats import format_transcript
from sonorant.recognition import KeywordSpotter, Recognizer
from sonorant.steering import Grammar, Hints, Phrases
from sonorant.v1 import recognizer_pb2 as pb
from sonorant.v1 import steering_pb2
from sonorant.v1.recognizer_pb2_grpc import RecognizerStub
from tests.speech import CLIP, GRAMMAR, RATE, RAW, SPEECH, TEXT, chunks, pcm, quiet


@pytest.fixture(scope="module")
def recognizer():
    return Recognizer()


@pytest.mark.parametrize(
    "steering",
    [
        None,
        Phrases([TEXT, "Call 911", "北京"]),
        Grammar(GRAMMAR),
        Hints(["Gardenne", "?"], boost=3),
    ],
    ids=lambda steering: type(steering).__name__,
)
@pytest.mark.parametrize("padding", [0, 16], ids=["one message", "uploaded"])
def test_the_server_answers_as_the_library_does(client, recognizer, steering, padding):
    audio = Audio(np.concatenate([SPEECH, quiet(padding)]), RATE)
    options = {"steering": steering, "alternatives": 3}
    remote, local = (each.transcribe(audio, **options) for each in (client.recognizer, recognizer))
    assert format_transcript(remote, "json") == format_transcript(local, "json")
    assert remote.alternatives[0].text == remote.text != ""
    assert remote.warnings == local.warnings
    assert len(remote.warnings) == isinstance(steering, Phrases | Hints)


def test_a_stream_gets_slots_for_each_sentence(client):
    audio = chunks(pcm(SPEECH, quiet(1.5), SPEECH))
    found = client.recognizer.stream(
        audio, raw=RAW, steering=Grammar(GRAMMAR), partial_results=True
    )
    segments = list(found)
    slots = [segment.match.slots for segment in segments if segment.final]
    assert slots == [{"opening": "window", "view": "outside"}] * 2
    assert any(segment.words and not segment.final for segment in segments)


def test_speech_outside_the_list_has_no_words_and_warnings_come_once(client):
    steering = Phrases(["lights on", "open the window", "北京"])
    audio = chunks(pcm(SPEECH, quiet(2.5), SPEECH))
    first, *rest = client.recognizer.stream(audio, raw=RAW, steering=steering)
    assert {(each.text, each.match) for each in (first, *rest)} == {("", None)}
    assert "北京" in first.warnings[0]
    assert {each.warnings for each in rest} == {()}
    (empty,) = client.recognizer.stream([], raw=RAW, steering=steering)
    assert empty.warnings == first.warnings


def test_a_bad_grammar_fails_its_own_call(client):
    with pytest.raises(InputError, match="line 2 of the grammar"):
        client.recognizer.transcribe(CLIP, steering=Grammar("public <a> =\n<b>;"))
    with pytest.raises(LimitError, match="characters"):
        client.recognizer.transcribe(CLIP, steering=Hints(["a" * 1_000_001]))
    assert client.recognizer.transcribe(CLIP).words


@pytest.mark.parametrize(
    ("config", "field"),
    [
        ({"alternatives": -1}, "alternatives"),
        ({"phrases": steering_pb2.Phrases()}, "phrases"),
        ({"grammar": steering_pb2.Grammar(jsgf="public <a> = a;", sensitivity=3)}, "grammar"),
        ({"hints": steering_pb2.Hints(boost=float("inf"))}, "hints"),
    ],
)
def test_a_bad_field_is_named(server, config, field):
    request = pb.RecognizeRequest(config=pb.RecognitionConfig(**config), audio=CLIP.read_bytes())
    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError) as caught:
        RecognizerStub(channel).Recognize(request)
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert caught.value.details().startswith(f"config.{field}: ")


def test_keywords_are_spotted_from_their_spelling(client, recognizer):
    keywords = ["Window", "the garden", "Zorblax"]
    remote = client.recognizer.spot(CLIP, keywords=keywords)
    assert [event.label for event in remote] == keywords[:2]
    assert remote == KeywordSpotter(keywords, recognizer.model).spot(Audio(SPEECH, RATE))
    assert (
        list(client.recognizer.spot_stream(chunks(pcm(SPEECH)), keywords=keywords, raw=RAW))
        == remote
    )
