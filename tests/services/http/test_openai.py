"""OpenAI's own client, pointed at loopback."""

import io

import openai
import pytest
import soundfile
from openai.types.audio import Transcription, TranscriptionVerbose

from sonorant.catalog import ModelInfo
from sonorant.errors import InputError
from sonorant.formats import format_transcript
from sonorant.services._http.openai_request import choose_model, read_fields
from tests.services.http.asking import ask
from tests.speech import CLIP, RATE, SPEECH, quiet

PATH = "/v1/audio/transcriptions"


@pytest.fixture(scope="module")
def api(server):
    with openai.OpenAI(
        base_url=f"http://{server.address_of('http')}/v1",
        api_key="dummy",
        max_retries=0,
        http_client=openai.DefaultHttpxClient(trust_env=False),
    ) as api:
        yield api


@pytest.fixture
def transcribe(api):
    return lambda **options: api.audio.transcriptions.create(
        **{"file": CLIP, "model": "whisper-1"} | options
    )


def flac(*parts):
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", RATE, 1, format="FLAC") as sound:
        for part in parts:
            sound.write(part)
    return file.getvalue()


def test_every_format_holds_what_grpc_hears(transcribe, client):
    expected = client.recognizer.transcribe(CLIP)
    plain = transcribe(language="en", temperature=0.2)
    assert Transcription.model_validate(plain.to_dict()).text == expected.text
    for name in ("text", "srt", "vtt"):
        assert transcribe(response_format=name) == format_transcript(expected, name)


def test_verbose_json_has_word_and_segment_times(transcribe, client):
    audio = flac(SPEECH, quiet(1.5), SPEECH)
    expected = client.recognizer.transcribe(audio)
    answer = transcribe(
        file=audio, response_format="verbose_json", timestamp_granularities=["word", "segment"]
    )
    TranscriptionVerbose.model_validate(answer.to_dict())  # The client itself checks nothing.
    assert (answer.language, answer.duration) == ("english", round(expected.duration, 3))
    assert [(word.word, word.start, word.end) for word in answer.words] == [
        (word.label, round(word.start, 3), round(word.end, 3)) for word in expected.words
    ]
    first, second = answer.segments
    assert (first.text + second.text).strip() == answer.text == expected.text
    assert answer.words[0].start == first.start < first.end < second.start - 1
    assert -3 < first.avg_logprob < 0

    by_default = transcribe(response_format="verbose_json")
    assert by_default.segments
    assert by_default.words is None


def test_a_stream_gives_each_utterance_and_then_the_whole(transcribe):
    *deltas, done = transcribe(file=flac(SPEECH, quiet(1.5), SPEECH), stream=True)
    assert [event.type for event in deltas] == ["transcript.text.delta"] * 2
    assert (done.type, done.text) == ("transcript.text.done", deltas[0].delta + deltas[1].delta)
    assert done.text.count(" window ") == 2


def test_silence_is_an_empty_text(transcribe):
    answer = transcribe(file=flac(quiet(1)), response_format="verbose_json")
    assert (answer.text, answer.segments) == ("", [])


def test_the_terms_of_a_prompt_are_hints(transcribe, client):
    hinted = transcribe(prompt="Zyxtrak, looked at the garden.").text
    assert hinted.endswith("looked at the garden")
    assert transcribe(prompt="The Window, LOOKED").text.islower()
    assert transcribe(prompt="♪, 日本語").text == client.recognizer.transcribe(CLIP).text
    fields = {"prompt": ["This one is a whole sentence. Node.js; Ana Pop"], "keywords": ["gRPC"]}
    assert read_fields(fields, [model("en")]).hints == ["gRPC", "node.js", "ana pop"]


def test_the_file_may_come_first(server):
    answer = ask(server, PATH, [("file", CLIP.read_bytes()), ("response_format", "vtt")])
    assert answer.body.startswith(b"WEBVTT")
    assert answer.headers.get_content_type() == "text/vtt"


def test_models_are_listed(api):
    assert {"en", "whisper-1"} <= {model.id for model in api.models.list()}
    assert api.models.retrieve("en").object == "model"
    with pytest.raises(openai.NotFoundError):
        api.models.retrieve("ro-stress")


@pytest.mark.parametrize(
    ("options", "kind", "param", "code"),
    [
        ({"model": "nobody"}, openai.NotFoundError, "model", "model_not_found"),
        ({"file": b"not audio" * 9}, openai.BadRequestError, "file", "bad_audio"),
        ({"file": b""}, openai.BadRequestError, "file", "bad_audio"),
        ({"file": b"not audio" * 9, "stream": True}, openai.BadRequestError, "file", "bad_audio"),
        ({"language": "ja"}, openai.BadRequestError, "language", "bad_input"),
        ({"temperature": 3}, openai.BadRequestError, "temperature", "bad_input"),
        (
            {"response_format": "docx"},
            openai.BadRequestError,
            "response_format",
            "bad_input",
        ),
        ({"response_format": "srt", "stream": True}, openai.BadRequestError, "stream", "bad_input"),
    ],
)
def test_errors_become_the_clients_own(transcribe, options, kind, param, code):
    with pytest.raises(kind) as caught:
        transcribe(**options)
    error = caught.value
    assert (error.param, error.code, error.type) == (param, code, "invalid_request_error")
    assert error.request_id


def test_a_request_without_a_file_is_refused(server):
    assert "multipart" in ask(server, PATH, {"model": "en"}).json["error"]["message"]
    assert ask(server, PATH, [("model", "en")]).json["error"]["param"] == "file"


def model(name, language=None, default=False):
    card = {"language": language} if language else {}
    return ModelInfo(name=name, kind="speech", format_version=1, size=1, card=card, default=default)


def test_the_language_chooses_among_the_models():
    models = [model("any"), model("en", "en", default=True), model("mine", "ro-RO")]
    assert choose_model("whisper-large-v3", [], models).name == "en"
    assert choose_model("gpt-4o-transcribe", ["ro"], models).name == "mine"
    assert choose_model("any", ["ja"], models).name == "any"
    for name, language in [("whisper-1", "ja"), ("en", "ro")]:
        with pytest.raises(InputError, match=r"en \(en\)"):
            choose_model(name, [language], models)
