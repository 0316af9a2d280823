"""The command, the gRPC service and OpenAI's route, beside the library."""

import base64
import io
import json

import grpc
import numpy as np
import openai
import pytest
import soundfile

import sonorant
from sonorant.audio import read_audio
from sonorant.client import Client
from sonorant.errors import InputError, LimitError, ModelNotFoundError
from sonorant.v1 import synthesizer_pb2 as pb
from sonorant.v1.synthesizer_pb2_grpc import SynthesizerStub
from tests.serving import running_server
from tests.serving import sonorant as run

TEXT = "Dr. Lee paid $5.50. Did he?"
SSML = '<speak>One <mark name="here"/>two 😀<break time="1s"/></speak>'


@pytest.fixture(scope="module")
def speaking(tiny, tiny_romanian):
    flags = ("--services", "synthesizer", "--max-text-characters", 50_000)
    with running_server("--model", tiny, "--model", tiny_romanian, *flags) as server:
        yield server


@pytest.fixture(scope="module")
def remote(speaking):
    with Client(speaking.address, timeout=60) as client:
        yield client.synthesizer


@pytest.fixture(scope="module")
def create(speaking):
    with openai.OpenAI(
        base_url=f"http://{speaking.address_of('http')}/v1",
        api_key="dummy",
        max_retries=0,
        http_client=openai.DefaultHttpxClient(trust_env=False),
    ) as api:
        usual = {"model": "tts-1", "voice": "alloy", "input": TEXT}
        yield lambda **fields: api.audio.speech.create(**usual | fields)


@pytest.fixture(scope="module")
def local(tiny):
    return sonorant.speak(TEXT, voice=tiny)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TEXT, {"speed": 1.5, "volume": -3, "sample_rate": 8000}),
        (SSML, {"ssml_input": True}),
        (b"Subject: Lunch\n\nAt noon.\n", {}),
    ],
)
def test_the_client_gets_what_the_library_makes(remote, tiny, text, options):
    ours, theirs = sonorant.speak(text, voice=tiny, **options), remote.speak(text, **options)
    assert np.allclose(ours.samples, theirs.samples, atol=1e-4)
    assert (theirs.rate, theirs.warnings) == (ours.rate, ours.warnings)
    for a, b in zip(ours.words + ours.marks, theirs.words + theirs.marks, strict=True):
        assert (a.label, a.start, a.end) == (b.label, pytest.approx(b.start), pytest.approx(b.end))


def test_the_language_chooses_the_voice(remote, speaking):
    assert {voice.name: voice.default for voice in remote.list_voices()} == {
        "mic": False,
        "tiny": True,
    }
    remote.speak('<speak xml:lang="ro">Ana</speak>', ssml_input=True, speaker="ion")
    speaking.wait_for_log(event="call", model="mic", code="OK")


@pytest.mark.parametrize(
    ("text", "options", "error", "cause"),
    [
        ("", {}, InputError, "the text is empty"),
        ("a " * 30_000, {}, LimitError, "50000"),
        ("Hei", {"language": "fi"}, ModelNotFoundError, "no voice for fi"),
        ("Hi", {"language": "./pack"}, InputError, "not a language code"),
        ("Hi", {"voice": "en_US-john-medium"}, ModelNotFoundError, "mic, tiny"),
        ("Hi", {"voice": "en"}, sonorant.errors.ModelError, "kind"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(remote, text, options, error, cause):
    with pytest.raises(error, match=cause):
        remote.speak(text, **options)


def test_a_server_without_a_voice_says_how_to_get_one(client):
    with pytest.raises(ModelNotFoundError, match="--pull en_US-ljspeech-medium"):
        client.synthesizer.speak("Hello")


def test_a_stream_that_is_left_stops_its_work(remote, speaking):
    stream = remote.stream("This goes on for a long time. " * 1600, speed=0.25)
    assert next(stream).words[0].label == "This"
    stream.close()
    assert speaking.wait_for_log(event="call", code="CANCELLED")["speech_seconds"] < 2000


def test_a_unary_call_returns_a_whole_file(speaking, local):
    with grpc.insecure_channel(speaking.address) as channel:
        call = SynthesizerStub(channel).Synthesize
        speech = call(pb.SynthesizeRequest(input={"text": TEXT})).speech
        with pytest.raises(grpc.RpcError, match="StreamingSynthesize"):
            call(pb.SynthesizeRequest(input={"text": TEXT * 500}))
    assert int.from_bytes(speech.audio[40:44], "little") == 2 * len(local.samples)
    assert speech.end.ToTimedelta().total_seconds() == pytest.approx(local.duration)
    assert len(speech.words) == len(local.words)


@pytest.mark.parametrize("format", ["mp3", "opus", "flac", "wav"])
def test_openai_s_client_gets_each_format(create, local, format):
    response = create(**{"response_format": format} if format != "mp3" else {})
    samples, rate = soundfile.read(io.BytesIO(response.content))
    assert len(samples) / rate == pytest.approx(
        local.duration, abs=0.2 if format == "mp3" else 1e-3
    )
    assert response.response.headers["Content-Type"].startswith("audio/")


def test_openai_s_pcm_is_at_24_khz_and_may_come_as_events(create, local):
    plain = create(response_format="pcm", speed=2, voice="tiny").content
    assert len(plain) / 48000 == pytest.approx(local.duration / 2, 0.02)
    lines = create(response_format="pcm", speed=2, stream_format="sse").text.split("\n\n")[:-1]
    *deltas, done = (json.loads(line.removeprefix("data: ")) for line in lines)
    assert b"".join(base64.b64decode(delta["audio"]) for delta in deltas) == plain
    assert done["type"] == "speech.audio.done"


@pytest.mark.parametrize(
    ("name", "value", "status"),
    [
        ("input", "", 400),
        ("input", ["a"], 400),
        ("speed", 9, 400),
        ("response_format", "aac", 400),
        ("voice", "nobody", 404),
        ("model", "other", 404),
    ],
)
def test_openai_s_errors_name_the_field(create, name, value, status):
    with pytest.raises(openai.APIStatusError) as caught:
        create(**{name: value})
    assert (caught.value.status_code, caught.value.param) == (status, name)


def test_the_command_writes_audio_and_times_here_or_by_a_server(tiny, speaking, tmp_path):
    (tmp_path / "text.ssml").write_text(SSML, encoding="utf-8")
    for name, flags in (("a", ("--voice", tiny)), ("b", ("--server", speaking.address))):
        done = run(
            "speak",
            "text.ssml",
            "-o",
            f"{name}.flac",
            "--times",
            f"{name}.json",
            *flags,
            cwd=tmp_path,
        )
        assert done.returncode == 0, done.stderr
        assert "warning" in done.stderr
        times = json.loads((tmp_path / f"{name}.json").read_bytes())
        assert times["marks"][0]["start"] == times["words"][1]["start"]
    here, there = (read_audio(tmp_path / f"{name}.flac").samples for name in "ab")
    assert np.allclose(here, there, atol=1e-4)


def test_the_command_replaces_its_own_audio_but_no_recording(tiny, tmp_path):
    soundfile.write(tmp_path / "take.wav", np.zeros(100), 8000)
    speak = ("speak", "--voice", tiny, "-o")
    assert "is a recording" in run(*speak, "take.wav", stdin=b"Hi", cwd=tmp_path).stderr
    assert run(*speak, "new.aac", stdin=b"Hi", cwd=tmp_path).returncode
    assert run(*speak, "new.wav", stdin=b"", cwd=tmp_path).returncode
    assert [file.name for file in tmp_path.iterdir()] == ["take.wav"]
